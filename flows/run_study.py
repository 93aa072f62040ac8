"""Run the flow from this process, on the configured server or else on Prefect's embedded one."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
from filelock import FileLock
from prefect import get_client
from prefect.settings import get_current_settings

from cutreview.flows.interrupts import children_ignoring_ctrl_c
from cutreview.flows.privacy import original
from cutreview.flows.progress import report
from cutreview.flows.review_cut import review_cut
from cutreview.schemas.errors import CutreviewError
from cutreview.schemas.results import RunResult
from cutreview.tasks.history import History

# The answers for which Prefect's client sends a request again.
_BUSY = (408, 429, 502, 503)


@contextmanager
def explaining_the_server() -> Iterator[None]:
    """Turn a failed request to Prefect's server into a `CutreviewError` with a fix."""
    try:
        yield
    except httpx.HTTPError as error:
        raise _server_error(error) from None


def _server_error(error: httpx.HTTPError) -> CutreviewError:
    address = get_current_settings().api.url
    if isinstance(error, httpx.HTTPStatusError):
        cause = f"answered {error.response.status_code} {error.response.reason_phrase}"
        if error.response.status_code in (401, 403):
            fix = "Set PREFECT_API_AUTH_STRING to its user:password, or for Prefect Cloud set PREFECT_API_KEY."
        elif error.response.status_code in _BUSY:
            cause += " to every attempt, so it is busy or is starting"
            fix = "Wait a few minutes, then run again. The run continues from its cached results."
        elif address:
            fix = "Check PREFECT_API_URL, which ends in /api, and the server's log."
        else:
            fix = "Run again."
    else:
        cause = f"does not answer ({type(error).__name__})"
        fix = "Start that server, or unset PREFECT_API_URL to run without one." if address else "Run again."
    return CutreviewError(f"Prefect's server {cause}.", file=address, fix=fix)


def connect() -> None:
    """Check that the configured server answers. If none is configured, start Prefect's embedded server."""
    settings = get_current_settings()
    if settings.api.url:
        with get_client(sync_client=True) as client:
            error = client.api_healthcheck()
            if error:
                raise error
        return
    report("starting Prefect")
    settings.home.mkdir(parents=True, exist_ok=True)
    # Two first runs would both try to set up the database.
    start_lock = FileLock(settings.home / "cutreview-start.lock")
    with start_lock, children_ignoring_ctrl_c(), get_client(sync_client=True) as client:
        client.api_healthcheck()


@explaining_the_server()
def run_study(
    study: Path, cut: str = "", baseline: str = "", *, accept: bool = False, date: str = "", carry_forward: bool = False
) -> RunResult:
    """Run the `review_cut` flow for one cut of a study, by default the newest, and return its result."""
    connect()
    try:
        return review_cut(str(study), cut, baseline, accept, date, carry_forward=carry_forward)
    except CutreviewError as error:
        if not cut:
            _render_last_good_cut(study)
        raise original(error) from None


def _render_last_good_cut(study: Path) -> None:
    """Render the last stamped cut, if the run of a newer one failed before stamping.

    A newest cut that is held or broken must not keep the one before, or its notes, from reviewers.
    """
    with suppress(CutreviewError):
        history = History(study)
        last_run = next(history.runs(), None)
        stamped = [cut.name for cut in history.cuts()]
        if last_run and last_run.error and stamped and last_run.cut not in stamped:
            review_cut(str(study), stamped[-1], catch_up=False)
