"""Helper processes for work in plain Python, which threads cannot do in parallel.

`multiprocessing` would import the user's own script again in each, and leave them behind when a run is killed.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any


class Processes:
    """A pool of helper processes. A new one starts whenever none is idle."""

    def __init__(self) -> None:
        self._idle: list[subprocess.Popen[bytes]] = []

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function in a helper process, and return its result.

        If anything goes wrong there, the function is called in this process, where an error can be reported properly.
        """
        process = None
        try:
            process = self._idle_or_new()
            assert process.stdin and process.stdout
            _send((function, arguments), process.stdin)
            result = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.PickleError):
            if process:
                _close_and_wait(process)
            return function(*arguments)
        self._idle.append(process)
        return result

    def _idle_or_new(self) -> subprocess.Popen[bytes]:
        with suppress(IndexError):
            return self._idle.pop()
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        )

    def close(self) -> None:
        """End the idle processes."""
        while self._idle:
            _close_and_wait(self._idle.pop())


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
            function, arguments = jobs.get()
            _send(function(*arguments), results)
    finally:
        os._exit(1)


if __name__ == "__main__":
    _serve_calls()
