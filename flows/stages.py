"""The seven stages as Prefect tasks.

Each is a plain function of `tasks/` whose arguments are small frozen values and all that it reads. The study's
runner makes the cache key from them.
"""

from collections.abc import Callable, Iterable
from typing import Any, Protocol, TypeVar

from prefect import Task
from prefect.futures import PrefectFuture

from cutreview.flows.privacy import original
from cutreview.schemas.errors import CutreviewError, PassingFault, explained
from cutreview.tasks.cuts.stages import (
    collapse_dataset,
    diff_dataset,
    flag_dataset,
    flag_priorities,
    grade_compared_labs,
    grade_labs,
    validate_cut,
    validate_dataset,
)
from cutreview.tasks.ingest.staging import ingest_file, merge_parts
from cutreview.tasks.render.data import publish_data
from cutreview.tasks.render.listings import announce_listing, publish_listing
from cutreview.tasks.render.overview import publish_overview
from cutreview.tasks.render.overview.changes import change_section
from cutreview.tasks.render.overview.incidence import incidence_table
from cutreview.tasks.render.overview.labs import lab_section
from cutreview.tasks.render.patients.index import publish_index
from cutreview.tasks.render.patients.profiles import publish_profiles
from cutreview.tasks.render.patients.sections import prepare_section
from cutreview.tasks.render.patients.survey import survey_patients
from cutreview.tasks.render.worklist.publishing import publish_worklist
from cutreview.tasks.stamp import stamp_transfer

RETRY_DELAYS = [1.0, 3.0, 9.0]
_R = TypeVar("_R")


def _should_retry(task: Any, task_run: Any, state: Any) -> bool:
    error = original(state.data)
    return isinstance(error, PassingFault) and error.worth_retrying


class Stage(Protocol[_R]):
    """A Prefect task, whose own type hints know `wait_for` only for coroutines."""

    def submit(self, *arguments: Any, wait_for: Any = None) -> PrefectFuture[_R]:
        """Start the task. An argument that is a future is waited for, and the task gets its result."""


def stage(function: Callable[..., _R], run_name: str) -> Stage[_R]:
    """Make a Prefect task of a function. `run_name` starts with the stage, and can name the function's arguments."""
    task: Any = Task(
        function,
        name=run_name.split()[0],
        task_run_name=run_name,
        persist_result=True,
        result_serializer="json",
        retries=len(RETRY_DELAYS),
        retry_delay_seconds=RETRY_DELAYS,
        retry_condition_fn=_should_retry,
    )
    typed: Stage[_R] = task
    return typed


ingest = stage(ingest_file, "ingest {source.file.name}")
merge = stage(merge_parts, "ingest split files and qualifiers")
validate = stage(validate_dataset, "validate {validation.dataset}")
validate_across = stage(validate_cut, "validate across datasets")
stamp = stage(stamp_transfer, "stamp {transfer.name}")
diff = stage(diff_dataset, "diff {dataset}")
collapse = stage(collapse_dataset, "collapse {dataset}")
flag = stage(flag_dataset, "flag {dataset}")
flag_grades = stage(grade_labs, "flag lab grades in {version.dataset}")
flag_compared_grades = stage(grade_compared_labs, "flag lab grades in {dataset}, with the baseline")
flag_hits = stage(flag_priorities, "flag priority hits in {dataset}")
render_listing = stage(publish_listing, "render listing {listing.name}")
render_summary = stage(announce_listing, "render the summary of listing {listing.name}")
render_worklist = stage(publish_worklist, "render worklist {worklist.reviewer}")
render_survey = stage(survey_patients, "render the count of subjects")
render_section = stage(prepare_section, "render patient profiles' section {dataset}")
render_patients = stage(publish_profiles, "render patient profiles, {batch}")
render_patient_index = stage(publish_index, "render patient profiles' index")
render_data = stage(publish_data, "render data {dataset}")
render_changes = stage(change_section, "render the overview's changes")
render_labs = stage(lab_section, "render the overview's labs")
render_incidence = stage(incidence_table, "render the overview's incidence")
render_overview = stage(publish_overview, "render overview")


def outcome(future: PrefectFuture[_R], errors: list[CutreviewError]) -> _R | None:
    """Wait for a task's result. It is None if the task failed, which adds to `errors`, or if one before it did."""
    future.wait()
    if future.state.name == "NotReady":
        return None
    try:
        return future.result()
    except Exception as error:
        cause = explained(error) if isinstance(error, OSError) else original(error)
        if not isinstance(cause, CutreviewError):
            raise
        errors.append(cause)
        return None


def results(futures: Iterable[PrefectFuture[_R]]) -> list[_R]:
    """Wait for the results of several tasks, and raise the errors of all that failed."""
    errors: list[CutreviewError] = []
    found = [outcome(future, errors) for future in futures]
    raise_all(errors)
    return [result for result in found if result is not None]


def raise_all(errors: list[CutreviewError]) -> None:
    """Raise one error that names every problem, so that all can be corrected at once."""
    distinct = list({str(error): error for error in errors}.values())
    if len(distinct) == 1:
        raise distinct[0]
    if distinct:
        raise type(distinct[0])("\n".join(map(str, distinct)))
