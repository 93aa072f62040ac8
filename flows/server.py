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

from cutreview.flows.middleware import RetryWhenBusy, SameOrigin, is_loopback
from cutreview.flows.settings import change_default
from cutreview.schemas.errors import CutreviewError

_PASSWORD_VARIABLE = "PREFECT_SERVER_API_AUTH_STRING"
_RELEASE_MEMORY_EVERY_SECONDS = 10
# glibc's number for the setting of how many heaps the threads are spread over.
_M_ARENA_MAX = -8


def listen(host: str, port: int) -> socket.socket:
    """Open the server's port, and point this process and its children at it.

    Call this before Prefect is imported.
    """
    _, _, password = os.environ.get(_PASSWORD_VARIABLE, "").partition(":")
    if not is_loopback(host) and not password:
        raise CutreviewError(
            f"listening on {host} would open patient data to the network, so it needs a password.",
            fix=f"Set the environment variable {_PASSWORD_VARIABLE} to user:password, or leave out --host.",
        )
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise CutreviewError(
            f"port {port} of {host} cannot be used ({error.strerror}).", fix="Choose another with --port."
        ) from None
    # Otherwise each answer on an open connection waits 40 ms for the client's acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    _point_prefect_at(_local_address(host, listener.getsockname()[1]))
    return listener


def _local_address(host: str, port: int) -> str:
    """Return the URL at which this machine reaches a server that listens on `host`."""
    loopback_for_wildcard = {"0.0.0.0": "127.0.0.1", "::": "::1"}
    local_host = loopback_for_wildcard.get(host, host)
    is_ipv6 = ":" in local_host
    return f"http://[{local_host}]:{port}" if is_ipv6 else f"http://{local_host}:{port}"


def _point_prefect_at(address: str) -> None:
    """Set the environment for a server at this address, and for its clients."""
    os.environ.update(
        PREFECT_API_URL=f"{address}/api",
        PREFECT_SERVER_UI_API_URL="/api",
        PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS=address,
    )
    # The UI should show tasks promptly. Writing each state on its own would take a tenth of a run's processor time.
    change_default("PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE", "100")
    change_default("PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL", "1")
    if _PASSWORD_VARIABLE in os.environ:
        os.environ["PREFECT_API_AUTH_STRING"] = os.environ[_PASSWORD_VARIABLE]


@contextmanager
def running_server(listener: socket.socket, studies: list[Path]) -> Iterator[None]:
    """Run Prefect's server and UI, and offer the studies' files, until the block ends.

    The server runs in a thread, so that it cannot outlive this process however that ends.
    """
    import uvicorn
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    from cutreview.flows.study_files import StudyFiles

    _limit_sqlite_caches()
    _call_glibc("mallopt", _M_ARENA_MAX, 1)
    secret = get_current_settings().server.api.auth_string
    password = secret.get_secret_value() if secret else None
    files = StudyFiles(RetryWhenBusy(create_app()), studies, password)
    app = SameOrigin(files, loopback_only=is_loopback(listener.getsockname()[0]))
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on", timeout_graceful_shutdown=3))
    thread = threading.Thread(target=server.run, args=([listener],), name="prefect-server", daemon=True)
    thread.start()
    while not server.started:
        if not thread.is_alive():
            raise CutreviewError("Prefect's server did not start.", fix="Check that PREFECT_HOME can be written to.")
        time.sleep(0.1)
    threading.Thread(target=_release_memory_regularly, args=(thread,), daemon=True).start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join(15)


def _call_glibc(name: str, *arguments: int) -> None:
    """Call a function of the GNU C library. Do nothing on a system that lacks it."""
    if sys.platform == "linux":
        function = getattr(ctypes.CDLL(None), name, None)
        if function:
            function(*arguments)


def _release_memory_regularly(server: threading.Thread) -> None:
    """Return freed memory to the system for as long as the server runs.

    Python and the C library keep the most that they ever held, so a server that holds no more would still grow.
    """
    while server.is_alive():
        server.join(_RELEASE_MEMORY_EVERY_SECONDS)
        gc.collect()
        _call_glibc("malloc_trim", 0)


def _limit_sqlite_caches() -> None:
    """Limit what each connection to SQLite caches.

    Each would keep 80 MB of the database, and a prepared statement for each size of batch.
    """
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
    def limit_page_cache(connection: Any, record: Any, proxy: Any) -> None:
        if not record.info.get("is_limited"):
            cursor = connection.cursor()
            cursor.execute("PRAGMA cache_size = -1000")
            cursor.close()
            record.info["is_limited"] = True
