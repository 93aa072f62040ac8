"""How a flow tells a waiting user what it is message."""

from collections import Counter
from collections.abc import Callable
from contextvars import ContextVar

# The function that shows progress messages. The command line sets it.
on_progress: ContextVar[Callable[[str], None] | None] = ContextVar("on_progress", default=None)


def report(message: str) -> None:
    """Pass a progress message to the listener, if there is one."""
    listener = on_progress.get()
    if listener is not None:
        listener(message)


class TaskCount:
    """Counts the started and finished tasks of each stage, and reports them as progress."""

    def __init__(self, subject: str) -> None:
        self._subject = subject
        # Tasks end in other threads, where `on_progress` is not set.
        self._listener = on_progress.get()
        self._started = Counter[str]()
        self._done = Counter[str]()

    def started(self, stage: str) -> Callable[[object], None]:
        """Count a task as started, and return the callback that counts it as done."""
        is_idle = self._started == self._done
        self._started[stage] += 1
        if is_idle:
            self._report(stage)

        def done(future: object) -> None:
            self._done[stage] += 1
            self._report(stage)

        return done

    def _report(self, stage: str) -> None:
        if self._listener is not None:
            self._listener(f"{self._subject}, {stage}: {self._done[stage]:,} of {self._started[stage]:,} done")
