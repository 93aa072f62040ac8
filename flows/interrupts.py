"""Stop a run at once when its user says so.

Threads cannot be stopped, and a task may take minutes. So the process ends where it stands, with the study's lock
still held: the history is built to outlast that.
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

_PATIENCE_SECONDS = 5
_under_way: list[UUID] = []
_handlers: dict[signal.Signals, Callable[[int, Any], None]] = {}
# Windows holds only their addresses, so they are kept alive here.
_console_handlers: list[Any] = []


@contextmanager
def under_way(run: UUID) -> Iterator[None]:
    _listen()  # Prefect has just put in its own handler, which would wait for the tasks.
    _under_way.append(run)
    try:
        yield
    finally:
        _under_way.remove(run)


@contextmanager
def children_deaf_to_ctrl_c() -> Iterator[None]:
    """A terminal tells all its processes, but the embedded server must first hear that the run has ended."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
    else:
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def stop_when_told(on_stop: Callable[[], None]) -> None:
    """For Ctrl+C and SIGTERM. Only for a process that does nothing but run flows."""

    stopping = threading.Lock()

    def stop(number: int, frame: Any = None) -> None:
        if not stopping.acquire(blocking=False):
            return
        try:
            # In threads of their own, since the interrupted code may hold a lock that they need.
            for last_word in (_cancel_runs, _stop_embedded_server, on_stop):
                thread = threading.Thread(target=last_word, daemon=True)
                thread.start()
                thread.join(_PATIENCE_SECONDS)
        finally:
            os._exit(128 + number)

    _handlers.update(dict.fromkeys((signal.SIGINT, signal.SIGTERM), stop))
    _listen()
    _listen_to_the_console(stop)


def _listen_to_the_console(stop: Callable[[int], None]) -> None:
    """Windows cannot interrupt a wait for a task, but calls a console's handler on a thread of its own."""
    if sys.platform == "win32":

        @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
        def handler(event: int) -> bool:
            stop(signal.SIGINT)
            return True

        _console_handlers.append(handler)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)


def _listen() -> None:
    for number, handler in _handlers.items():
        signal.signal(number, handler)


def _cancel_runs() -> None:
    for run in reversed(_under_way):
        with suppress(Exception), get_client(sync_client=True) as client:
            client.set_flow_run_state(run, Cancelled(message="Stopped by its user."), force=True)


def _stop_embedded_server() -> None:
    if not get_current_settings().api.url:
        from prefect.server.api.server import SubprocessASGIServer

        SubprocessASGIServer().stop()
