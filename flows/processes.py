"""Helper processes for work in plain Python, which threads cannot do in parallel.

`multiprocessing` would import the user's own script again in each, and leave them behind when a run is killed.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import IO, Any

# What a call raises here if its process has died.
_FAULTS = (OSError, EOFError, pickle.PickleError)


class Processes:
    """A pool of helper processes."""

    def __init__(self) -> None:
        self._idle: list[subprocess.Popen[bytes]] = []
        self._starting: subprocess.Popen[bytes] | None = None
        self._starter: threading.Thread | None = None

    def start_one(self, modules: Sequence[str]) -> None:
        """Start a process in the background. It becomes idle once it has imported these modules."""
        with suppress(OSError):
            self._starting = _new_process()
            self._starter = threading.Thread(target=self._prepare, args=(self._starting, modules), daemon=True)
            self._starter.start()

    def _prepare(self, process: subprocess.Popen[bytes], modules: Sequence[str]) -> None:
        with suppress(*_FAULTS):
            _call_in(process, _import_all, (modules,))
            self._starting = None
            self._idle.append(process)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function in a helper process, and return its result. A new process starts if none is idle.

        If anything goes wrong there, the function is called in this process, where an error can be reported properly.
        """
        process = self._take_idle()
        if process is None:
            with suppress(OSError):
                process = _new_process()
        return self._call_there_or_here(process, function, arguments)

    def call_if_idle(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function in a helper process if one is idle, and else in this process."""
        return self._call_there_or_here(self._take_idle(), function, arguments)

    def _take_idle(self) -> subprocess.Popen[bytes] | None:
        with suppress(IndexError):
            return self._idle.pop()
        return None

    def _call_there_or_here(
        self, process: subprocess.Popen[bytes] | None, function: Callable[..., Any], arguments: tuple[Any, ...]
    ) -> Any:
        if process is None:
            return function(*arguments)
        try:
            result = _call_in(process, function, arguments)
        except _FAULTS:
            _close_and_wait(process)
            return function(*arguments)
        self._idle.append(process)
        return result

    def close(self) -> None:
        """End the idle processes, and one that is still starting."""
        starting = self._starting
        if starting:
            starting.kill()
        if self._starter:
            self._starter.join()
        if starting and starting not in self._idle:
            _close_and_wait(starting)
        while self._idle:
            _close_and_wait(self._idle.pop())


def _new_process() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
    )


def _call_in(process: subprocess.Popen[bytes], function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    assert process.stdin and process.stdout
    _send((function, arguments), process.stdin)
    return pickle.load(process.stdout)


def _import_all(modules: Sequence[str]) -> None:
    # What the libraries load lives to the end, so the garbage collector need never visit it.
    gc.disable()
    for module in modules:
        import_module(module)
    gc.freeze()
    gc.enable()


def _send(value: Any, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(value))
    pipe.flush()


def _close_and_wait(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError):
        process.communicate()


def _serve_calls() -> None:
    """Run in a helper process: read calls from standard input, and write their results to standard output."""
    # Libraries must not touch the pipes: one may print, and on Windows one that loads waits for standard input.
    requests = os.fdopen(os.dup(0), "rb")
    results = os.fdopen(os.dup(1), "wb")
    for descriptor in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    jobs: SimpleQueue[Any] = SimpleQueue()
    # As in the command line: frequent collections would only revisit the libraries' million objects.
    gc.set_threshold(50_000)

    def read_requests() -> None:
        """Queue each request, and exit when the pipe closes.

        The pipe closes with the run, however that ends. Nothing may be written once the run's lock is gone.
        """
        try:
            while True:
                jobs.put(pickle.load(requests))
        finally:
            os._exit(0)

    threading.Thread(target=read_requests, daemon=True).start()
    try:
        while True:
            # The last call's arguments live until the next has come, so that `Cuts` keeps its data between them.
            function, arguments = jobs.get()
            _send(function(*arguments), results)
    finally:
        os._exit(1)


if __name__ == "__main__":
    _serve_calls()
