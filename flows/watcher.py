"""Start a run for whatever becomes due in the watched studies, one at a time for each."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.exceptions import ObjectNotFound
from prefect.states import State

from cutreview.flows.events import announce, study_name
from cutreview.flows.watch import StudyWatch
from cutreview.schemas.errors import explained

_LOOK_EVERY_SECONDS = 2
# A profile that is being saved, or a share that blinks, should wake nobody.
_LOOKS_BEFORE_ALERT = 3


class Watcher:
    def __init__(self, studies: list[Path], deployment: UUID, say: Callable[[str], None]) -> None:
        self._deployment, self._say, self._stopping = deployment, say, threading.Event()
        # A thread each, so that a share that hangs holds up only its own study.
        self._threads = [
            threading.Thread(target=self._watch, args=(StudyWatch(study),), daemon=True) for study in studies
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        self._stopping.set()

    def _watch(self, watch: StudyWatch) -> None:
        due, run, trouble, looks_in_trouble = None, None, "", 0
        with get_client(sync_client=True) as client:
            while not self._stopping.is_set():
                try:
                    due = due or watch.look().due
                    if due:
                        run = run or self._start(client, watch.study, due)
                        if (state := client.read_flow_run(run).state) is not None and state.is_final():
                            self._report(watch, due, state)
                            due = run = None
                    trouble, looks_in_trouble = "", 0
                except ObjectNotFound:
                    due = run = None  # Someone deleted the run in the UI.
                except Exception as error:
                    # Whatever it is, the study must still be watched once it has passed.
                    message = str(explained(error) if isinstance(error, OSError) else error)
                    if message != trouble and not self._stopping.is_set():
                        self._say(f"{watch.study.name}: {message}")
                    trouble, looks_in_trouble = message, looks_in_trouble + 1
                    if looks_in_trouble == _LOOKS_BEFORE_ALERT:
                        announce(watch.name or study_name(watch.study), "failed", due or "")
                self._stopping.wait(_LOOK_EVERY_SECONDS)

    def _report(self, watch: StudyWatch, cut: str, state: State[Any]) -> None:
        if state.is_crashed():
            announce(watch.name, "failed", cut)  # The run died before it could.
        ending = "finished." if state.is_completed() else f"did not finish. {state.message}"
        self._say(f"{watch.study.name}: {state.message if state.name == 'Held' else f'cut {cut} {ending}'}")

    def _start(self, client: SyncPrefectClient, study: Path, cut: str) -> UUID:
        parameters = {"study": str(study), "cut": cut, "requested_by": "folder watcher", "catch_up": False}
        run = client.create_flow_run_from_deployment(
            self._deployment, parameters=parameters, name=f"{study.name} {cut}"
        )
        self._say(f"{study.name}: cut {cut} started.")
        return run.id
