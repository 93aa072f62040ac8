"""Try a block of the flow again after a passing fault, as Prefect does for a single task."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from cutreview.flows.stages import RETRY_DELAYS
from cutreview.schemas.errors import FileChanged, explained


def attempts() -> Iterator[AbstractContextManager[None]]:
    """Yield a context manager for each attempt, until one succeeds. The last attempt's error is raised."""
    is_done = False

    @contextmanager
    def attempt(delay: float | None) -> Iterator[None]:
        nonlocal is_done
        try:
            yield
            is_done = True
        except (FileChanged, OSError) as error:
            is_permanent = isinstance(error, OSError) and not explained(error).worth_retrying
            if delay is None or is_permanent:
                raise
            time.sleep(delay)

    # No delay follows the last attempt.
    for delay in (*RETRY_DELAYS, None):
        if is_done:
            return
        yield attempt(delay)
