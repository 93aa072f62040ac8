"""The manual as one web page in the study's folder, for people who never see cutreview's source."""

import re
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from markupsafe import Markup

from cutreview.tasks.history.files import fingerprint, write_text
from cutreview.tasks.history.layout import MANUAL
from cutreview.tasks.render.web import page

if TYPE_CHECKING:
    from markdown_it.token import Token

# The page that lists the others.
_CONTENTS = "README"


def write_manual(study: Path) -> None:
    """Write the manual into a study's folder, unless the same version is there."""
    path = study / MANUAL
    # A file that is open in another program must not fail the run. The next run writes it.
    with suppress(OSError):
        if not path.is_file() or _version().encode() not in path.read_bytes():
            write_text(path, _manual_html())


@cache
def _markdown_pages() -> dict[str, str]:
    """Return the text of each page, by its name."""
    pages = [file for file in files("cutreview.docs").iterdir() if file.name.endswith(".md")]
    return dict(sorted((file.name.removesuffix(".md"), file.read_text("utf-8")) for file in pages))


@cache
def _version() -> str:
    return fingerprint(_markdown_pages())


@cache
def _manual_html() -> str:
    pages = {name: _page_html(name, text) for name, text in _markdown_pages().items()}
    return page("manual.html", pages=pages, contents=_CONTENTS, version=_version())


def _page_html(name: str, markdown: str) -> Markup:
    """Convert one page. Its headings get IDs that are unique in the manual, and its links lead to those."""
    from markdown_it import MarkdownIt  # Most runs find the manual written, and need not load this.

    converter = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = converter.parse(markdown)
    for position, token in enumerate(tokens):
        if token.type == "heading_open":
            title = tokens[position + 1].content
            anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            token.attrSet("id", f"{name}--{anchor}")
        for child in token.children or []:
            if child.type == "link_open":
                _lead_within_manual(child, name)
    return Markup(converter.renderer.render(tokens, converter.options, {}))


def _lead_within_manual(link: "Token", page_name: str) -> None:
    """Point a link at its place in the manual. A link to another file of the source becomes plain text."""
    address = str(link.attrs["href"])
    file, _, anchor = address.partition("#")
    target = file.removesuffix(".md") or page_name
    if target in _markdown_pages():
        link.attrSet("href", f"#{target}--{anchor}" if anchor else f"#{target}")
    elif not address.startswith("http"):
        del link.attrs["href"]
