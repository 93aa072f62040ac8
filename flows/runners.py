"""Where a study's tasks run, on threads or on a Dask cluster, and how they are cached."""

import os
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial, wraps
from pathlib import Path
from typing import Any, Self

from prefect.context import FlowRunContext
from prefect.futures import PrefectFuture
from prefect.results import ResultRecord
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from cutreview.flows.log import drop_prefects_repeats, say_what_was_done
from cutreview.flows.privacy import counts_only, guarded
from cutreview.flows.processes import Processes
from cutreview.flows.progress import TaskCount
from cutreview.flows.sharing import pool_with_helper
from cutreview.schemas.errors import ProfileError
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.operations import Operations
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.files import delete
from cutreview.tasks.history.layout import CACHE, PROFILE


class _Sealed:
    """A task's argument, hidden from Prefect and Dask.

    They search arguments for futures field by field, which is slow, and fails on our attribute `keys`.
    """

    def __init__(self, value: Any) -> None:
        self.value = value


def _sealed(argument: Any) -> Any:
    # A future stays in view, so that the task waits for it and gets its result.
    members = argument if isinstance(argument, tuple) else (argument,)
    return argument if any(isinstance(member, PrefectFuture) for member in members) else _Sealed(argument)


def _opened(argument: Any) -> Any:
    return argument.value if isinstance(argument, _Sealed) else argument


class StudyRunner(TaskRunner[PrefectFuture[Any]]):
    """Runs, caches, tags and counts the tasks of one study.

    A flow's runner is fixed before its parameters are known, so this one is told its study once the flow runs.
    """

    def __init__(self) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self._submitted: list[tuple[str, PrefectFuture[Any]]] = []

    def duplicate(self) -> Self:
        """Return a runner for another flow run."""
        return type(self)()

    @contextmanager
    def working_on(
        self, study: Path, profile: StudyProfile, cut: str, results: Path | None = None, *, shares: bool = False
    ) -> Iterator[None]:
        """Run tasks for this study and cut. Their results are cached in `results`, or else in the study's cache.

        With `shares`, a helper process takes a task whenever it is idle.
        """
        self._study = study
        self._results = results or study / CACHE / "results"
        # On Windows, Prefect refuses a key that it looks up while another task makes this folder.
        self._results.mkdir(parents=True, exist_ok=True)
        self._tags = run_tags(profile, cut)
        self._withhold = counts_only(profile)
        self._shares = shares
        self._configured: dict[Any, Any] = {}
        self._progress = TaskCount(f"cut {cut}")
        self._processes = pool_with_helper() if shares else Processes()
        with closing(self._processes), _threads_or_dask(profile.operations) as self._runner:
            yield

    def submit(self, task: Any, parameters: dict[str, Any], wait_for: Any = None, dependencies: Any = None) -> Any:
        """Start a task, with its name, tags and cache key made from its arguments."""
        if task not in self._configured:
            self._configured[task] = self._for_this_study(task)
        sealed = {name: _sealed(value) for name, value in parameters.items()}
        future = self._runner.submit(self._configured[task], sealed, wait_for=wait_for, dependencies=dependencies)
        self._submitted.append((task.name, future))
        future.add_done_callback(self._progress.started(task.name))
        return future

    def _for_this_study(self, task: Any) -> Any:
        """Return a copy of a task that is cached in this study, and takes sealed arguments."""
        tags = [*self._tags, f"stage:{task.name}"]
        configured = task.with_options(
            task_run_name=partial(_run_name, task.task_run_name),
            result_storage=self._results,
            cache_key_fn=partial(_cache_key, task.fn, self._study, self._results, tags),
        )
        function = task.fn
        # Only the run's own process writes the audit log.
        if isinstance(self._runner, ThreadPoolTaskRunner) and task.name != "stamp":
            function = wraps(function)(partial(self._call_where_quickest, function))
        configured.fn = _guarded(function, self._study, self._withhold)
        return configured

    def _call_where_quickest(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a task's function in a helper process, or else in this one."""
        if any(getattr(argument, "is_worth_a_process", False) for argument in arguments):
            return self._processes.call(function, *arguments)
        if self._shares:
            return self._processes.call_if_idle(function, *arguments)
        return function(*arguments)

    def counts(self) -> dict[str, dict[str, int]]:
        """Return how many tasks of each stage ran, and how many came from the cache."""
        computed: Counter[str] = Counter()
        cached: Counter[str] = Counter()
        for stage, future in self._submitted:
            future.wait()
            if future.state.name == "Cached":
                cached[stage] += 1
            elif future.state.name != "NotReady":
                computed[stage] += 1
        return {"computed": dict(computed), "cached": dict(cached)}


def study_runner() -> StudyRunner:
    """Return the runner of the flow that is running."""
    context = FlowRunContext.get()
    assert context is not None and isinstance(context.task_runner, StudyRunner)
    return context.task_runner


def run_tags(profile: StudyProfile, cut: str) -> list[str]:
    """Return the tags by which a study's runs and tasks are found in Prefect's UI."""
    return [f"study:{profile.study}", f"cut:{cut}"]


def _run_name(template: str, parameters: dict[str, Any]) -> str:
    return template.format(**{name: _opened(value) for name, value in parameters.items()})


def _dataset_tags(arguments: dict[str, Any]) -> list[str]:
    named = (arguments.get("dataset"), *(getattr(value, "dataset", None) for value in arguments.values()))
    return [f"dataset:{dataset}" for dataset in named if dataset][:1]


def _guarded(function: Callable[..., Any], study: Path, withhold: bool) -> Callable[..., Any]:
    """Wrap a task's function: open its arguments, keep patient data out of its errors, and log its result."""

    @wraps(function)
    def guarded_function(*arguments: Any) -> Any:
        with guarded(study, withhold=withhold):
            result = function(*map(_opened, arguments))
        say_what_was_done(result)
        return result

    return guarded_function


def _cache_key(
    function: Callable[..., Any], study: Path, results: Path, tags: list[str], context: Any, parameters: dict[str, Any]
) -> str:
    arguments = {name: _opened(value) for name, value in parameters.items()}
    # A task that starts with tags first asks the server for a slot, which takes longer than most tasks do.
    context.task_run.tags = [*tags, *_dataset_tags(arguments)]
    drop_prefects_repeats()  # Here too, since the task may be in another process than its flow.
    key = cache_key(function, *arguments.values())
    if (results / key).exists() and not _still_holds(results / key, study):
        delete(results / key)
    return key


def _still_holds(record: Path, study: Path) -> bool:
    """Return whether a cached result can be used.

    Prefect alone would trust a result whose files are gone, and fail on one that is damaged. It has no public way to
    ask, so its record is read here. Should that change shape, tasks merely run again.
    """
    try:
        result: Any = ResultRecord.deserialize(record.read_bytes()).result
        return not hasattr(result, "holds") or bool(result.holds(study))
    except Exception:
        return False


@contextmanager
def _threads_or_dask(settings: Operations) -> Iterator[TaskRunner[Any]]:
    runner: TaskRunner[Any]
    if settings.runner == "threads":
        # Threads beyond the cores would only hold more datasets in memory at once.
        runner = ThreadPoolTaskRunner(max_workers=settings.workers or max(2, min(os.cpu_count() or 2, 8)))
    else:
        try:
            from prefect_dask.task_runners import DaskTaskRunner
        except ImportError:
            fix = "Install it beside cutreview with: pip install prefect-dask"
            raise ProfileError(
                "prefect-dask is not installed.", file=PROFILE, place="operations.runner", fix=fix
            ) from None
        local = {
            "n_workers": settings.workers,
            "host": "127.0.0.1",
            "dashboard_address": None,
            "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
        }
        runner = (
            DaskTaskRunner(address=settings.dask_address)
            if settings.dask_address
            else DaskTaskRunner(cluster_kwargs=local)
        )
    # Arrow lets go of the interpreter at every call, and would wait 5 ms each time to get it back.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(0.0002)
    try:
        with runner:
            yield runner
    finally:
        sys.setswitchinterval(interval)
