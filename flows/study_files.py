"""Offers the studies' pages and files beside Prefect's UI, to be read only."""

import base64
import hmac
import os
import re
from collections.abc import Iterable
from html import escape
from pathlib import Path
from urllib.parse import quote

from starlette.concurrency import run_in_threadpool
from starlette.responses import FileResponse, HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.history.layout import LISTINGS, MANUAL, START_PAGE

# Tells the runs that `serve` starts which studies it offers.
_STUDIES_VARIABLE = "CUTREVIEW_OFFERED_STUDIES"
_ROOT = "/studies/"
_OFFERED_ENTRIES = (START_PAGE, MANUAL, "outputs", LISTINGS)
# Scratch and lock files, and whatever would mean a parent, a drive or a stream to Windows.
_NOT_OFFERED = re.compile(r"^[.~]|[\\:\x00]|[. ]$")
# The files that a browser shows. All others are downloaded.
# The system's table is not used, since any program may change it on Windows.
_MEDIA_TYPES = {".html": "text/html", ".pdf": "application/pdf"}
_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff", "X-Frame-Options": "DENY"}
# Anyone who can write to the share can put a page there. As an origin of its own, it cannot use Prefect's API.
_SANDBOX = {"Content-Security-Policy": "sandbox allow-scripts allow-downloads allow-modals allow-popups"}


def _url_name(study: Path) -> str:
    """Return the study's name in addresses.

    It does not depend on which other studies are served, so an old link never leads to another study.
    """
    return "-".join([*re.findall(r"\w+", study.name), fingerprint(str(study))[:6]])


def address_of(study: Path, file: str) -> str | None:
    """Return the address of a study's file beside Prefect's UI, or None if `serve` does not offer the study."""
    name = _url_name(study)
    offered_studies = os.environ.get(_STUDIES_VARIABLE, "").split("/")
    if name not in offered_studies:
        return None
    return quote(f"{_ROOT}{name}/{file}")


class StudyFiles:
    """Middleware that answers requests under /studies/ with the studies' files, and passes on all others."""

    def __init__(self, app: ASGIApp, studies: list[Path], password: str | None) -> None:
        """`password` is user:password, as Prefect's."""
        self._app = app
        self._studies = {_url_name(study): study for study in studies}
        self._authorization = None if password is None else b"Basic " + base64.b64encode(password.encode())
        os.environ[_STUDIES_VARIABLE] = "/".join(self._studies)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Handle one request."""
        if scope["type"] != "http" or not scope["path"].startswith(_ROOT):
            await self._app(scope, receive, send)
            return
        # In a thread, so that a share that hangs does not stop the server.
        response = await run_in_threadpool(self._answer, scope)
        response.headers.update({**_HEADERS, "Cross-Origin-Resource-Policy": "same-origin"})
        await response(scope, receive, send)

    def _answer(self, scope: Scope) -> Response:
        """Check the password and the method, and return the file, the folder's page or an error."""
        given = dict(scope["headers"]).get(b"authorization", b"")
        if self._authorization and not hmac.compare_digest(given, self._authorization):
            challenge = {"WWW-Authenticate": 'Basic realm="cutreview", charset="UTF-8"'}
            return PlainTextResponse("Give the user and password of Prefect's UI.", 401, challenge)
        if scope["method"] not in ("GET", "HEAD"):
            return PlainTextResponse("These files can only be read.", 405, {"Allow": "GET, HEAD"})
        try:
            found = self._find(scope["path"])
        except OSError:
            found = None
        return found or PlainTextResponse("There is no such file, or its drive is not connected.", 404)

    def _find(self, address: str) -> Response | None:
        """Return the response for an address, or None if nothing is offered there."""
        if address == _ROOT:
            return _folder_page("Studies", (f"{name}/" for name in self._studies))
        name, *parts = address.removeprefix(_ROOT).removesuffix("/").split("/")
        if name not in self._studies or any(not part or _NOT_OFFERED.search(part) for part in parts):
            return None
        study = self._studies[name]
        path = study.joinpath(*parts)
        if parts and not _is_inside_offered_entry(study, parts[0], path):
            return None
        if path.is_file():
            return _file_response(path)
        if not path.is_dir():
            return None
        if not address.endswith("/"):
            return RedirectResponse(quote(f"{address}/"))
        if parts:
            entries = sorted(path.iterdir())
        else:
            entries = [study / entry for entry in _OFFERED_ENTRIES if (study / entry).exists()]
        links = [_link_name(entry) for entry in entries if not _NOT_OFFERED.search(entry.name)]
        return _folder_page("/".join([study.name, *parts]), links)


def _is_inside_offered_entry(study: Path, entry: str, path: Path) -> bool:
    """Return whether this entry of the study's folder is offered, and no link leads `path` out of it."""
    return entry in _OFFERED_ENTRIES and path.resolve().is_relative_to(study.resolve() / entry)


def _link_name(path: Path) -> str:
    return f"{path.name}/" if path.is_dir() else path.name


def _file_response(path: Path) -> Response:
    # A file that cannot be read must raise its error before the response begins.
    path.open("rb").close()
    media_type = _MEDIA_TYPES.get(path.suffix.lower())
    if media_type is None:
        return FileResponse(path, media_type="application/octet-stream", filename=path.name)
    headers = _SANDBOX if media_type == "text/html" else None
    return FileResponse(path, media_type=media_type, headers=headers)


def _folder_page(title: str, names: Iterable[str]) -> Response:
    items = "".join(f'<li><a href="{quote(name)}">{escape(name)}</a></li>' for name in names)
    return HTMLResponse(
        f'<!doctype html><meta charset="utf-8"><title>{escape(title)}</title>'
        f'<body style="font:15px/1.6 Arial,sans-serif;margin:2em"><h1>{escape(title)}</h1><ul>{items}</ul>'
    )
