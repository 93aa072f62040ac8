"""Workbooks follow the OOXML schemas, and their bytes say nothing of the system that wrote them."""

import re
import zipfile

import pyarrow as pa
import pytest
from openpyxl import load_workbook
from openxml_audit import OpenXmlValidator

from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.render.xlsx.book import Book
from tests.studies import AE, edited


def schema_errors(path):
    return [str(error) for error in OpenXmlValidator().validate(path).errors]


def part(path, name):
    with zipfile.ZipFile(path) as workbook:
        return workbook.read(name).decode()


@pytest.mark.parametrize("style", ["highlight", "redline"])
def test_a_review_workbook_is_valid(study, style):
    columns = ["USUBJID", "AESEV", {"label": "Event", "cell": "<b>{AETERM}</b> <i>{AEDECOD}</i>"}]
    study.configure(listings={"ae": {"dataset": "AE", "formats": "xlsx", "style": style, "columns": columns}})
    study.land("20240101", ae=edited(AE, "RASH", AESEV="<_x0041_ & \x01>"))
    study.land("20240201", ae=AE)
    study.run_steps()
    path = study.workbook().path
    assert schema_errors(path) == []
    with zipfile.ZipFile(path) as workbook:
        assert {(entry.create_system, entry.date_time[0]) for entry in workbook.infolist()} == {(0, 1980)}


def test_comments_stay_text_and_on_their_sheet(tmp_path):
    book = Book()
    columns = [text_column("Term", pa.array(["a", "b"]), "data")]
    book.add_sheet("None", columns)
    for title in ("One", "Two"):
        sheet = book.add_sheet(title, columns)
        book.add_comment(sheet, 2, 1, "_x0041_x0042_ <&>")
        book.add_comment(sheet, 3, 1, f"{title}\r\nwas")
    path = tmp_path / "book.xlsx"
    book.save(path)
    assert "_x005F_x0041_x005F_x0042_ &lt;&amp;&gt;" in part(path, "xl/comments/comment1.xml")
    comments = [sheet["A3"].comment and sheet["A3"].comment.text for sheet in load_workbook(path)]
    assert (comments, schema_errors(path)) == ([None, "One\nwas", "Two\nwas"], [])


@pytest.mark.parametrize("text", ["R&D " * 100, "😀" * 300, "_x0041_" * 50])
def test_a_page_header_keeps_to_excels_limit(study, text):
    lines = {"titles": [{"left": "Study S", "centre": text, "right": text}], "footnotes": [{"left": text}]}
    study.configure(listings={"ae": {"dataset": "AE", "formats": "xlsx", **lines}})
    study.land("20240101", ae=AE)
    study.run_steps()
    path = study.workbook().path
    xml = part(path, "xl/worksheets/sheet1.xml").replace("&amp;", "&")
    header, footer = re.findall(r"<odd\w+>(.*?)</", xml)
    assert [230 < len(line.encode("utf-16-le")) // 2 <= 255 for line in (header, footer)] == [True, True]
    assert re.findall(r"&(.)", f"{header}{footer}".replace("&&", "")) == list("LCRLRPN")
    assert header.startswith("&LStudy S&C") and schema_errors(path) == []
