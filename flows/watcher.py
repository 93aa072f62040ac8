"""Start a run for each cut that needs one in the watched studies, one at a time for each study."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.objects import State
from prefect.exceptions import ObjectNotFound

from cutreview.flows.events import emit_cut_event, study_name
from cutreview.flows.watch import StudyWatch
from cutreview.schemas.errors import explained

_POLL_EVERY_SECONDS = 2
# A profile that is being saved, or a share that drops for a moment, should alert nobody.
_FAILED_POLLS_BEFORE_ALERT = 3


class Watcher:
    """Polls studies in background threads, and starts runs of the `review` deployment."""

    def __init__(self, studies: list[Path], deployment: UUID, say: Callable[[str], None]) -> None:
        self._deployment = deployment
        self._say = say
        self._stopping = threading.Event()
        # One thread per study, so that a share that hangs holds up only its own study.
        self._threads = [
            threading.Thread(target=self._watch, args=(StudyWatch(study),), daemon=True) for study in studies
        ]

    def start(self) -> None:
        """Start watching every study."""
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        """Tell the threads to stop. This does not wait for them."""
        self._stopping.set()

    def _watch(self, watch: StudyWatch) -> None:
        """Poll one study until stopped: start a run when a cut needs one, and then wait for that run to end."""
        cut: str | None = None
        run: UUID | None = None
        last_error = ""
        failed_polls = 0
        with get_client(sync_client=True) as client:
            while not self._stopping.is_set():
                try:
                    if not cut:
                        cut = watch.poll().due
                    if cut:
                        if run is None:
                            run = self._start_run(client, watch.study, cut)
                        state = client.read_flow_run(run).state
                        if state is not None and state.is_final():
                            self._report(watch, cut, state)
                            cut = run = None
                    last_error = ""
                    failed_polls = 0
                except ObjectNotFound:
                    cut = run = None  # Someone deleted the run in the UI.
                except Exception as error:
                    # Whatever it is, the study must still be watched once it has passed.
                    message = str(explained(error) if isinstance(error, OSError) else error)
                    if message != last_error and not self._stopping.is_set():
                        self._say(f"{watch.study.name}: {message}")
                    last_error = message
                    failed_polls += 1
                    if failed_polls == _FAILED_POLLS_BEFORE_ALERT:
                        emit_cut_event(watch.name or study_name(watch.study), "failed", cut or "")
                self._stopping.wait(_POLL_EVERY_SECONDS)

    def _report(self, watch: StudyWatch, cut: str, state: State[Any]) -> None:
        """Tell the user how a run ended."""
        if state.is_crashed():
            emit_cut_event(watch.name, "failed", cut)  # The run died before it could emit its event.
        if state.name == "Held":
            message = state.message
        elif state.is_completed():
            message = f"cut {cut} finished."
        else:
            message = f"cut {cut} did not finish. {state.message}"
        self._say(f"{watch.study.name}: {message}")

    def _start_run(self, client: SyncPrefectClient, study: Path, cut: str) -> UUID:
        parameters = {
            "study": str(study),
            "cut": cut,
            "requested_by": "folder watcher",
            "catch_up": False,
            "complete_only": True,
        }
        run = client.create_flow_run_from_deployment(
            self._deployment, parameters=parameters, name=f"{study.name} {cut}"
        )
        self._say(f"{study.name}: cut {cut} started.")
        return run.id
