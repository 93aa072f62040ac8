"""Stop a run at once when its user says so.

Threads cannot be stopped, and a task may take minutes. So the process exits immediately, with the study's lock
still held. The history is built to survive that.
"""

import ctypes
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.settings import get_current_settings
from prefect.states import Cancelled

_CLEANUP_TIMEOUT_SECONDS = 5
_active_runs: list[UUID] = []
_handlers: dict[signal.Signals, Callable[[int, Any], None]] = {}
# Windows holds only their addresses, so they are kept alive here.
_console_handlers: list[Any] = []


@contextmanager
def cancelled_on_interrupt(run: UUID) -> Iterator[None]:
    """Register a flow run, so that it is marked as Cancelled if the process is interrupted during the block."""
    # Prefect has just installed its own handler, which would wait for the tasks.
    _install_signal_handlers()
    _active_runs.append(run)
    try:
        yield
    finally:
        _active_runs.remove(run)


@contextmanager
def children_ignoring_ctrl_c() -> Iterator[None]:
    """Make the processes that start during the block ignore Ctrl+C.

    A terminal sends Ctrl+C to all its processes, but the embedded server must first learn that the run has ended.
    """
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
    else:
        previous_mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, previous_mask)


def exit_on_interrupt(on_stop: Callable[[], None]) -> None:
    """On Ctrl+C or SIGTERM, cancel the active runs, call `on_stop` and exit the process.

    Use this only in a process that does nothing but run flows.
    """

    stopping = threading.Lock()

    def stop(number: int, frame: Any = None) -> None:
        if not stopping.acquire(blocking=False):
            return
        try:
            # In threads of their own, since the interrupted code may hold a lock that they need.
            for cleanup in (_cancel_runs, _stop_embedded_server, on_stop):
                thread = threading.Thread(target=cleanup, daemon=True)
                thread.start()
                thread.join(_CLEANUP_TIMEOUT_SECONDS)
        finally:
            os._exit(128 + number)

    _handlers.update(dict.fromkeys((signal.SIGINT, signal.SIGTERM), stop))
    _install_signal_handlers()
    _install_console_handler(stop)


def _install_console_handler(stop: Callable[[int], None]) -> None:
    """On Windows, call `stop` for a console event such as Ctrl+C.

    Windows cannot interrupt a wait for a task, but it calls a console's handler on a separate thread.
    """
    if sys.platform == "win32":

        @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
        def handler(event: int) -> bool:
            stop(signal.SIGINT)
            return True

        _console_handlers.append(handler)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)


def _install_signal_handlers() -> None:
    for number, handler in _handlers.items():
        signal.signal(number, handler)


def _cancel_runs() -> None:
    for run in reversed(_active_runs):
        with suppress(Exception), get_client(sync_client=True) as client:
            client.set_flow_run_state(run, Cancelled(message="Stopped by its user."), force=True)


def _stop_embedded_server() -> None:
    if not get_current_settings().api.url:
        from prefect.server.api.server import SubprocessASGIServer

        SubprocessASGIServer().stop()
