"""The helper process that takes a share of a small study's tasks.

Tasks on small datasets spend their time in Python, where threads must take turns. This module imports neither Prefect
nor pandas, so that a command can start the helper first, and both load their libraries at the same time.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cutreview.flows.processes import Processes
from cutreview.schemas.errors import CutreviewError
from cutreview.schemas.profile.operations import Operations
from cutreview.tasks.history import History

# The helper imports these before it takes its first task.
_MODULES = (
    "cutreview.tasks.cuts.stages",
    "cutreview.tasks.render.overview",
    "cutreview.tasks.render.patients.index",
    "cutreview.tasks.render.worklist.publishing",
    "cutreview.tasks.render.listings",
    "pandera.pandas",
)
_FEWEST_DATASETS = 6
_MOST_CELLS = 2_000_000
# The pool that a command has started, until a run takes it.
_started_early: list[Processes] = []


def is_worth_sharing(study: Path, settings: Operations) -> bool:
    """Return whether a helper would save time, judged by the study's newest stamped cut.

    With few datasets the run ends before the helper has started. Large ones would be in memory twice.
    """
    if settings.runner != "threads" or settings.workers == 1 or (os.cpu_count() or 1) == 1:
        return False
    cuts = History(study).cuts()
    datasets = cuts[-1].datasets if cuts else {}
    return len(datasets) >= _FEWEST_DATASETS and sum(map(cuts[-1].cells, datasets)) <= _MOST_CELLS


def pool_with_helper() -> Processes:
    """Return a pool whose one process is starting or has started. The caller closes it."""
    with suppress(IndexError):
        return _started_early.pop()
    processes = Processes()
    processes.start_one(_MODULES)
    return processes


@contextmanager
def helper_started_early(study: Path, settings: Operations) -> Iterator[None]:
    """Start the helper now, if it is worth that, for the run that this block makes."""
    # The run itself reports a history that cannot be read.
    with suppress(CutreviewError, OSError):
        if is_worth_sharing(study, settings):
            _started_early.append(pool_with_helper())
    try:
        yield
    finally:
        while _started_early:
            _started_early.pop().close()
