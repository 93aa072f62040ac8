"""Read the XML inside an .xlsx file, for what the calamine library does not give."""

import datetime as dt
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from html import unescape
from xml.etree import ElementTree

# A cell's value as calamine gives it. An empty cell is empty text.
Cell = int | float | str | bool | dt.time | dt.date | dt.datetime | dt.timedelta
# The errors that reading a damaged .xlsx file can raise.
UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, ElementTree.ParseError)

# The groups are the column's letters, the row's number, and either an error or a formula that has no result.
_ERROR_OR_FORMULA = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]+)</v>'
    rb"|[^>]*><f(?: [^>]*)?>([^<]+)</f>(?:<v\s*/>|<v></v>)?</c>)"
)
_FORMULA = re.compile(rb"<f[ >/]")
# `%b` takes the numbers of the styles, joined by `|`.
_CELL_WITH_STYLE = rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]* s="(?:%b)"'
# The built-in number formats that show a time of day alone, and the one that shows tenths of a second.
_BUILT_IN_FORMATS = {"18": "h:mm", "19": "h:mm:ss", "20": "h:mm", "21": "h:mm:ss", "47": "mm:ss.0"}
# In a number format: quoted or escaped text, and anything in brackets but elapsed time such as `[h]`.
_TEXT_COLOUR_OR_LANGUAGE = re.compile(r'"[^"]*"|\\.|\[(?![hms]+\])[^]]*\]')


class Package:
    """An open .xlsx file. It is a zip of XML files, called parts, which refer to each other."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        main_parts = list(self.related("", "officeDocument").values())
        # The name of the part that lists the sheets.
        self.workbook = main_parts[0] if main_parts else "xl/workbook.xml"

    def xml(self, part: str) -> ElementTree.Element:
        """Return the parsed XML of a part."""
        return ElementTree.fromstring(self.archive.read(part))

    def related(self, part: str, kind: str) -> dict[str, str]:
        """Return the parts of one kind that a part refers to, by the ID of the reference."""
        folder, name = posixpath.split(part)
        list_of_links = posixpath.join(folder, "_rels", f"{name}.rels")
        if list_of_links not in self.archive.namelist():
            return {}
        links = self.archive.read(list_of_links)
        # A sheet may have thousands of hyperlinks, which take long to parse. The zero bytes are those of UTF-16.
        if kind.encode() not in links.replace(b"\0", b""):
            return {}
        parts = {}
        for link in ElementTree.fromstring(links):
            if link.get("Type", "").endswith(f"/{kind}"):
                target = posixpath.join("/", folder, link.get("Target", ""))
                parts[link.get("Id", "")] = posixpath.normpath(target).lstrip("/")
        return parts

    def sheets(self) -> dict[str, str]:
        """Return each worksheet's part, by the sheet's name."""
        parts_by_id = self.related(self.workbook, "worksheet")
        parts_by_name = {}
        for sheet in self.xml(self.workbook).iterfind(".//{*}sheet"):
            for attribute, value in sheet.items():
                if attribute.endswith("}id") and value in parts_by_id:
                    parts_by_name[sheet.get("name", "")] = parts_by_id[value]
        return parts_by_name

    def number_formats(self) -> list[str]:
        """Return the number format of each cell style, without its literal text, colour or language."""
        parts = list(self.related(self.workbook, "styles").values())
        if not parts:
            return []
        styles = self.xml(parts[0])
        codes_by_id = dict(_BUILT_IN_FORMATS)
        for number_format in styles.iterfind("{*}numFmts/*"):
            codes_by_id[number_format.get("numFmtId", "")] = number_format.get("formatCode", "")
        codes = [codes_by_id.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/*")]
        return [_TEXT_COLOUR_OR_LANGUAGE.sub("", code.lower()) for code in codes]


def cells_formatted(
    sheet: bytes, rows: list[list[Cell]], formats: list[str], pattern: str
) -> Iterator[tuple[int, int]]:
    """Yield the row and column, from 0, of each cell whose number format matches `pattern`."""
    styles = [b"%d" % style for style, code in enumerate(formats) if re.search(pattern, code)]
    if not styles:
        return
    for letters, number in re.findall(_CELL_WITH_STYLE % b"|".join(styles), sheet):
        position = _position(letters, number, rows)
        if position is not None:
            yield position


def fill_unread_cells(sheet: bytes, rows: list[list[Cell]]) -> None:
    """Put into `rows` each error such as `#N/A`, and each formula that was never calculated.

    calamine gives a blank for both.
    """
    if not _FORMULA.search(sheet) and b't="e"' not in sheet:
        return
    for letters, number, error, formula in _ERROR_OR_FORMULA.findall(sheet):
        position = _position(letters, number, rows)
        if position is not None:
            row, column = position
            content = error or b"=" + formula
            rows[row][column] = unescape(content.decode(errors="replace"))


def _position(letters: bytes, number: bytes, rows: list[list[Cell]]) -> tuple[int, int] | None:
    """Return the row and column, from 0, of a cell such as AB12, or None if it is outside `rows`."""
    row = int(number)
    column = 0
    for letter in letters:
        column = 26 * column + letter - ord("A") + 1
    if 0 < row <= len(rows) and column <= len(rows[row - 1]):
        return row - 1, column - 1
    return None
