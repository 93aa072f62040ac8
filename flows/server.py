"""Prefect's server and UI in this process, closed to other web origins."""

import ctypes
import gc
import os
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cutreview.flows.middleware import AgainWhenBusy, SameOrigin, is_loopback
from cutreview.schemas.errors import CutreviewError

_PASSWORD = "PREFECT_SERVER_API_AUTH_STRING"
_TIDY_EVERY_SECONDS = 10
# glibc's number for the setting of how many heaps the threads are spread over.
_M_ARENA_MAX = -8


def listen(host: str, port: int) -> socket.socket:
    """Take the port, and point this process and its children at it. Call before Prefect is imported."""
    if not is_loopback(host) and not os.environ.get(_PASSWORD, "").partition(":")[2]:
        raise CutreviewError(
            f"listening on {host} would open patient data to the network, so it needs a password.",
            fix=f"Set the environment variable {_PASSWORD} to user:password, or leave out --host.",
        )
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise CutreviewError(
            f"port {port} of {host} cannot be used ({error.strerror}).", fix="Choose another with --port."
        ) from None
    own = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    address = f"http://{f'[{own}]' if ':' in own else own}:{listener.getsockname()[1]}"
    os.environ.update(
        PREFECT_API_URL=f"{address}/api",
        PREFECT_SERVER_UI_API_URL="/api",
        PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS=address,
    )
    # Prefect would write each state of each task on its own, which takes a tenth of a run's processor time.
    os.environ.setdefault("PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE", "100")
    os.environ.setdefault("PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL", "1")
    if _PASSWORD in os.environ:
        os.environ["PREFECT_API_AUTH_STRING"] = os.environ[_PASSWORD]
    return listener


@contextmanager
def running_server(listener: socket.socket, studies: list[Path]) -> Iterator[None]:
    """It runs in a thread, so that it cannot outlive this process however that ends."""
    import uvicorn
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    from cutreview.flows.study_files import StudyFiles

    _limit_the_databases_caches()
    _call_glibc("mallopt", _M_ARENA_MAX, 1)
    password = get_current_settings().server.api.auth_string
    files = StudyFiles(AgainWhenBusy(create_app()), studies, password.get_secret_value() if password else None)
    app = SameOrigin(files, loopback_only=is_loopback(listener.getsockname()[0]))
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on", timeout_graceful_shutdown=3))
    thread = threading.Thread(target=server.run, args=([listener],), name="prefect-server", daemon=True)
    thread.start()
    while not server.started:
        if not thread.is_alive():
            raise CutreviewError("Prefect's server did not start.", fix="Check that PREFECT_HOME can be written to.")
        time.sleep(0.1)
    threading.Thread(target=_give_back_memory, args=(thread,), daemon=True).start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join(15)


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)


def _give_back_memory(server: threading.Thread) -> None:
    """Python and the C library keep the most that they ever held, so a server that holds no more would still grow."""
    while server.is_alive():
        server.join(_TIDY_EVERY_SECONDS)
        gc.collect()
        _call_glibc("malloc_trim", 0)


def _limit_the_databases_caches() -> None:
    """Each connection to SQLite would keep 80 MB of the database, and a prepared statement for each size of batch."""
    from prefect.settings import get_current_settings
    from sqlalchemy import Engine, Pool, event

    address = get_current_settings().server.database.connection_url
    if address and not address.get_secret_value().startswith("sqlite"):
        return

    @event.listens_for(Engine, "do_connect")
    def keep_no_statements(dialect: Any, record: Any, arguments: Any, options: dict[str, Any]) -> None:
        options["cached_statements"] = 0

    # Prefect sets its own limit on connecting, which comes before this.
    @event.listens_for(Pool, "checkout")
    def limit(connection: Any, record: Any, proxy: Any) -> None:
        if not record.info.get("is_limited"):
            cursor = connection.cursor()
            cursor.execute("PRAGMA cache_size = -1000")
            cursor.close()
            record.info["is_limited"] = True
