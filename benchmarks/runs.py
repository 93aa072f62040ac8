"""Whole runs of the command, on a Prefect server that shares the machine."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from benchmarks.data import write_steady_cuts, write_study
from benchmarks.timing import apart, measure, measure_command, memory, within

COMMAND = Path(sys.executable).with_name("cutreview")
_LISTINGS = "study: BENCH\npatient_profiles: {formats: []}\ndata_files: false\n"
# The server records a run's tasks for a while after the run has ended.
_PAUSE_SECONDS = 3


@contextmanager
def server(folder):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    (folder / "idle").mkdir(exist_ok=True)
    (folder / "idle/study.yaml").write_text("study: IDLE")
    os.environ.pop("PREFECT_API_URL", None)
    os.environ["PREFECT_HOME"] = str(folder / "prefect")
    with subprocess.Popen([COMMAND, "serve", folder / "idle", "--port", str(port)], stdout=subprocess.PIPE) as process:
        try:
            assert any(b"Watching" in line for line in process.stdout)
            os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"
            yield
        finally:
            process.terminate()


def _land_next(study):
    cut = min((study / "all").iterdir())
    return cut.rename(study / "data" / cut.name)


def _run(study):
    time.sleep(_PAUSE_SECONDS)
    return measure_command(COMMAND, "run", study, "--json")


def _best(timings):
    return min(timings, key=lambda own: own.seconds)


def _next_cut(study, repeats):
    """The run for the next cut, each time on a copy of the study as it stands."""
    timings = []
    for _ in range(repeats - 1):
        copy = shutil.copytree(study, study.with_name("copy"))
        _run(copy)  # The copy's files have new dates, which a run notes once.
        _land_next(copy)
        timings.append(_run(copy))
        shutil.rmtree(copy)
    _land_next(study)
    return _best([*timings, _run(study)])


def _second_cut(study, subjects, profile, repeats):
    rows = apart(write_study, study, subjects, 2, _LISTINGS)
    _land_next(study)
    _run(study)
    (study / "study.yaml").write_text(profile)
    timing = _next_cut(study, repeats)
    assert sum(own["new_rows"] for own in json.loads(timing.result)["datasets"].values()) == rows
    return timing, rows


def pyreadstat_read(folder):
    import pyreadstat

    return lambda: sum(len(pyreadstat.read_xport(path)[0]) for path in folder.iterdir())


def cut(folder):
    with server(folder):
        small, _ = _second_cut(folder / "small", 1_400, _LISTINGS, 2)
        large, rows = _second_cut(folder / "large", 14_000, _LISTINGS, 2)
    reading = measure(pyreadstat_read, max((folder / "large/data").iterdir()))
    assert reading.result == rows
    yield within(f"A new cut of {rows:,} XPT rows to XLSX and HTML", large, "pyreadstat reading it", reading, 4)
    yield memory("The same, peak memory", large, 3000)
    yield within("Ten times the rows", large, "a tenth of the subjects", small, 12)


def patients(folder):
    profile = "study: BENCH\noutput: {formats: []}\ndata_files: false\npatient_profiles: {formats: [html, pdf]}\n"
    with server(folder):
        few, many = (_second_cut(folder / f"subjects{count}", count, profile, 1)[0] for count in (250, 1000))
    assert len(list(max((folder / "subjects1000/outputs").iterdir()).glob("patients/*.pdf"))) == 1000
    yield within("Patient profiles, 1,000 subjects, HTML and PDF", many, "250 subjects", few, 4)


def _run_until(study, cuts_left):
    from cutreview.flows.settings import quiet_console

    quiet_console()
    from cutreview.flows.run_study import run_study

    while len(list((study / "all").iterdir())) > cuts_left:
        _land_next(study)
        run_study(study)


def history(folder):
    study = folder / "long"
    apart(write_steady_cuts, study, 60, 50, _LISTINGS)
    with server(folder):
        apart(_run_until, study, 49)
        second = _next_cut(study, 3)
        apart(_run_until, study, 1)
        time.sleep(5 * _PAUSE_SECONDS)
        fiftieth = _next_cut(study, 3)
    yield within("A study's 50th cut", fiftieth, "its 2nd", second, 1.2)
