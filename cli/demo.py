"""The demo: three simulated cuts in SDTM with a review completed on the way, and the same trial as a raw export."""

from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path

from openpyxl import load_workbook

from cutreview.flows.progress import on_progress, report
from cutreview.flows.run_study import run_study
from cutreview.profiles.simulator import SimulatedCut, simulate
from cutreview.profiles.simulator.safety_cases import write_line_listing
from cutreview.schemas.errors import CutreviewError
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.results import RunResult
from cutreview.schemas.tracked import NOTES, QUERY
from cutreview.tasks.history import History
from cutreview.tasks.history.audit import current_user
from cutreview.tasks.history.files import delete, write_text
from cutreview.tasks.history.layout import COMPLETED_REVIEW, LANDING, LISTINGS, PROFILE, make_folders
from cutreview.tasks.ingest.propose import init_study
from cutreview.tasks.render.report.publish import publish_report
from cutreview.tasks.report.request import ReportRequest

RAW_STUDY = "redcap"
REPORT_FOLDER = "report"
_MARKER = ".cutreview-demo"


@dataclass(frozen=True)
class _DemoNote:
    """A note that the demo's reviewer writes on the first `rows` events that have `value`."""

    value: str
    rows: int
    text: str
    status: str
    query: str | None = None


_NOTES = (
    _DemoNote("SEVERE", 4, "Severe: asked the site for a narrative.", "Queried", "Please send a narrative."),
    _DemoNote("NOT RECOVERED/NOT RESOLVED", 8, "Ongoing. Check for an end date at the next cut.", "Open"),
    _DemoNote("DRUG INTERRUPTED", 3, "The interruption agrees with the dosing record.", "Closed"),
)


def run_demo(study: Path) -> RunResult:
    """Simulate the demo study in a folder, run its cuts, and return the result of the newest.

    A second call continues where the first stopped, and overwrites nothing.
    """
    if study.exists() and any(study.iterdir()) and not (study / _MARKER).exists():
        raise CutreviewError("this folder is not empty, and is not a demo.", file=study, fix="Name a new folder.")
    report("simulating a trial")
    make_folders(study)
    (study / _MARKER).touch()
    if not (study / PROFILE).exists():
        demo_profile = files("cutreview.profiles").joinpath("demo.yaml")
        write_text(study / PROFILE, demo_profile.read_text(encoding="utf-8"))

    stamped = _stamped_names(study)
    cuts = simulate(40, signals=True)
    for cut in cuts:
        if cut.name not in stamped:
            _deliver(cut, study / LANDING)

    if cuts[-1].name not in stamped:
        reviewed_cut = cuts[-2].name
        # The safety database sends less often, so the last cut's new events are not yet due there.
        write_line_listing(cuts[-2], study / LANDING / "safety")
        run_study(study, reviewed_cut)
        for worklist in (study / LISTINGS).glob(f"*_worklist_{reviewed_cut}.xlsx"):
            _complete_review(worklist, study / COMPLETED_REVIEW / worklist.name)
    result = run_study(study)
    if not (study / REPORT_FOLDER).exists():
        report("making the safety committee's report")
        publish_report(ReportRequest(study, study / REPORT_FOLDER, since="previous"), current_user(), lambda: None)
    _run_raw_export(study / RAW_STUDY, cuts[-2:])
    return result


def _deliver(cut: SimulatedCut, landing: Path) -> None:
    """Land a cut as the EDC's transfer and the central lab's. The lab names subjects by their number alone."""
    datasets = dict(cut.datasets)
    labs = datasets.pop("LB")
    numbers = datasets["DM"].set_index("USUBJID")["SUBJID"]
    replace(cut, datasets=datasets).write(landing)
    replace(cut, datasets={"LB": labs.assign(USUBJID=labs["USUBJID"].map(numbers))}).write(landing / "lab")


def _stamped_names(study: Path) -> set[str]:
    return {cut.name for cut in History(study).cuts()}


def _run_raw_export(study: Path, cuts: list[SimulatedCut]) -> None:
    """Run the cuts as a REDCap export, in a separate study under the profile that `init` writes."""
    listener = on_progress.get() or (lambda message: None)
    token = on_progress.set(lambda message: listener(f"REDCap export, {message}"))
    try:
        stamped = _stamped_names(study) if (study / PROFILE).exists() else set()
        landed = [cut.write(study / LANDING, "redcap") for cut in cuts if cut.name not in stamped]
        if not (study / PROFILE).exists():
            init_study(study, landed[0], StudyProfile(study="DEMO-01"), lambda name: report(f"reading {name}"))
        run_study(study)
    finally:
        on_progress.reset(token)


def _complete_review(worklist: Path, completed: Path) -> None:
    """Act as a reviewer: write notes and queries in a worklist, and move it to the folder of completed reviews."""
    book = load_workbook(worklist, rich_text=True)
    header, *lines = book.worksheets[0].iter_rows()
    rows = [{title.value: cell for title, cell in zip(header, line, strict=True)} for line in lines]
    events = [row for row in rows if row["Listing"].value == "ae"]
    for note in _NOTES:
        without_note = [row for row in events if not row[NOTES].value]
        matching = [row for row in without_note if note.value in str(row["Record"].value)]
        for row in matching[: note.rows]:
            row[NOTES].value = note.text
            row["Status"].value = note.status
            row[QUERY].value = note.query
    book.properties.lastModifiedBy = "Demo reviewer"
    book.save(completed)
    delete(worklist)
