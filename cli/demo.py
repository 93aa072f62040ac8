"""The demo: three simulated cuts, with a review completed on the way."""

from importlib.resources import files
from pathlib import Path

from openpyxl import load_workbook

from cutreview.flows.progress import report
from cutreview.flows.run_study import run_study
from cutreview.profiles.simulator import simulate
from cutreview.schemas.errors import CutreviewError
from cutreview.schemas.results import RunResult
from cutreview.schemas.tracked import NOTES
from cutreview.tasks.history import History
from cutreview.tasks.history.files import write_text
from cutreview.tasks.history.layout import COMPLETED_REVIEW, LANDING, LISTINGS, PROFILE, make_folders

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
    stamped, cuts = {cut.name for cut in History(study).cuts()}, simulate(40)
    for cut in cuts:
        if cut.name not in stamped:
            cut.write(study / LANDING)
    if cuts[-1].name not in stamped:
        run_study(study, cuts[-2].name)
        for workbook in (study / LISTINGS).glob(f"*_ae_{cuts[-2].name}.xlsx"):
            _review(workbook, study / COMPLETED_REVIEW / workbook.name)
    return run_study(study)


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
    workbook.unlink()
