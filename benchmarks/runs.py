"""Benchmarks of whole runs of the command. The profile is the one that `init` writes, unless a job says otherwise."""

import json
import shutil
import time
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks.data import PILOT, has_pilot, write_steady_cuts, write_study, write_wide_study
from benchmarks.studies import (
    PAUSE_SECONDS,
    complete_review,
    copies_of,
    files_in,
    init,
    land_next,
    next_cut,
    run,
    second_cut,
    server,
)
from benchmarks.timing import REPEATS, Timing, apart, measure, median_within, memory, within

# This many subjects give about a million rows.
MILLION_ROWS = 14_000
_NOTES = 20


def pyreadstat_read(folder):
    """Return the job that only reads a transfer with pyreadstat."""
    import pyreadstat

    return lambda: sum(len(pyreadstat.read_xport(path)[0]) for path in folder.iterdir())


def _rows(timing):
    """Return the number of rows that a run read."""
    return sum(counts["new_rows"] for counts in json.loads(timing.result)["datasets"].values())


def _size(folder):
    return sum(path.stat().st_size for path in files_in(folder)) / 1e6


def _written(paths):
    return {path: path.stat().st_ctime for path in paths}


@dataclass
class _Round:
    """The timings of a second cut, of its review of AE coming back, and of the read that both are measured against."""

    new: Timing
    ready: Timing
    reading: Timing
    reviewed: Timing
    files: list[Path]
    written_again: list[Path]
    megabytes: float
    transfer_megabytes: float


def _round(study):
    transfer = land_next(study)
    new = run(study)
    outputs = study / "outputs" / transfer.name
    before = _written(files_in(outputs))
    size = _size(outputs)
    ready = max(_written([outputs / "index.html", *study.glob("listings/*_worklist_*.xlsx")]).values())
    apart(complete_review, study, "ae", _NOTES)
    reading = measure(pyreadstat_read, transfer, repeats=1)
    reviewed = run(study)
    assert reading.result == _rows(new) and json.loads(reviewed.result)["notes_imported"] == _NOTES
    assert ready <= min(when for path, when in before.items() if path.is_relative_to(outputs / "patients"))
    again = [path for path, when in _written(files_in(outputs)).items() if when != before.get(path)]
    first = replace(new, seconds=ready - new.started)
    return _Round(new, first, reading, reviewed, list(before), again, size, _size(transfer))


def cut(folder, subjects=MILLION_ROWS):
    """Yield the results for a new cut, and for a review that comes back."""
    study = folder / "cut"
    rows = apart(write_study, study, subjects)
    with server(folder):
        init(study)
        next_cut(study)
        rounds = [_round(copy) for copy in copies_of(study, REPEATS)]
    last = rounds[-1]
    assert rows == _rows(last.new)
    new = [(trial.new, trial.reading) for trial in rounds]
    ready = [(trial.ready, trial.reading) for trial in rounds]
    reviewed = [(trial.reviewed, trial.reading) for trial in rounds]
    yield median_within(f"A new cut of {rows:,} XPT rows", new, "pyreadstat reading it", 4)
    yield memory(
        "The same, peak memory", max((trial.new for trial in rounds), key=lambda timing: timing.megabytes), 2500
    )
    ratio = last.megabytes / last.transfer_megabytes
    made = f"{last.megabytes:,.0f} MB in {len(last.files)} files"
    transfer = f"the transfer: {last.transfer_megabytes:,.0f} MB"
    yield "Its outputs", made, transfer, f"{ratio:.2f}×", "at most 3×", ratio <= 3
    yield median_within("The overview and the worklist, which come first", ready, "the read", 2.5)
    yield median_within(f"AE's review comes back with {_NOTES} notes", reviewed, "the read", 1.5)
    again = last.written_again
    batches = [path for path in again if path.parent.name == "batches"]
    touched_names = ("index.html", "_ae", "_worklist_")
    is_touched = all(path in batches or any(name in path.name for name in touched_names) for path in again)
    count = f"{len(again)} of {len(last.files)} files"
    yield "The same, written again", count, "", count, "only what it touches", is_touched and len(batches) <= _NOTES


def _grows(job, large, other_name, small, cells):
    """Yield whether time and memory grow no faster than the number of cells."""
    yield within(job, large, other_name, small, round(cells, 1))
    ratio = large.megabytes / small.megabytes
    against = f"{other_name}: {small}"
    target = f"at most {cells:.1f}×"
    yield "The same, peak memory", str(large), against, f"{ratio:.2f}× the memory", target, ratio <= cells


def wide(folder):
    """Yield the results for a study with many datasets and columns."""
    cells = [apart(write_wide_study, folder / f"wide{share}", 60 // share, 1000 // share) for share in (1, 4)]
    with server(folder):
        large, small = (second_cut(folder / f"wide{share}") for share in (1, 4))
    job = f"60 datasets, one of 1,000 columns: {cells[0]:,} cells"
    yield from _grows(job, large, "15 and 250", small, cells[0] / cells[1])


def long(folder, subjects=MILLION_ROWS):
    """Yield the results for a study of ten million rows. This needs 16 GB of memory and as much disk."""
    rows = [apart(write_study, folder / f"long{copies}", subjects, copies) for copies in (10, 1)]
    with server(folder):
        large, small = (second_cut(folder / f"long{copies}") for copies in (10, 1))
    assert [_rows(large), _rows(small)] == rows
    yield within(f"A new cut of {rows[0]:,} rows", large, "a tenth of the subjects", small, 10)
    yield memory("The same, peak memory", large, 12_000)


def patients(folder):
    """Yield the result for the CDISC pilot's second cut, with PDF patient profiles and the overview as its outputs."""
    if not has_pilot("patients"):
        return
    bare = "study: PILOT\noutput: {formats: []}\ndata_files: false\npatient_profiles: {formats: [%s]}\n"
    study = folder / "patients"
    with server(folder):
        for date, revision, formats in (("20130101", "2013", ""), ("20170101", "phuse", "pdf")):
            shutil.copytree(PILOT / revision / "sdtm", study / "data" / date)
            (study / "study.yaml").write_text(bare % formats)
            timing = run(study)
    assert len(list(study.glob("outputs/20170101/patients/*.pdf"))) == 306
    yield "The pilot's 306 patient profiles as PDF", str(timing), "", "", "none", None


def _run_until(study, cuts_left):
    from cutreview.flows.settings import quiet_console

    quiet_console()
    from cutreview.flows.run_study import run_study

    while len(list((study / "all").iterdir())) > cuts_left:
        land_next(study)
        run_study(study)


def history(folder):
    """Yield the result for a study's 50th cut, against its second."""
    study = folder / "history"
    apart(write_steady_cuts, study, 60, 50, "study: BENCH\npatient_profiles: {formats: []}\ndata_files: false\n")
    with server(folder):
        apart(_run_until, study, 49)
        second = next_cut(study, 3)
        apart(_run_until, study, 1)
        time.sleep(5 * PAUSE_SECONDS)
        fiftieth = next_cut(study, 3)
    yield within("A study's 50th cut", fiftieth, "its 2nd", second, 1.2)
