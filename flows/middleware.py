"""Middleware between a browser and Prefect's server: it refuses other origins, and retries when SQLite is busy."""

import asyncio
import ipaddress
import random
from urllib.parse import urlsplit

from starlette.types import ASGIApp, Message, Receive, Scope, Send

# The longest wait before each retry, in seconds. The real wait is a random part of it.
_LONGEST_WAITS = (0.1, 0.2, 0.4, 0.8, 1.6, 3.2)


def is_loopback(host: str) -> bool:
    """Return whether a host name or address means this machine only."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class SameOrigin:
    """Refuses requests that another site's page makes. CORS alone would only hide the answer from it."""

    def __init__(self, app: ASGIApp, *, loopback_only: bool) -> None:
        self._app = app
        self._loopback_only = loopback_only

    def _allows(self, scope: Scope) -> bool:
        headers: dict[bytes, str] = {name: value.decode("latin-1") for name, value in scope["headers"]}
        host = headers.get(b"host", "")
        origin = headers.get(b"origin")
        try:
            # A site can point its own name at 127.0.0.1, and its pages are then of the same origin.
            if self._loopback_only and not is_loopback(urlsplit(f"//{host}").hostname or ""):
                return False
            return origin is None or urlsplit(origin).netloc == host
        except ValueError:
            return False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on to the server, or refuse it."""
        if scope["type"] == "lifespan" or self._allows(scope):
            await self._app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await send({"type": "http.response.start", "status": 403, "headers": [(b"content-type", b"text/plain")]})
            await send({"type": "http.response.body", "body": b"This server answers only its own pages."})


class RetryWhenBusy:
    """Repeats a request that the server answered with 503.

    SQLite undoes a request if another wrote first. Prefect's client sends it again, but a form in the UI cannot.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on to the server, again and again while it is busy. The last answer is always sent."""
        received: list[Message] = []
        if scope["type"] == "http":
            for longest_wait in _LONGEST_WAITS:
                if await self._try_once(scope, _replaying(received, receive), send):
                    return
                await asyncio.sleep(random.uniform(0, longest_wait))
        await self._app(scope, _replaying(received, receive), send)

    async def _try_once(self, scope: Scope, receive: Receive, send: Send) -> bool:
        """Pass the request on, and return whether it was answered. A 503 is not sent to the client."""
        is_busy = False

        async def send_unless_busy(message: Message) -> None:
            nonlocal is_busy
            if message.get("status") == 503:
                is_busy = True
            if not is_busy:
                await send(message)

        try:
            await self._app(dict(scope), receive, send_unless_busy)
        except Exception:
            # The server raises the database's error after it has answered.
            if not is_busy:
                raise
        return not is_busy


def _replaying(received: list[Message], receive: Receive) -> Receive:
    """Return a `receive` function that gives the messages in `received`, then new ones, which it adds to that list."""
    to_replay = list(received)

    async def replay() -> Message:
        if to_replay:
            return to_replay.pop(0)
        message = await receive()
        if message["type"] == "http.request":
            received.append(message)
        return message

    return replay
