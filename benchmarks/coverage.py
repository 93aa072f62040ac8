"""Benchmark what the keyword screen and the accounting of files, datasets and records add to a whole run.

Two whole runs differ by more than that from chance alone, so those functions are timed inside one run.
"""

import atexit
import json
import sys
import time
from functools import wraps

from benchmarks.data import write_study
from benchmarks.studies import init, land_next, run, server
from benchmarks.timing import apart


def _timed(function, seconds):
    @wraps(function)
    def timed_function(*arguments):
        started = time.thread_time()
        result = function(*arguments)
        # A generator does its work only when it is read.
        if hasattr(result, "__next__"):
            result = list(result)
        seconds.append(time.thread_time() - started)
        return result

    return timed_function


def _run_with_timers():
    """Run the command. At exit, print the processor time of coverage and that of the whole process."""
    from cutreview.cli.main import main
    from cutreview.tasks.flag.priorities import changes, hits, standard
    from cutreview.tasks.ingest.staging import Delivery
    from cutreview.tasks.render.overview.coverage import CutCoverage

    seconds = []
    changes.CHANGES["mentions"] = _timed(changes.CHANGES["mentions"], seconds)
    for owner, name in (
        (Delivery, "_not_read"),
        (hits, "is_unmapped"),
        (hits, "account_for_records"),
        (changes.TwoCuts, "candidates"),
        (CutCoverage, "__init__"),
        (CutCoverage, "_add_records"),
        (CutCoverage, "lists"),
    ):
        setattr(owner, name, _timed(getattr(owner, name), seconds))
    for priority in standard.STANDARD:
        if priority.reasons_among:
            object.__setattr__(priority, "reasons_among", _timed(priority.reasons_among, seconds))
    atexit.register(lambda: print(json.dumps([sum(seconds), time.process_time()]), flush=True))
    main()


def coverage(folder, subjects=14_000):
    """Yield the results for a first cut, in which every record is new, and for a second."""
    study = folder / "coverage"
    rows = apart(write_study, study, subjects)
    init(study)
    with server(folder):
        for which in ("first", "second"):
            land_next(study)
            printed = run(study, (sys.executable, "-m", "benchmarks.coverage")).result
            of_coverage, whole = json.loads(printed.splitlines()[-1])
            ratio = whole / (whole - of_coverage)
            job = f"Coverage and the keyword screen, {which} cut of up to {rows:,} rows, by processor time"
            rest = f"the rest of the run: {whole - of_coverage:.1f} s"
            yield job, f"{of_coverage:.1f} s", rest, f"{ratio:.2f}× the time", "at most 1.1×", ratio <= 1.1


if __name__ == "__main__":
    _run_with_timers()
