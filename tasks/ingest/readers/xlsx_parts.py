"""The XML inside an .xlsx file, for what calamine does not give."""

import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from html import unescape
from typing import Any
from xml.etree import ElementTree

UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, ElementTree.ParseError)
_ERROR_OR_FORMULA = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]+)</v>'
    rb"|[^>]*><f(?: [^>]*)?>([^<]+)</f>(?:<v\s*/>|<v></v>)?</c>)"
)
_STYLED_CELL = rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]* s="(?:%b)"'
# The built-in number formats that show a time of day alone, and the one that shows tenths of a second.
_BUILT_IN = {"18": "h:mm", "19": "h:mm:ss", "20": "h:mm", "21": "h:mm:ss", "47": "mm:ss.0"}


class Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.workbook = next(iter(self.related("", "officeDocument").values()), "xl/workbook.xml")

    def xml(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self.archive.read(part))

    def related(self, part: str, kind: str) -> dict[str, str]:
        """The parts of one kind that a part refers to, by the reference's id."""
        folder, name = posixpath.split(part)
        if (listed := posixpath.join(folder, "_rels", f"{name}.rels")) not in self.archive.namelist():
            return {}
        return {
            link.get("Id", ""): posixpath.normpath(posixpath.join("/", folder, link.get("Target", ""))).lstrip("/")
            for link in self.xml(listed)
            if link.get("Type", "").endswith(f"/{kind}")
        }

    def sheets(self) -> dict[str, str]:
        """Each worksheet's part, by the sheet's name."""
        parts = self.related(self.workbook, "worksheet")
        return {
            sheet.get("name", ""): parts[value]
            for sheet in self.xml(self.workbook).iterfind(".//{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id") and value in parts
        }

    def number_formats(self) -> list[str]:
        """The number format of each cell style, without its literal text, colour or language."""
        for part in self.related(self.workbook, "styles").values():
            styles = self.xml(part)
            codes = {own.get("numFmtId", ""): own.get("formatCode", "") for own in styles.iterfind("{*}numFmts/*")}
            used = ((_BUILT_IN | codes).get(own.get("numFmtId", ""), "") for own in styles.iterfind("{*}cellXfs/*"))
            return [re.sub(r'"[^"]*"|\\.|\[(?![hms]+\])[^]]*\]', "", code.lower()) for code in used]
        return []


def cells_formatted(sheet: bytes, rows: list[list[Any]], formats: list[str], pattern: str) -> Iterator[tuple[int, int]]:
    """The row and column, from 0, of each cell whose number format matches."""
    if styles := [b"%d" % style for style, code in enumerate(formats) if re.search(pattern, code)]:
        found = re.findall(_STYLED_CELL % b"|".join(styles), sheet)
        yield from filter(None, (_position(letters, number, rows) for letters, number in found))


def _position(letters: bytes, number: bytes, rows: list[list[Any]]) -> tuple[int, int] | None:
    row, column = int(number), sum((letter - 64) * 26**at for at, letter in enumerate(reversed(letters)))
    return (row - 1, column - 1) if 0 < row <= len(rows) and column <= len(rows[row - 1]) else None


def fill_unread_cells(sheet: bytes, rows: list[list[Any]]) -> None:
    """calamine gives a blank for an error such as `#N/A`, and for a formula that was never calculated."""
    if b"<f" not in sheet and b't="e"' not in sheet:
        return
    for letters, number, error, formula in _ERROR_OR_FORMULA.findall(sheet):
        if at := _position(letters, number, rows):
            rows[at[0]][at[1]] = unescape((error or b"=" + formula).decode(errors="replace"))
