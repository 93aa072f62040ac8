"""All four formats draw the same rows and cells."""

import re
import zipfile
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.schemas.profile.listings import Listing
from cutreview.tasks.diff import compare_datasets
from cutreview.tasks.listing import track
from cutreview.tasks.listing.fields import Fields
from cutreview.tasks.listing.heading import Heading
from cutreview.tasks.render.formats import write_listing
from cutreview.tasks.render.paper import foreign
from tests.readers import html_cells, pdf_runs, pdf_text, pdf_words, rtf_cells, squeezed, xlsx_cells
from tests.studies import AE, added, edited, without
from tests.support import cutreview

BLUE = "0000FF"
PURPLE = "7030A0"
LATER = added(without(edited(AE, "NAUSEA", AESEV="SEVERE"), "RASH"), AETERM="FALL", AESTDTC="2024-02-01")


def write(folder, old, new, formats=("xlsx", "html", "rtf", "pdf"), keys=(), **settings):
    frames = (Dataset("AE", frame.reset_index(drop=True)) for frame in (old, new))
    aligned = compare_datasets(*frames, DatasetProfile(keys=list(keys)))
    listing = track(Fields(aligned), Listing(dataset="AE", **settings), Heading("S", "ae", "CUT2", "CUT1 (2024-01-01)"))
    warnings = list(listing.warnings)
    for suffix in formats:
        write_listing(folder / f"ae.{suffix}", listing, suffix, warnings)
    return folder / "ae", warnings


def opened(browser, path, fragment=""):
    page = browser.new_page()
    page.on("pageerror", lambda error: pytest.fail(str(error)))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or pytest.fail(request.url))
    page.goto(path.with_suffix(".html").as_uri() + fragment)
    return page


def test_the_trackchg_paper_in_all_four_formats(data, tmp_path, browser, libreoffice):
    profile = files("cutreview.profiles") / "examples/ae_listing.yaml"
    paper = data / "papers/trackchg"
    assert (
        cutreview("compare", paper / "20220101", paper / "20220401", "--profile", profile, "--out", tmp_path).returncode
        == 1
    )
    stem = tmp_path / "adae"
    workbook = xlsx_cells(stem.with_suffix(".xlsx"))
    web = html_cells(opened(browser, stem))
    printed = rtf_cells(stem.with_suffix(".rtf"), libreoffice)
    plain = ("", "", False)
    new = (BLUE, "", False)
    old = (PURPLE, "", True)
    assert [{cell[1:] for cell in row} for row in workbook] == [
        {look} for look in (plain, plain, new, old, *[plain] * 3, new, plain, old)
    ]
    assert [cell[0] for cell in workbook[2]] == [
        "Updated",
        "001-001",
        "30SEP2018 15:18 (125) 04DEC2018 (190)",
        "Injury, poisoning and procedural complications Foot fracture FRACTURE OF GREAT TOE",
        "Yes No No",
        "Grade: 1 Not related (Recovered or resolved)",
        "Not applicable",
    ]
    assert workbook[3][2][0] == "30SEP2018 15:18 (125) Ongoing"
    assert [row[2:] for row in workbook] == [row[2:] for row in web] == [row[2:] for row in printed]
    subjects = ["001-001", "", "", "", "", "002-002", "", "003-003", "004-004", ""]
    assert [row[1][0] for row in web] == [row[1][0] for row in printed] == subjects
    assert " ".join(cell[0] for row in printed for cell in row if cell[0]) in squeezed(
        pdf_text(stem.with_suffix(".pdf"))
    )
    verbatim = [
        (text, colour)
        for text, colour in pdf_runs(stem.with_suffix(".pdf"))
        if re.fullmatch(r"[A-Z][A-Z 19-]{7,}", text)
    ]
    assert [colour for _, colour in verbatim] == [row[0][1] or "000000" for row in workbook]
    runs = load_workbook(stem.with_suffix(".xlsx"), rich_text=True).worksheets[0]["E5"].value
    assert [(run.font.b, run.font.i, run.font.strike) for run in runs if run.text.strip()][1:] == [
        (True, False, True),
        (False, True, True),
    ]


CUSTOM = {"name": "highlight", "new": {"fill": "yellow", "colour": "112233"}, "deleted": {"strikethrough": True}}


@pytest.mark.parametrize(
    ("style", "show", "rows"),
    [
        ("highlight", "all", ["HEADACHE", "Updated NAUSEA", "New FALL", "SYNCOPE", "Deleted RASH", "COUGH"]),
        (CUSTOM, "changes", ["Updated NAUSEA", "New FALL", "Deleted RASH"]),
        ("redline", "changes", ["Updated NAUSEA", "Earlier NAUSEA", "New FALL", "Deleted RASH"]),
        ("redline", "current", ["HEADACHE", "Updated NAUSEA", "New FALL", "SYNCOPE", "COUGH"]),
        ("highlight", "old", ["HEADACHE", "Updated NAUSEA", "SYNCOPE", "Deleted RASH", "COUGH"]),
    ],
)
def test_styles_and_row_filters_agree_in_all_formats(tmp_path, browser, libreoffice, style, show, rows):
    stem, _ = write(tmp_path, AE, LATER, style=style, show=show, columns=["AETERM", "AESEV", "USUBJID"])
    workbook = xlsx_cells(stem.with_suffix(".xlsx"))
    assert [f"{row[0][0]} {row[1][0]}".strip() for row in workbook] == rows
    assert workbook == html_cells(opened(browser, stem)) == rtf_cells(stem.with_suffix(".rtf"), libreoffice)
    assert squeezed(" ".join(cell[0] for row in workbook for cell in row)) in squeezed(
        pdf_text(stem.with_suffix(".pdf"))
    )
    if style == "highlight":
        severity = "MODERATE" if show == "old" else "SEVERE was: MODERATE"
        assert [cell[::2] for cell in workbook[1]] == [
            ("Updated", ""),
            ("NAUSEA", ""),
            (severity, "FFC7CE"),
            ("S-01", ""),
        ]
    if style == CUSTOM:
        assert [row[1][1:] for row in workbook[1:]] == [("112233", "FFFF00", False), ("", "D9D9D9", True)]


HOSTILE = [
    *("=1+1", "@SUM(A1)", "<script>document.title='x'</script>", "</script><!--", "{ } \\ \\par", "#let x = 1"),
    *("SITE_01 *a* $x$", "_x0041_", "5 µg ± 2", "頭痛", "🙂", 'say "hi" & go', "007", "2024-01-15"),
]


def test_text_stays_text_in_every_format(tmp_path, browser, libreoffice):
    old = pd.DataFrame({"ID": range(len(HOSTILE) + 1), "<b>&TEXT": [*HOSTILE, "bell\x07"]})
    stem, warnings = write(tmp_path, old, old, keys=["ID"], titles=["{x} \\b #let <i> &P"])
    expected = [*HOSTILE, "bell<U+0007>"]
    page = opened(browser, stem)
    (resaved,) = libreoffice([stem.with_suffix(".xlsx")], "csv:Text - txt - csv (StarCalc):44,34,76", tmp_path / "csv")
    assert pd.read_csv(resaved, dtype=str)["<b>&TEXT"].tolist() == expected
    for rows in (
        xlsx_cells(stem.with_suffix(".xlsx")),
        html_cells(page),
        rtf_cells(stem.with_suffix(".rtf"), libreoffice),
    ):
        assert [row[2][0] for row in rows] == expected
    text = squeezed(pdf_text(stem.with_suffix(".pdf")))
    assert [value for value in (*expected, "{x} \\b #let <i> &P") if value not in text] == []
    sheet = load_workbook(stem.with_suffix(".xlsx")).worksheets[0]
    assert [{cell.data_type for cell in sheet[column][1:]} for column in "BC"] == [{"n"}, {"s"}]
    assert page.title() == "S ae CUT2"
    assert warnings == ["Control characters in 1 values are shown by code, such as <U+0007>."]


def test_lines_in_other_scripts_stand_in_their_rows_on_every_page(tmp_path, monkeypatch):
    monkeypatch.setattr(foreign, "_PAGES_AT_ONCE", 2)
    frame = pd.DataFrame({"ID": [f"id{n:03}" for n in range(200)], "TEXT": [f"Жé{n:03}" for n in range(200)]})
    frame.loc[30:99, "TEXT"] = [f"é{n:03}" for n in range(30, 100)]
    path = write(tmp_path, frame, frame, ["pdf"], keys=["ID"], titles="(a) → b")[0].with_suffix(".pdf")
    pages = pdf_words(path)
    assert pdf_text(path).startswith("(a) → b\n")
    places = {word: (page, bottom) for page, (*_, words) in enumerate(pages) for word, *_, bottom in words}
    assert len(pages) > 4
    for name, text in frame.to_numpy():
        assert places[text] == pytest.approx(places[name], abs=0.9)


def test_a_page_break_never_splits_a_redline_pair(tmp_path):
    old = pd.DataFrame({"ID": [f"id{n:03}" for n in range(150)], "TEXT": ["a\n" * (n % 4) + "b" for n in range(150)]})
    stem, _ = write(tmp_path, old, old.assign(TEXT="c"), ["pdf", "rtf"], keys=["ID"], style="redline")
    for pages in (
        pdf_text(stem.with_suffix(".pdf")).split("\f")[:-1],
        stem.with_suffix(".rtf").read_text().split("\\pagebb"),
    ):
        names = [re.findall(r"id\d{3}", page) for page in pages]
        assert len(pages) > 8
        assert sum(map(len, names)) == 300
        assert all(on_page[::2] == on_page[1::2] for on_page in names)


def test_a_character_with_no_glyph_gives_a_warning(tmp_path):
    frame = pd.DataFrame({"X": ["é \U0010fffd"]})
    (warning,) = write(tmp_path, frame, frame, ["pdf"])[1]
    assert "1 character (U+10FFFD)" in warning


def test_a_cell_over_excels_limit_is_cut_there_and_whole_elsewhere(tmp_path, browser, libreoffice):
    long = " ".join(f"w{number:05}" for number in range(5000)) + " " + "Q" * 900
    frame = pd.DataFrame({"ID": ["one", "two"], "TEXT": [long, "after"]})
    stem, warnings = write(tmp_path, frame, frame, keys=["ID"])
    cell = load_workbook(stem.with_suffix(".xlsx")).worksheets[0]["C2"].value
    assert (len(cell), cell[-5:], len(warnings)) == (32_767, "[cut]", 1)
    assert html_cells(opened(browser, stem))[0][2][0] == long
    (printed,) = libreoffice([stem.with_suffix(".rtf")], "pdf", tmp_path / "converted")
    for path in (stem.with_suffix(".pdf"), printed):
        text = pdf_text(path)
        assert (re.findall(r"w\d{5}", text), text.count("Q")) == (long.split()[:-1], 900)


@pytest.mark.parametrize(("count", "panels"), [(14, 0), (24, 3)])
def test_columns_wrap_before_they_are_split_into_panels(tmp_path, count, panels):
    frame = pd.DataFrame({"USUBJID": ["S1"], **{f"C{n}": ["several short words " * 3] for n in range(count)}})
    stem, _ = write(tmp_path, frame, frame, ["pdf"])
    text = pdf_text(stem.with_suffix(".pdf"))
    assert (text.count("Columns, part"), text.count("several")) == (panels, 3 * count)


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_wide_listings_have_panels_and_every_page_is_complete(tmp_path, libreoffice, paper):
    columns = {f"COL{n:02}": [f"r{row}c{n} " + "WIDE words " * (row * n % 4) for row in range(60)] for n in range(14)}
    frame = pd.DataFrame({"USUBJID": [f"SUBJ{row:03}" for row in range(60)], **columns})
    settings = {
        "titles": [{"left": "LEFT", "centre": "MIDDLE", "right": "RIGHT"}],
        "footnotes": "FOOT",
        "page": {"paper": paper},
    }
    stem, _ = write(tmp_path, frame, frame, ["rtf", "pdf"], **settings)
    (printed,) = libreoffice([stem.with_suffix(".rtf")], "pdf", tmp_path / "converted")
    for path in (stem.with_suffix(".pdf"), printed):
        pages = pdf_words(path)
        assert len(pages) == len(pdf_words(stem.with_suffix(".pdf"))) > 4
        seen = set()
        for number, (width, height, words) in enumerate(pages, 1):
            text = " ".join(word for word, *_ in words)
            assert (round(width), round(height)) == {"A4": (842, 595), "Letter": (792, 612)}[paper]
            for wanted in (
                "LEFT",
                "MIDDLE",
                "RIGHT",
                "FOOT",
                "Deleted",
                "(2024-01-01)",
                "USUBJID",
                f"Page {number} of {len(pages)}",
            ):
                assert wanted in text, (path, number)
            cells = re.findall(r"r(\d+)c(\d+)", text)
            assert {int(row) for row, _ in cells} == {int(row) for row in re.findall(r"SUBJ(\d+)", text)}
            seen |= set(cells)
            left, top, right, bottom = np.array([box for _, *box in words]).T
            assert left.min() > 30 and right.max() < width - 30 and bottom.max() < height - 25
            overlaps = (left[:, None] < right - 1) & (right[:, None] > left + 1) & (np.abs(top[:, None] - top) < 5)
            assert overlaps.sum() == len(words)
        assert len(seen) == 60 * 14


def test_a_workbook_is_ready_to_use_and_continues_past_the_row_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("cutreview.tasks.render.xlsx.sheets.ROWS_PER_SHEET", 4)
    path = write(tmp_path, AE, LATER, ["xlsx"])[0].with_suffix(".xlsx")
    book = load_workbook(path)
    assert book.sheetnames == ["ae", "ae (2)", "Cell changes", "About"]
    assert [sheet.max_row for sheet in book.worksheets[:2]] == [5, 3]
    sheet = book["ae"]
    assert (sheet.freeze_panes, sheet.auto_filter.ref, sheet.print_title_rows) == ("C2", "A1:J5", "$1:$1")
    assert list(book["Cell changes"].values)[1] == (
        "S-01 / 2 / NAUSEA / 2024-01-08",
        "AESEV",
        None,
        "MODERATE",
        "SEVERE",
    )
    assert ("Baseline", "CUT1 (2024-01-01)") in book["About"].values
    with zipfile.ZipFile(path) as archive:
        everything = b"".join(map(archive.read, archive.namelist()))
    assert not re.search(rb"sheetProtection|lockStructure|fileSharing|vbaProject|<f>", everything)
    assert path.read_bytes() == write(Path(tmp_path), AE, LATER, ["xlsx"])[0].with_suffix(".xlsx").read_bytes()


def test_details_name_a_companion_column_only_where_it_changed_alone(tmp_path):
    old = pd.DataFrame({"Subject": ["1", "2"], "RecordId": ["7", "8"], "AESER": "No", "AESER_STD": "N"})
    new = old.assign(AESER=["Yes", "No"], AESER_STD="Y")
    stem, _ = write(tmp_path, old, new, ["xlsx"], columns=["Subject"])
    assert [row[2][0] for row in xlsx_cells(stem.with_suffix(".xlsx"))] == ["AESER: No → Yes", "AESER_STD: N → Y"]


def test_the_page_searches_sorts_and_filters(tmp_path, browser):
    settings = {"columns": ["AETERM", "AESEV", {"column": "AESTDTC", "date_format": "date9"}], "style": "redline"}
    page = opened(browser, write(tmp_path, AE, LATER, ["html"], **settings)[0])

    def terms():
        return [row[1][0] for row in html_cells(page)]

    page.get_by_role("button", name="AESTDTC").click()
    assert terms() == ["COUGH", "HEADACHE", "SYNCOPE", "NAUSEA", "NAUSEA", "RASH", "FALL"]
    page.get_by_role("button", name="AESTDTC").click()
    assert [row[2][0] for row in html_cells(page)][2:4] == ["SEVERE", "MODERATE"]
    page.check("#changes")
    assert terms() == ["FALL", "RASH", "NAUSEA", "NAUSEA"]
    page.select_option("#subject", "S-01")
    assert terms() == ["FALL", "NAUSEA", "NAUSEA"]
    page.fill("#search", "moder nau")
    assert terms() == ["NAUSEA", "NAUSEA"]


def test_a_long_wide_page_opens_on_its_changes_and_keeps_the_subject_in_view(tmp_path, browser):
    old = pd.DataFrame({"USUBJID": [f"S{n:02}" for n in range(40)], **{f"C{n}": "some text" for n in range(40)}})
    new = old.assign(C39=old["C39"].mask(old.index == 30, "other"))
    page = opened(browser, write(tmp_path, old, new, ["html"], keys=["USUBJID"])[0])
    assert [row[1][0] for row in html_cells(page)] == ["S30"]
    page.get_by_role("link", name="C39 (1)").click()
    change, subject, first, *_, last = (cell.bounding_box() for cell in page.locator("#rows td").all())
    assert first["x"] < 0 < last["x"] < 1280 and subject["x"] == pytest.approx(change["x"] + change["width"], abs=1)
    page.get_by_role("button", name="Show unchanged rows too (39)").click()
    assert page.locator("#rows tr").count() == 40


def test_a_page_of_100000_rows_draws_a_screenful_and_finds_any_row(tmp_path, browser, monkeypatch):
    numbers = np.arange(100_000)
    frame = pd.DataFrame({"USUBJID": numbers // 100, "ID": numbers, "TEXT": [f"text{number}x" for number in numbers]})
    monkeypatch.setattr("cutreview.tasks.render.web.listing._CELLS_TO_COMPRESS", 1000)
    page = opened(browser, write(tmp_path, frame, frame, ["html"], keys=["ID"])[0], "#r77778")
    page.wait_for_selector("tr.target")
    assert (tmp_path / "ae.html").stat().st_size < 1_000_000
    assert page.locator("#rows tr").count() == 200
    assert "text77777x" in page.inner_text("tr.target")
    page.fill("#search", "text99999x")
    assert page.inner_text("#count") == "Rows 1 to 1 of 1 (100,000 in all)"
