"""Processes beside a run, for work in plain Python, where threads would only take turns.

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
    """One is started whenever none is idle."""

    def __init__(self) -> None:
        self._idle: list[subprocess.Popen[bytes]] = []

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """If anything goes wrong over there, the function is called here, where an error can be told properly."""
        process = None
        try:
            process = self._take()
            assert process.stdin and process.stdout
            _send((function, arguments), process.stdin)
            result = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.PickleError):
            if process:
                _end(process)
            return function(*arguments)
        self._idle.append(process)
        return result

    def _take(self) -> subprocess.Popen[bytes]:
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
        while self._idle:
            _end(self._idle.pop())


def _send(value: Any, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(value))
    pipe.flush()


def _end(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError):
        process.communicate()


def _work() -> None:
    # Libraries must not touch the pipes: one may print, and on Windows one that loads waits for standard input.
    requests, results = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for standard in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), standard)
    jobs: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        """The pipe closes with the run, however that ends. Nothing may be written once its lock is gone."""
        try:
            while True:
                jobs.put(pickle.load(requests))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            function, arguments = jobs.get()
            _send(function(*arguments), results)
    finally:
        os._exit(1)


if __name__ == "__main__":
    _work()
