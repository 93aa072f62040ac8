"""A run's log: a line from each task, and each error once. Lines hold only counts and names, never values."""

import logging
from typing import Any

from prefect import get_run_logger
from prefect.runtime import task_run

from cutreview.schemas.changes import ChangeCounts
from cutreview.schemas.errors import CutreviewError
from cutreview.tasks.history.published import Published
from cutreview.tasks.ingest.staging import Staged
from cutreview.tasks.render.listings import RenderedListing
from cutreview.tasks.render.overview.incidence import IncidenceTable
from cutreview.tasks.render.overview.labs import LabSection
from cutreview.tasks.render.overview.page import RenderedOverview
from cutreview.tasks.render.patients.parts import StoredSection
from cutreview.tasks.render.patients.survey import PatientSurvey
from cutreview.tasks.stamp import Stamp

# The process of a deployment's run logs its last words under no flow's name.
_FLOWS = ("review-cut", "reproduce-run", "<unknown>")
_FINISHED = "Finished in state "
# What a stage counts, if it gives back a bare number.
_COUNTED = {"validate": "finding", "collapse": "episode"}


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _done(stage: str, result: Any) -> str:
    match result:
        case int():
            return _counted(result, _COUNTED[stage])
        case Staged(snapshots=read):
            return ", ".join(f"{own.name} has {_counted(own.rows, 'row')}" for own in read) or "no dataset"
        case Stamp():
            return f"revision {result.revision}"
        case ChangeCounts():
            changes = f"{result.new:,} new, {result.updated:,} updated, {result.deleted:,} deleted"
            return f"{_counted(result.new_rows, 'row')}; {changes}"
        case RenderedListing(summary=summary) if summary:
            rows = ", ".join(f"{count:,} {status}" for status, count in summary.counts.items())
            return f"{rows}; as {', '.join(summary.files) or 'no file'}"
        case PatientSurvey(count=count):
            return f"{_counted(count.subjects, 'subject')}, {count.changed:,} with changes"
        case StoredSection():
            return f"split into {_counted(len(result.parts), 'part')}"
        case LabSection():
            return f"{_counted(result.plotted, 'subject')} on the eDISH plot"
        case IncidenceTable():
            return f"{_counted(len(result.rows), 'row')}, from {result.dataset}"
        case RenderedOverview():
            first = sum(own.records for own in result.priorities.values())
            return f"{_counted(first, 'record')} to look at first, {_counted(result.findings, 'finding')}"
        case Published():
            return _counted(len(result.outputs), "file")
    return "the cut has no data for it"


def say_what_was_done(result: Any) -> None:
    """From within a task."""
    get_run_logger().info("%s: %s.", task_run.get_name(), _done(str(task_run.get_task_name()), result))


def drop_prefects_repeats() -> None:
    for name in ("prefect.flow_runs", "prefect.task_runs"):
        logging.getLogger(name).addFilter(_is_news)


def _is_news(record: logging.LogRecord) -> bool:
    """The flow reports an error of ours once, with no traceback. Other flows in this process are left alone."""
    if getattr(record, "flow_name", None) not in _FLOWS:
        return True
    if record.exc_info and isinstance(record.exc_info[1], CutreviewError):
        return False
    if record.name == "prefect.task_runs" and record.getMessage().startswith(f"{_FINISHED}Cached"):
        record.msg, record.args = "%s: as in an earlier run.", (getattr(record, "task_run_name", ""),)
    return not record.getMessage().startswith(_FINISHED)
