"""Workbooks as reviewers really send them back."""

import datetime as dt
import zipfile

import pandas as pd
import pytest
from openpyxl import Workbook as NewWorkbook
from openpyxl.comments import Comment

from tests.studies import AE, NOTES, Study, Workbook, edited

TYPED = {"HEADACHE": "first", "SYNCOPE": "second", "COUGH": "third"}


@pytest.fixture
def book(study):
    study.land("20240101", ae=AE)
    study.run_steps()
    return study.workbook().note(**TYPED)


def next_cut(study, ae=AE):
    study.land("20240201", ae=ae)
    warnings = study.run_steps().warnings
    book = study.workbook()
    return book.column(NOTES), [row[0] for row in book.table("Unplaced notes")], " ".join(warnings)


def by_term(row):
    return row["AETERM"].value


def position(book, name):
    return book.names.index(name) + 1


def move_columns(book):
    for name in (NOTES, "AETERM"):
        column = position(book, name)
        letter = book.sheet.cell(1, column).column_letter
        book.sheet.move_range(f"{letter}1:{letter}9", cols=book.sheet.max_column + 1 - column)


def filter_and_hide(book):
    book.sheet.row_dimensions[2].hidden = book.sheet.column_dimensions["E"].hidden = True


def rename_and_reorder_sheets(book):
    book.sheet.title = "My review"
    book.book.move_sheet("About", -2)


def copy_to_a_new_workbook(book):
    values = list(book.sheet.values)
    book.book = NewWorkbook()
    for row in values:
        book.book.active.append(row)


HANDLING = {
    "sorted": lambda book: book.sort(by_term),
    "visible columns sorted": lambda book: book.sort(by_term, but=["Row ID"]),
    "columns moved": move_columns,
    "filtered and hidden": filter_and_hide,
    "rows removed": lambda book: book.sheet.delete_rows(3),
    "title inserted": lambda book: book.sheet.insert_rows(1, 2),
    "data columns removed": lambda book: book.sheet.delete_cols(position(book, "AEDECOD"), 2),
    "row ids removed": lambda book: book.sort(by_term).sheet.delete_cols(position(book, "Row ID")),
    "notes header renamed": lambda book: book.sheet.cell(1, position(book, NOTES), "Comments MD"),
    "sheets renamed": rename_and_reorder_sheets,
    "copied to a new workbook": copy_to_a_new_workbook,
}


@pytest.mark.parametrize("handle", HANDLING.values(), ids=HANDLING)
def test_each_note_reaches_its_record(study, book, handle):
    handle(book)
    book.complete("anything.xlsx")
    assert next_cut(study) == (TYPED, [], "")


def test_notes_typed_as_dates_numbers_and_comments(study, book):
    book.note(HEADACHE=dt.datetime(2024, 2, 3), SYNCOPE=12, RASH=0.5)
    book.row("COUGH")["AESEV"].comment = Comment("Is this right?", "A. Reviewer")
    book.sheet["A1"].comment = Comment("On the header", "A. Reviewer")
    book.complete()
    notes, unplaced, warnings = next_cut(study)
    assert notes == {"HEADACHE": "2024-02-03", "SYNCOPE": "12", "RASH": "0.5", "COUGH": "third\nIs this right?"}
    assert unplaced == ["On the header"] and "1 note could not be placed" in warnings


def test_an_old_value_comment_is_no_note_but_what_is_added_to_it_is(study, book):
    book.complete()
    worse = edited(edited(AE, "RASH", AESEV="SEVERE"), "NAUSEA", AESEV="SEVERE")
    next_cut(study, worse)
    book = study.workbook()
    book.row("RASH")["AESEV"].comment.text += "\nWhy raised?"
    book.complete()
    study.land("20240301", ae=worse)
    study.run_steps()
    assert study.workbook().column(NOTES) == {**TYPED, "RASH": "Why raised?"}


def test_threaded_comments(study, book):
    book.row("RASH")["AETERM"].comment = Comment(
        "[Threaded comment]\n\nYour version...\n\nComment:\n    Query?", "tc={1}"
    )
    cell = book.row("RASH")["AETERM"].coordinate
    path = book.complete()
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    kinds = "http://schemas.microsoft.com/office/2017/10/relationships"
    space = "http://schemas.microsoft.com/office/spreadsheetml/2018/threadedcomments"
    for links, kind, target in (
        ("xl/_rels/workbook.xml.rels", "person", "persons/person.xml"),
        ("xl/worksheets/_rels/sheet1.xml.rels", "threadedComment", "../threadedComments/threadedComment1.xml"),
    ):
        parts[links] = parts[links].replace(
            "</Rel", f'<Relationship Id="rId99" Type="{kinds}/{kind}" Target="{target}"/></Rel'
        )
    parts["xl/persons/person.xml"] = (
        f'<personList xmlns="{space}"><person displayName="Monitor" id="{{P}}"/></personList>'
    )
    posts = "".join(
        f'<threadedComment ref="{cell}" dT="2024-01-09T10:00:00" personId="{{P}}"><text>{text}</text></threadedComment>'
        for text in ("Query?", "Sent.")
    )
    parts["xl/threadedComments/threadedComment1.xml"] = f'<ThreadedComments xmlns="{space}">{posts}</ThreadedComments>'
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    assert next_cut(study)[0] == {**TYPED, "RASH": "Query?\nSent."}
    assert study.workbook().column("Note Details")["RASH"] == "Monitor, cut 20240101"


@pytest.mark.parametrize("ids_left_behind", [False, True])
def test_edits_to_data_cells_are_reported_and_never_taken_as_data(study, book, ids_left_behind):
    book.row("SYNCOPE")["AESEV"].value = "MILD"
    book.sheet.cell(1, 30, "Scratch")
    book.sheet.cell(2, 30, "x")
    if ids_left_behind:
        book.sort(by_term, but=["Row ID", "None"])
    book.complete()
    notes, unplaced, warnings = next_cut(study)
    assert (notes, unplaced, study.workbook().column("AESEV")["SYNCOPE"]) == (TYPED, [], "SEVERE")
    assert "1 data cells were edited" in warnings and "from 'SEVERE' to 'MILD'" in warnings
    assert "The added column 'Scratch' is not carried" in warnings


def test_a_note_that_cannot_be_placed_is_kept_until_it_is_typed_again(study, book):
    book.sheet.cell(8, position(book, NOTES), "Where is the fall?")
    book.sheet.cell(8, position(book, "AETERM"), "FALL")
    book.complete()
    notes, unplaced, warnings = next_cut(study)
    assert (notes, unplaced, "Unplaced notes" in warnings) == (TYPED, ["Where is the fall?"], True)
    study.workbook().note(RASH="Where is the fall?").complete()
    study.land("20240301", ae=AE)
    assert study.run_steps().warnings == []


@pytest.mark.parametrize(("but", "placed"), [([], True), (["Row ID"], False)])
def test_identical_rows_are_told_apart_only_by_ids_that_moved_with_them(study, but, placed):
    study.configure(listings={"ae": {"dataset": "AE", "columns": ["USUBJID", "AETERM"]}})
    with_duplicate = pd.concat([AE, AE[:1].assign(AESEQ="3", AESTDTC="2024-01-04")])
    study.land("20240101", ae=with_duplicate)
    study.run_steps()
    book = study.workbook()
    book.rows[1][NOTES].value = "the second headache"
    book.sort(by_term, but=but).complete()
    unplaced = next_cut(study, with_duplicate)[1]
    assert [row[NOTES].value for row in study.workbook().rows[:2]] == [None, "the second headache" if placed else None]
    assert unplaced == ([] if placed else ["the second headache"])


def test_data_sorted_without_the_notes_column(study, book):
    book.complete()
    next_cut(study)
    study.workbook().note(NAUSEA="new").sort(by_term, but=["Row ID", NOTES]).complete()
    study.land("20240301", ae=AE)
    study.run_steps()
    book = study.workbook()
    assert (book.column(NOTES), [row[0] for row in book.table("Unplaced notes")]) == (TYPED, ["new"])


@pytest.mark.parametrize("trouble", ["half copied", "empty", "locked", "another study", "not a workbook"])
def test_a_bad_workbook_is_named_and_not_counted(study, book, tmp_path, trouble):
    path = book.complete()
    whole = path.read_bytes()
    if trouble == "locked":
        path.with_name(f"~${path.name}").touch()
    elif trouble == "another study":
        other = Study(tmp_path / "other")
        other.land("20240101", ae=AE[:3])
        other.run_steps()
        path.write_bytes(other.waiting()[0].read_bytes())
    else:
        path.write_bytes({"half copied": whole[: len(whole) // 2], "empty": b"", "not a workbook": b"a,b\n"}[trouble])
    notes, _, warnings = next_cut(study)
    assert (notes, set(study.workbook().column("New or Changed?").values())) == ({}, {"NA"})
    assert "completed_review/S_ae_20240101.xlsx does not count as a completed review" in warnings
    path.with_name(f"~${path.name}").unlink(missing_ok=True)
    path.write_bytes(whole)
    assert next_cut(study) == (TYPED, [], "")


def test_a_workbook_taken_from_the_outputs_counts_too(study, book):
    other = Workbook(study.output("20240101", "*.xlsx")).note(RASH="from outputs")
    other.book.save(study.path / "listings/completed_review/mine.xlsx")
    assert next_cut(study)[0] == {"RASH": "from outputs"}
