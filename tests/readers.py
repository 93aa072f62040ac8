"""Each format read back by a program that did not write it. A row is its cells' text and how it is drawn."""

import re
import subprocess
from html import unescape
from xml.etree import ElementTree

from openpyxl import load_workbook

from tests.support import program

_WORKBOOK_ONLY = ("New or Changed?", "Reviewer Notes", "Row ID")


def squeezed(text):
    return " ".join(str("" if text is None else text).split())


def xlsx_cells(path):
    """Return rows of (text, colour, fill, struck through), with an old value as print shows it."""
    header, *rows = load_workbook(path).worksheets[0].iter_rows()
    return [
        [_xlsx_cell(cell) for title, cell in zip(header, row, strict=True) if title.value not in _WORKBOOK_ONLY]
        for row in rows
    ]


def _xlsx_cell(cell):
    old_value = cell.comment.text.replace("Was", "was", 1) if cell.comment else ""
    text = squeezed(f"{squeezed(cell.value)} {old_value}")
    colour = cell.font.color.rgb[2:] if cell.font.color else ""
    fill = cell.fill.fgColor.rgb[2:] if cell.fill.fill_type else ""
    return text, colour, fill, bool(cell.font.strike)


def html_cells(page, rows="#rows tr"):
    script = """rows => rows.map(row => [...row.cells].map(cell => {
        const style = getComputedStyle(cell);
        return [cell.innerText, style.color, style.backgroundColor, style.textDecorationLine === "line-through"];
    }))"""

    def colour(css, plain):
        digits = "".join(f"{int(part):02X}" for part in re.findall(r"\d+", css))
        return "" if digits in plain else digits

    return [
        [
            (squeezed(text), colour(ink, ["1B2430"]), colour(fill, ["00000000", "FFFFFF"]), struck)
            for text, ink, fill, struck in row
        ]
        for row in page.eval_on_selector_all(rows, script)
    ]


def rtf_cells(path, libreoffice):
    """Return the body rows of all tables, as LibreOffice understands them."""
    (converted,) = libreoffice([path], "fodt", path.parent / "converted")
    root = ElementTree.parse(converted).getroot()

    def without_namespaces(attributes):
        return {name.rpartition("}")[2]: value for name, value in attributes.items()}

    styles = {}
    for style in root.iterfind(".//{*}style"):
        properties = {}
        for child in style:
            properties |= without_namespaces(child.attrib)
        styles[without_namespaces(style.attrib)["name"]] = properties

    def read(cell):
        look = {}
        for element in cell.iter():
            look |= styles.get(without_namespaces(element.attrib).get("style-name"), {})
            if element.tag.endswith(("}line-break", "}s")):
                element.text = " "
        ink, fill = (look.get(name, "").upper().removeprefix("#") for name in ("color", "background-color"))
        struck = look.get("text-line-through-style", "none") != "none"
        return squeezed("".join(cell.itertext())), ink.replace("000000", ""), fill.replace("TRANSPARENT", ""), struck

    rows = [[read(cell) for cell in row.iterfind("{*}table-cell")] for row in root.iterfind("{*}body//{*}table-row")]
    return [row for row in rows if row[0][0] != "Change"]


def pdf_text(path, *options):
    command = [program("pdftotext"), *(options or ["-raw"]), path, "-"]
    return subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout


def pdf_runs(path):
    """Return each run of text with its colour."""
    command = [program("pdftohtml"), "-xml", "-stdout", "-i", "-q", path]
    xml = subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout
    colours = dict(re.findall(r'<fontspec id="(\d+)"[^>]* color="#(\w+)"', xml))
    runs = re.findall(r'<text [^>]*font="(\d+)">(.*?)</text>', xml)
    return [(unescape(re.sub("<[^>]+>", "", text)), colours[font].upper()) for font, text in runs]


def pdf_words(path):
    """Return, for each page, its width, its height, and each word with its box."""
    pages = re.findall(r'<page width="([\d.]+)" height="([\d.]+)">(.*?)</page>', pdf_text(path, "-bbox"), re.DOTALL)
    box = r'<word xMin="([\d.-]+)" yMin="([\d.-]+)" xMax="([\d.-]+)" yMax="([\d.-]+)">(.*?)</word>'
    return [
        (float(width), float(height), [(word, *map(float, edges)) for *edges, word in re.findall(box, words)])
        for width, height, words in pages
    ]
