"""The demo: three simulated cuts in SDTM with a review completed on the way, and the same trial as a raw export."""

from importlib.resources import files
from pathlib import Path

from openpyxl import load_workbook

from cutreview.flows.progress import on_progress, report
from cutreview.flows.run_study import run_study
from cutreview.profiles.simulator import SimulatedCut, simulate
from cutreview.schemas.errors import CutreviewError
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.results import RunResult
from cutreview.schemas.tracked import NOTES
from cutreview.tasks.history import History
from cutreview.tasks.history.files import delete, write_text
from cutreview.tasks.history.layout import COMPLETED_REVIEW, LANDING, LISTINGS, PROFILE, make_folders
from cutreview.tasks.ingest.propose import init_study

RAW_STUDY = "redcap"
_MARKER = ".cutreview-demo"
# A value to look for in a row, how many such rows get the note, and the note with its status.
_NOTES = (
    ("SEVERE", 4, "Severe: asked the site for a narrative.", "Queried"),
    ("NOT RECOVERED/NOT RESOLVED", 8, "Ongoing. Check for an end date at the next cut.", "Open"),
    ("DRUG INTERRUPTED", 3, "The interruption agrees with the dosing record.", "Closed"),
)


def run_demo(study: Path) -> RunResult:
    """A second call takes up where the first stopped, and overwrites nothing."""
    if study.exists() and any(study.iterdir()) and not (study / _MARKER).exists():
        raise CutreviewError("this folder is not empty, and is not a demo.", file=study, fix="Name a new folder.")
    report("simulating a trial")
    make_folders(study)
    (study / _MARKER).touch()
    if not (study / PROFILE).exists():
        write_text(study / PROFILE, files("cutreview.profiles").joinpath("demo.yaml").read_text(encoding="utf-8"))
    stamped, cuts = {cut.name for cut in History(study).cuts()}, simulate(40, signals=True)
    for cut in cuts:
        if cut.name not in stamped:
            cut.write(study / LANDING)
    if cuts[-1].name not in stamped:
        run_study(study, cuts[-2].name)
        for workbook in (study / LISTINGS).glob(f"*_ae_{cuts[-2].name}.xlsx"):
            _review(workbook, study / COMPLETED_REVIEW / workbook.name)
    result = run_study(study)
    _run_raw_export(study / RAW_STUDY, cuts[-2:])
    return result


def _run_raw_export(study: Path, cuts: list[SimulatedCut]) -> None:
    """A study of its own, under the profile that `init` writes."""
    listener = on_progress.get() or (lambda doing: None)
    token = on_progress.set(lambda doing: listener(f"REDCap export, {doing}"))
    try:
        stamped = {cut.name for cut in History(study).cuts()} if (study / PROFILE).exists() else set()
        landed = [cut.write(study / LANDING, "redcap") for cut in cuts if cut.name not in stamped]
        if not (study / PROFILE).exists():
            init_study(study, landed[0], StudyProfile(study="DEMO-01"), lambda name: report(f"reading {name}"))
        run_study(study)
    finally:
        on_progress.reset(token)


def _review(workbook: Path, completed: Path) -> None:
    book = load_workbook(workbook)
    header, *rows = book.worksheets[0].iter_rows()
    titles = [cell.value for cell in header]
    for sought, count, note, status in _NOTES:
        unnoted = (row for row in rows if not row[titles.index(NOTES)].value)
        for row in [row for row in unnoted if any(cell.value == sought for cell in row)][:count]:
            row[titles.index(NOTES)].value, row[titles.index("Status")].value = note, status
    book.properties.lastModifiedBy = "Demo reviewer"
    book.save(completed)
    delete(workbook)
