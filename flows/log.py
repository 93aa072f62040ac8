"""A run's log: a line from each task, and each error once. Lines hold only counts and names, never values."""

import logging
from typing import Any

from prefect import get_run_logger
from prefect.runtime import task_run

from cutreview.schemas.errors import CutreviewError
from cutreview.schemas.wording import counted
from cutreview.tasks.cuts.references import Changes, Graded, Hits, Prepared, Validated
from cutreview.tasks.history.published import Published
from cutreview.tasks.ingest.staging import Staged
from cutreview.tasks.render.listings import RenderedListing
from cutreview.tasks.render.overview.changes import ChangeSection
from cutreview.tasks.render.overview.incidence import IncidenceTable
from cutreview.tasks.render.overview.labs import LabSection
from cutreview.tasks.render.overview.summary import RenderedOverview
from cutreview.tasks.render.patients.parts import StoredSection
from cutreview.tasks.render.patients.survey import PatientSurvey
from cutreview.tasks.stamp import Stamp

# The process of a deployment's run logs its last words under no flow's name.
_FLOWS = ("review-cut", "reproduce-run", "committee-report", "<unknown>")
_FINISHED = "Finished in state "


def _done(result: Any) -> str:
    """Say in a few words what a task's result holds."""
    match result:
        case Staged(snapshots=snapshots):
            sizes = [f"{snapshot.name} has {counted(snapshot.rows, 'row')}" for snapshot in snapshots]
            return ", ".join(sizes) or "no dataset"
        case Graded():
            return counted(result.graded_results, "graded result")
        case Validated():
            return counted(result.findings, "finding")
        case Stamp():
            return f"revision {result.revision}"
        case Prepared():
            return counted(result.count, result.counted)
        case Changes(counts=counts):
            changes = f"{counts.new:,} new, {counts.updated:,} updated, {counts.deleted:,} deleted"
            return f"{counted(counts.new_rows, 'row')}; {changes}"
        case Hits():
            return counted(result.count, "hit")
        case RenderedListing(summary=summary) if summary:
            rows = ", ".join(f"{count:,} {status}" for status, count in summary.counts.items())
            return f"{rows}; as {', '.join(summary.files) or 'no file'}"
        case PatientSurvey(count=count):
            return f"{counted(count.subjects, 'subject')}, {count.changed:,} with changes"
        case StoredSection():
            return f"split into {counted(len(result.parts), 'part')}"
        case ChangeSection():
            return f"updated records in {counted(len(result.updated), 'dataset')}"
        case LabSection():
            return f"{counted(result.plotted, 'subject')} on the eDISH plot"
        case IncidenceTable():
            return f"{counted(len(result.rows), 'row')}, from {result.dataset}"
        case RenderedOverview():
            hits = sum(count.records for count in result.priorities.values())
            return f"{counted(hits, 'record')} to look at first, {counted(result.findings, 'finding')}"
        case Published():
            return counted(len(result.outputs), "file")
    return "the cut has no data for it"


def say_what_was_done(result: Any) -> None:
    """Log one line about the result of the task that is running."""
    get_run_logger().info("%s: %s.", task_run.get_name(), _done(result))


def drop_prefects_repeats() -> None:
    """Keep Prefect from logging again what cutreview has said."""
    for name in ("prefect.flow_runs", "prefect.task_runs"):
        logging.getLogger(name).addFilter(_is_news)


def _is_news(record: logging.LogRecord) -> bool:
    """Return whether a line of Prefect's is worth logging.

    The flow reports an error of ours once, with no traceback. Other flows in this process are left alone.
    """
    if getattr(record, "flow_name", None) not in _FLOWS:
        return True
    if record.exc_info and isinstance(record.exc_info[1], CutreviewError):
        return False
    if record.name == "prefect.task_runs" and record.getMessage().startswith(f"{_FINISHED}Cached"):
        record.msg = "%s: the result of an earlier run was used."
        record.args = (getattr(record, "task_run_name", ""),)
    return not record.getMessage().startswith(_FINISHED)
