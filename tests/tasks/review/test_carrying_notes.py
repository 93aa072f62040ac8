"""Notes follow their records from cut to cut."""

import shutil

import pandas as pd
import pytest

from cutreview.tasks.review.notes.carrying import OUTDATED
from cutreview.tasks.review.notes.export import all_notes
from cutreview.tasks.review.status.summary import review_status
from tests.readers import pdf_text
from tests.studies import AE, DM, EPISODES, GREY, NOTES, Workbook, added, edited, without

FLAG = "New or Changed?"


def cut(study, month, ae=AE, **options):
    study.land(f"2024{month:02}01", ae=ae, dm=DM)
    return study.run_steps(**options)


def renumbered(frame):
    return frame.assign(AESEQ=[str(50 - number) for number in range(len(frame))])[::-1]


def test_the_review_paper(data, study):
    paper = data / "papers/review"
    study.configure(datasets={"AE": {"keys": ["USUBJID", "AESPID"]}})
    shutil.copytree(paper / "20160101", study.path / "data/20160101")
    study.run_steps()
    first = study.workbook()
    assert {row[FLAG].value for row in first.rows} == {"NA"}
    for row in first.rows:
        row[NOTES].value = f"on {row['USUBJID'].value} {row['AESPID'].value}"
    first.complete()
    shutil.copytree(paper / "20160201", study.path / "data/20160201")
    study.run_steps()
    rows = {(row["USUBJID"].value, row["AESPID"].value): row for row in study.workbook().rows}
    expected = pd.read_csv(paper / "expected_flags.csv", dtype=str).set_index(["USUBJID", "AESPID"])[FLAG].to_dict()
    assert {key: row[FLAG].value for key, row in rows.items()} == expected
    noted = {key: row[NOTES].value for key, row in rows.items() if row[NOTES].value}
    assert len(noted) == 6 and all(text == f"on {key[0]} {key[1]}" for key, text in noted.items())


def test_a_cut_shows_the_notes_on_its_own_dataset_up_to_that_cut(study):
    cut(study, 1)
    study.workbook().note(HEADACHE="first").complete()
    study.workbook("dm").note("USUBJID", **{"S-02": "on the subject"}).complete()
    cut(study, 2)
    study.workbook().note(NAUSEA="second").complete()
    study.run_steps("20240101")
    earlier = Workbook(study.output("20240101", "*_ae_*.xlsx"))
    assert earlier.column(NOTES) == {"HEADACHE": "first"} and "Other Notes" not in earlier.names


def test_a_review_of_the_current_cut_leaves_its_changes_in_colour(study):
    cut(study, 1)
    cut(study, 2, edited(AE, "RASH", AESEV="SEVERE"))
    study.workbook().mark("Review Later", RASH="x").complete()
    study.run_steps()
    book = study.workbook()
    assert book.to_review() == {"RASH"} and book.column("Change") == {"RASH": "Updated"}


def test_the_next_workbook_compares_with_the_cut_last_reviewed(study):
    cut(study, 1)
    study.workbook().complete()
    second = edited(AE, "RASH", AESEV="SEVERE")
    cut(study, 2, second)
    cut(study, 3, edited(second, "COUGH", AESEV="SEVERE"))
    book = study.workbook()
    assert book.column("Change") == {"RASH": "Updated", "COUGH": "Updated"}
    assert dict(book.table("About"))["Last completed review"] == "20240101 (2024-01-01)"
    assert Workbook(study.output("20240301", "*_ae_*.xlsx")).column("Change") == {"COUGH": "Updated"}
    study.run_steps(baseline="previous")
    book = study.workbook()
    assert book.column("Change") == {"COUGH": "Updated"}
    assert [term for term, flag in book.column(FLAG).items() if flag == "Y"] == ["RASH", "COUGH"]
    rows = [(row.listing, row.last_reviewed, row.state, row.awaiting_review) for row in review_status(study.path)[0]]
    assert rows[:2] == [("ae", "20240101", "ready for review", 2), ("dm", None, "ready for review", 3)]


def test_a_workbook_under_review_is_not_replaced(study):
    cut(study, 1)
    path = study.workbook().note(RASH="half done").complete("renamed.xlsx", folder="under_review")
    before = path.read_bytes()
    result = cut(study, 2)
    assert (study.waiting(), result.listings["ae"].state, path.read_bytes()) == ([], "under review", before)
    assert "Listing ae is under review (renamed.xlsx)" in result.warnings[0]
    assert study.output("20240201", "*_ae_*.xlsx") and study.workbook("dm").path.name == "S_dm_20240201.xlsx"
    done = path.rename(path.parent.with_name("completed_review") / path.name)
    study.run_steps()
    assert (study.workbook().column(NOTES), done.read_bytes()) == ({"RASH": "half done"}, before)
    study.workbook().complete()
    assert (study.run_steps().listings["ae"].state, study.waiting()) == ("reviewed", [])


def test_an_edited_workbook_in_listings_is_never_replaced(study):
    cut(study, 1)
    book = study.workbook().note(RASH="typed in place")
    book.book.save(book.path)
    before = book.path.read_bytes()
    assert "S_ae_20240101.xlsx was edited, so it was kept" in study.run_steps().warnings[0]
    cut(study, 1, edited(AE, "RASH", AESEV="SEVERE"))
    cut(study, 2)
    assert [path.name for path in study.waiting()] == ["S_ae_20240101.xlsx", "S_ae_20240201.xlsx"]
    assert book.path.read_bytes() == before
    assert [path.name for path in study.waiting("dm")] == ["S_dm_20240201.xlsx"]


def test_notes_follow_edits_renumbering_and_a_changed_profile(study):
    cut(study, 1)
    study.workbook().note(RASH="rash note", NAUSEA="nausea note").complete(author="A. Reviewer")
    study.configure(listings={"events": {"dataset": "AE", "columns": ["AESEV", "AETERM"], "sort": "-AETERM"}})
    study.configure(datasets={"AE": {"keys": ["USUBJID", "AEDECOD"]}})
    cut(study, 2, renumbered(edited(AE, "RASH", AETERM="SKIN RASH", AESTDTC="2023-06-01")))
    book = study.workbook("events")
    assert book.column(NOTES) == {"SKIN RASH": "rash note", "NAUSEA": "nausea note"}
    assert book.column("Note Details") == {
        "SKIN RASH": f"A. Reviewer, cut 20240101. {OUTDATED}",
        "NAUSEA": "A. Reviewer, cut 20240101",
    }


def test_a_note_stays_with_a_deleted_row_and_returns_with_its_record(study):
    cut(study, 1)
    study.workbook().note(RASH="mine").complete()
    cut(study, 2, without(AE, "RASH"))
    book = study.workbook()
    assert (book.column(NOTES), book.row("RASH")["AETERM"].fill.fgColor.rgb) == ({"RASH": "mine"}, GREY)
    book.note(RASH="mine; why deleted?").complete()
    cut(study, 3, added(without(AE, "RASH"), USUBJID="S-02", AESEQ="2", AETERM="FALL", AESTDTC="2024-02-09"))
    book = study.workbook()
    assert (book.column(NOTES), [row[0] for row in book.table("Earlier notes")]) == ({}, ["mine; why deleted?"])
    cut(study, 4, renumbered(edited(AE, "RASH", AESEV="SEVERE")))
    book = study.workbook()
    assert (book.column(NOTES), book.table("Earlier notes")) == ({"RASH": "mine; why deleted?"}, [])


@pytest.mark.parametrize("was_deleted", [False, True])
def test_a_deleted_record_does_not_return_as_one_that_is_only_similar(study, was_deleted):
    cut(study, 1)
    study.workbook().note(RASH="mine").complete()
    cut(study, 2, without(AE, "RASH") if was_deleted else AE)
    study.workbook().complete()
    cut(study, 3, edited(AE, "RASH", AESEQ="7", AETERM="SKIN RASH", AESTDTC="2024-01-10"))
    book = study.workbook()
    earlier_notes = [row[0] for row in book.table("Earlier notes")]
    if was_deleted:
        assert (book.column(NOTES), earlier_notes) == ({}, ["mine"])
    else:
        # This shows that the two are similar enough to be matched from one cut to the next.
        assert (book.column(NOTES), earlier_notes) == ({"SKIN RASH": "mine"}, [])


def test_notes_follow_episodes_that_merge_and_split(study):
    study.configure(derived={"EP": EPISODES}, listings={"ep": {"dataset": "EP"}})
    apart = added(AE, AETERM="HEADACHE", AEDECOD="Headache", AESTDTC="2024-01-20", AEENDTC="2024-01-22")
    cut(study, 1, apart)
    study.workbook("ep").note("AESTDTC", **{"2024-01-03": "first", "2024-01-20": "second"}).complete()
    cut(study, 2, apart.replace("2024-01-05", "2024-01-19"))
    book = study.workbook("ep")
    assert list(book.column(NOTES, "Row ID").values()) == ["first\nsecond"]
    cut(study, 3, apart)
    assert study.workbook("ep").column(NOTES, "AESTDTC") == {"2024-01-03": "first", "2024-01-20": "second"}
    book.note("AESTDTC", **{"2024-01-03": "both"}).complete()
    study.run_steps()
    book = study.workbook("ep")
    assert book.column(NOTES, "AESTDTC") == {"2024-01-03": "both", "2024-01-20": "both"}
    book.note("AESTDTC", **{"2024-01-20": None}).complete()
    cut(study, 4, apart)
    assert study.workbook("ep").column(NOTES, "AESTDTC") == {"2024-01-03": "both"}


def test_edited_and_cleared_notes_stay_in_the_history(study):
    cut(study, 1)
    study.workbook().note(RASH="one", COUGH="two", NAUSEA="=three").complete(author="First")
    cut(study, 2)
    book = study.workbook().note(RASH="one, edited", COUGH=None)
    book.sheet.delete_rows(book.row("NAUSEA")[NOTES].row)
    book.complete(author="Second")
    cut(study, 3)
    assert study.workbook().column(NOTES) == {"NAUSEA": "=three", "RASH": "one, edited"}
    notes = all_notes(study.path)[0]
    assert notes[["text", "state", "cut", "author", "file"]].to_numpy().tolist() == [
        ["=three", "current", "20240101", "First", "completed_review/S_ae_20240101.xlsx"],
        ["one", "edited", "20240101", "First", "completed_review/S_ae_20240101.xlsx"],
        ["two", "cleared", "20240101", "First", "completed_review/S_ae_20240101.xlsx"],
        ["one, edited", "current", "20240201", "Second", "completed_review/S_ae_20240201.xlsx"],
    ]
    assert notes["written_at"].str.match(r"20\d\d-").all()


def test_copies_are_merged_and_further_columns_carried(study):
    study.configure(reviewer_columns=[{"name": "Status", "choices": ["Open", "Closed"]}])
    cut(study, 1)
    first_copy = study.workbook()
    second_copy = study.workbook()
    assert first_copy.sheet.data_validations.dataValidation[0].formula1 == '"Open,Closed"'
    first_copy.row("RASH")["Status"].value = "Open"
    first_copy.note(RASH="agreed", COUGH="from one").complete("S_ae_20240101 - Copy.xlsx")
    second_copy.note(RASH="agreed", COUGH="from the other", NAUSEA="only here").complete("S_ae_20240101_MD.xlsx")
    study.configure(reviewer_columns=[])
    cut(study, 2)
    book = study.workbook()
    assert book.column(NOTES) == {"NAUSEA": "only here", "RASH": "agreed", "COUGH": "from one\nfrom the other"}
    assert book.column("Status") == {"RASH": "Open"}


def test_a_completed_workbook_that_is_saved_again_or_overwritten(study):
    cut(study, 1)
    another = study.workbook()
    path = study.workbook().note(RASH="typo", COUGH="kept", NAUSEA="withdrawn").complete(author="First")
    study.run_steps()
    Workbook(path).note(RASH="mended", NAUSEA=None).complete(author="First")
    cut(study, 2)
    assert study.workbook().column(NOTES) == {"RASH": "mended", "COUGH": "kept"}
    another.note(RASH="second opinion").complete(author="Second")
    study.run_steps()
    assert study.workbook().column(NOTES) == {"RASH": "mended\nsecond opinion", "COUGH": "kept"}


@pytest.mark.parametrize("asked", [False, True])
def test_notes_show_on_pages_and_on_paper_only_if_asked(study, asked):
    study.configure(output={"formats": ["xlsx", "html", "rtf", "pdf"], "print_notes": asked}, patient_profiles={})
    cut(study, 1)
    study.workbook().note(RASH="Remarkable").complete()
    cut(study, 2)
    for name in ("*_ae_*.html", "patients/S-02.html", "*_ae_*.rtf"):
        assert ("Remarkable" in study.output("20240201", name).read_text()) == (asked or "html" in name)
    assert ("Remarkable" in pdf_text(study.output("20240201", "*_ae_*.pdf"))) == asked
