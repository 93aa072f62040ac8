"""Workbooks follow the OOXML schemas, and their bytes say nothing of the system that wrote them."""

import re
import zipfile
from itertools import combinations

import pyarrow as pa
import pytest
from openpyxl import load_workbook
from openxml_audit import OpenXmlValidator

from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.render.xlsx.book import Book
from tests.readers import pdf_words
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


@pytest.mark.slow
def test_printed_titles_footnotes_and_page_numbers_do_not_overlap(study, libreoffice, tmp_path):
    titles = [{"left": "Sponsor " * 6, "centre": "Serious adverse events " * 4, "right": "Confidential"}]
    lines = {"titles": titles, "footnotes": [{"left": "A long footnote. " * 9}]}
    study.configure(listings={"ae": {"dataset": "AE", "formats": "xlsx", "columns": ["USUBJID", "AETERM"], **lines}})
    study.land("20240101", ae=AE)
    study.run_steps()
    (pdf,) = libreoffice([study.workbook().path], "pdf", tmp_path)
    _, _, words = pdf_words(pdf)[0]
    texts = [text for text, *_ in words]
    assert (texts.count("Sponsor"), texts.count("footnote."), texts.count("Page")) == (6, 9, 1)
    boxes = [box for _, *box in words]
    for (left, top, right, bottom), (other_left, other_top, other_right, other_bottom) in combinations(boxes, 2):
        shared_width = min(right, other_right) - max(left, other_left)
        shared_height = min(bottom, other_bottom) - max(top, other_top)
        assert min(shared_width, shared_height) < 2


def test_short_page_texts_keep_their_places(study):
    titles = [{"left": "Study S", "centre": "Events", "right": "Draft"}]
    study.configure(listings={"ae": {"dataset": "AE", "formats": "xlsx", "titles": titles}})
    study.land("20240101", ae=AE)
    study.run_steps()
    sheet = load_workbook(study.workbook().path).worksheets[0]
    assert (str(sheet.oddHeader), sheet.oddFooter.right.text) == ("&LStudy S&CEvents&RDraft", "Page &P of &N")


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
    assert re.findall(r"&(.)", f"{header}{footer}".replace("&&", "")) == list("LLPN")
    assert header.startswith("&LStudy S   ") and schema_errors(path) == []
