"""How a flow tells a waiting user what it is doing."""

from collections import Counter
from collections.abc import Callable
from contextvars import ContextVar

on_progress: ContextVar[Callable[[str], None] | None] = ContextVar("on_progress", default=None)


def report(doing: str) -> None:
    if (listener := on_progress.get()) is not None:
        listener(doing)


class TaskCount:
    """Reports how many tasks of each stage are done. They end in other threads, which know no listener."""

    def __init__(self, subject: str) -> None:
        self._subject, self._listener = subject, on_progress.get() or (lambda doing: None)
        self._started, self._done = Counter[str](), Counter[str]()

    def started(self, stage: str) -> Callable[[object], None]:
        """Gives what to call when the task is done."""
        is_idle = self._started == self._done
        self._started[stage] += 1
        if is_idle:
            self._report(stage)

        def done(future: object) -> None:
            self._done[stage] += 1
            self._report(stage)

        return done

    def _report(self, stage: str) -> None:
        self._listener(f"{self._subject}, {stage}: {self._done[stage]:,} of {self._started[stage]:,} done")
