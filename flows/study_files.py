"""Offers the studies' pages and files beside Prefect's UI, to be read only."""

import base64
import hmac
import os
import re
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from starlette.concurrency import run_in_threadpool
from starlette.responses import FileResponse, HTMLResponse, PlainTextResponse, RedirectResponse, Response

from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.history.layout import LISTINGS

# Tells the runs that `serve` starts which studies it offers.
_OFFERED = "CUTREVIEW_OFFERED_STUDIES"
_ROOT = "/studies/"
_OFFERS = ("index.html", "outputs", LISTINGS)
# Scratch and lock files, and whatever would mean a parent, a drive or a stream to Windows.
_NOT_OFFERED = re.compile(r"^[.~]|[\\:\x00]|[. ]$")
# Not the system's table, which any program may change on Windows. All else is downloaded.
_SHOWN = {".html": "text/html", ".pdf": "application/pdf"}
_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff", "X-Frame-Options": "DENY"}
# Anyone who can write to the share can put a page there. As an origin of its own, it cannot use Prefect's API.
_SANDBOX = {"Content-Security-Policy": "sandbox allow-scripts allow-downloads allow-modals allow-popups"}


def _name(study: Path) -> str:
    """The same whichever other studies are served, so that an old link never leads to another study."""
    return "-".join([*re.findall(r"\w+", study.name), fingerprint(str(study))[:6]])


def address_of(study: Path, file: str) -> str | None:
    """Where a browser that shows Prefect's UI finds a file of the study, if `serve` offers it."""
    name = _name(study)
    return quote(f"{_ROOT}{name}/{file}") if name in os.environ.get(_OFFERED, "").split("/") else None


class StudyFiles:
    def __init__(self, app: Any, studies: list[Path], password: str | None) -> None:
        """`password` is user:password, as Prefect's."""
        self._app, self._studies = app, {_name(study): study for study in studies}
        self._authorization = None if password is None else b"Basic " + base64.b64encode(password.encode())
        os.environ[_OFFERED] = "/".join(self._studies)

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        if scope["type"] != "http" or not scope["path"].startswith(_ROOT):
            await self._app(scope, receive, send)
            return
        # In a thread, so that a share that hangs does not stop the server.
        response = await run_in_threadpool(self._answer, scope)
        response.headers.update({**_HEADERS, "Cross-Origin-Resource-Policy": "same-origin"})
        await response(scope, receive, send)

    def _answer(self, scope: dict[str, Any]) -> Response:
        given = dict(scope["headers"]).get(b"authorization", b"")
        if self._authorization and not hmac.compare_digest(given, self._authorization):
            asking = {"WWW-Authenticate": 'Basic realm="cutreview", charset="UTF-8"'}
            return PlainTextResponse("Give the user and password of Prefect's UI.", 401, asking)
        if scope["method"] not in ("GET", "HEAD"):
            return PlainTextResponse("These files can only be read.", 405, {"Allow": "GET, HEAD"})
        try:
            found = self._find(scope["path"])
        except OSError:
            found = None
        return found or PlainTextResponse("There is no such file, or its drive is not connected.", 404)

    def _find(self, address: str) -> Response | None:
        if address == _ROOT:
            return _index("Studies", (f"{name}/" for name in self._studies))
        name, *parts = address.removeprefix(_ROOT).removesuffix("/").split("/")
        if name not in self._studies or any(not part or _NOT_OFFERED.search(part) for part in parts):
            return None
        study = self._studies[name]
        path = study.joinpath(*parts)
        if parts and not (parts[0] in _OFFERS and path.resolve().is_relative_to(study.resolve() / parts[0])):
            return None
        if path.is_file():
            return _file(path)
        if not path.is_dir():
            return None
        if not address.endswith("/"):
            return RedirectResponse(quote(f"{address}/"))
        inside = sorted(path.iterdir()) if parts else [study / own for own in _OFFERS if (study / own).exists()]
        names = (own.name + "/" * own.is_dir() for own in inside if not _NOT_OFFERED.search(own.name))
        return _index("/".join([study.name, *parts]), names)


def _file(path: Path) -> Response:
    with path.open("rb"):  # One that cannot be read is refused before the answer begins.
        shown = _SHOWN.get(path.suffix.lower())
    if shown is None:
        return FileResponse(path, media_type="application/octet-stream", filename=path.name)
    return FileResponse(path, media_type=shown, headers=_SANDBOX if shown == "text/html" else None)


def _index(title: str, names: Iterable[str]) -> Response:
    items = "".join(f'<li><a href="{quote(name)}">{escape(name)}</a></li>' for name in names)
    return HTMLResponse(
        f'<!doctype html><meta charset="utf-8"><title>{escape(title)}</title>'
        f'<body style="font:15px/1.6 Arial,sans-serif;margin:2em"><h1>{escape(title)}</h1><ul>{items}</ul>'
    )
