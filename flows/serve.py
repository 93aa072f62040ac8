"""The deployments, their runner and the watcher, until the process is told to stop."""

import asyncio
import signal
from collections.abc import Callable
from pathlib import Path
from typing import cast
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.actions import DeploymentUpdate
from prefect.client.schemas.filters import FlowRunFilter
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.settings import get_current_settings
from prefect.states import Crashed
from prefect.types.entrypoint import EntrypointType

from cutreview.flows.report import committee_report
from cutreview.flows.review_cut import review_cut
from cutreview.flows.run_study import connect, explaining_the_server
from cutreview.flows.scan import scan_studies
from cutreview.flows.watcher import Watcher


@explaining_the_server()
def serve(studies: list[Path], say: Callable[[str], None], *, has_own_server: bool = False) -> None:
    """Register the deployments, watch the studies and execute their runs, until Ctrl+C.

    `say` prints a line for the user. `has_own_server` says that this process also runs Prefect's server.
    """
    connect()
    runner = Runner("cutreview", query_seconds=2, prefetch_seconds=0, limit=len(studies) + 2, pause_on_shutdown=False)
    review_deployment = _add_deployments(runner, studies)
    if has_own_server:
        _close_abandoned_runs(review_deployment)
    watcher = Watcher(studies, review_deployment, say)
    watcher.start()

    async def run() -> None:
        # Ctrl+C gets the runner's own orderly stop, which ends the runs under way.
        signal.signal(signal.SIGINT, runner.handle_sigterm)
        settings = get_current_settings()
        say(f"Prefect's UI is at {settings.ui_url or settings.api.url}")
        say(f"Watching {', '.join(study.name for study in studies)}. Press Ctrl+C to stop.")
        await runner.start()

    try:
        asyncio.run(run())
    finally:
        watcher.stop()


def _add_deployments(runner: Runner, studies: list[Path]) -> UUID:
    """Register the deployments `review`, `report` and `scan`, and return the ID of `review`."""
    folders = [str(study) for study in studies]
    by_module = EntrypointType.MODULE_PATH
    # Prefect's methods return a coroutine only to async code, but their types cannot say so. Hence the casts.
    review = cast(
        RunnerDeployment,
        review_cut.to_deployment("review", parameters={"study": folders[0]}, entrypoint_type=by_module),
    )
    review_id = cast(UUID, runner.add_deployment(review))
    _offer_only(folders, review_id)
    report = cast(
        RunnerDeployment,
        committee_report.to_deployment("report", parameters={"study": folders[0]}, entrypoint_type=by_module),
    )
    _offer_only(folders, cast(UUID, runner.add_deployment(report)))
    scan = cast(
        RunnerDeployment,
        scan_studies.to_deployment("scan", parameters={"studies": folders}, entrypoint_type=by_module),
    )
    runner.add_deployment(scan)
    return review_id


def _offer_only(folders: list[str], deployment: UUID) -> None:
    """Make a deployment's form offer these studies in a list. The server then refuses any other folder."""
    with get_client(sync_client=True) as client:
        schema = client.read_deployment(deployment).parameter_openapi_schema or {}
        schema["properties"]["study"]["enum"] = folders
        client.update_deployment(deployment, DeploymentUpdate(parameter_openapi_schema=schema))


def _close_abandoned_runs(deployment: UUID) -> None:
    """Mark as Crashed the runs that died with the last `serve`, as in a power cut.

    They would show as running for ever.
    """
    unfinished = {"deployment_id": {"any_": [deployment]}, "state": {"type": {"any_": ["PENDING", "RUNNING"]}}}
    with get_client(sync_client=True) as client:
        for run in client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(unfinished)):
            client.set_flow_run_state(run.id, Crashed(message="The server stopped before this run ended."), force=True)
