"""Reviewers who are renamed, workbooks that are never moved or are sent again, and copies that disagree."""

import shutil

import pytest

from cutreview.profiles.loader import parse_profile
from cutreview.schemas.errors import ProfileError
from cutreview.tasks.review.notes.export import all_notes
from tests.studies import AE, FLAG, NOTES, Study, Workbook, edited

slow = pytest.mark.slow


@pytest.fixture
def study(tmp_path):
    study = Study(tmp_path / "study", output={"formats": "xlsx"}, listings={"ae": {"dataset": "AE"}})
    study.configure(list_other_datasets=False)
    study.land("20240101", ae=AE)
    return study


def flags(book):
    return set(book.column(FLAG).values())


def current_notes(study):
    notes, _ = all_notes(study.path)
    return sorted(notes["text"][notes["state"] == "current"])


@slow
def test_a_note_in_a_workbook_that_is_never_moved_is_taken_in_and_is_no_review(study):
    study.configure(reviewers=["monitor"])
    study.run_steps()
    draft = study.workbook("ae", "monitor").note(RASH="first thought", COUGH="hm")
    draft.book.save(draft.path)
    study.land("20240201", ae=AE)
    assert study.run_steps().notes_imported == 2
    book = Workbook(study.waiting("ae", "monitor")[-1])
    assert (book.path.name, flags(book)) == ("S_ae_20240201.xlsx", {"NA"})
    assert book.column(NOTES) == {"RASH": "first thought", "COUGH": "hm"}

    draft.note(RASH="second thought", COUGH="is edited too").complete()
    study.run_steps()
    assert flags(study.workbook("ae", "monitor")) == {"N"}
    assert current_notes(study) == ["is edited too", "second thought"]


@slow
def test_a_renamed_reviewer_keeps_reviews_and_notes_and_no_superseded_note_comes_back(study):
    study.run_steps()
    study.workbook().note(RASH="superseded").complete()
    study.configure(reviewers={"doctor": {"formerly": "unnamed"}})
    study.land("20240201", ae=AE)
    study.run_steps()
    book = study.workbook("ae", "doctor")
    assert (flags(book), book.column(NOTES)) == ({"N"}, {"RASH": "superseded"})
    book.note(RASH="stands").complete()
    study.run_steps()

    listings = study.path / "listings"
    (listings / "doctor").rename(listings / "monitor")
    shutil.copytree(listings / "completed_review", listings / "monitor/completed_review", dirs_exist_ok=True)
    study.configure(reviewers=["monitor"])
    _, warnings = all_notes(study.path)
    assert current_notes(study) == ["stands"] and "name them under 'formerly'" in warnings[0]

    study.configure(reviewers={"monitor": {"formerly": ["unnamed", "doctor"]}})
    study.land("20240301", ae=edited(AE, "COUGH", AESEV="SEVERE"))
    assert study.run_steps().warnings == [] and len(study.history.reviews()) == 2
    book = study.workbook("ae", "monitor")
    assert (book.to_review(), book.column(NOTES)) == ({"COUGH"}, {"RASH": "stands"})
    assert "Other Notes" not in book.names


@pytest.mark.parametrize("reviewers", ["{a: {formerly: B}, b: {}}", "{a: {formerly: unnamed}, b: {formerly: ['']}}"])
def test_a_name_belongs_to_one_reviewer(reviewers):
    with pytest.raises(ProfileError, match="cannot be a former name"):
        parse_profile(f"study: S\nreviewers: {reviewers}")


@slow
def test_a_cut_that_is_sent_again_names_its_revision_and_the_later_of_two_choices_stands(study):
    study.configure(reviewer_columns=[{"name": "Status", "choices": ["Open", "Closed"]}])
    study.run_steps()
    copy = study.workbook()
    study.workbook().mark("Status", RASH="Open", COUGH="Open").complete(author="First")
    copy.mark("Status", RASH="Closed", COUGH="Open").complete("copy.xlsx", author="Second")
    study.land("20240101", ae=edited(AE, "COUGH", AESEV="SEVERE"))
    study.run_steps()
    book = study.workbook()
    assert (book.path.name, book.to_review()) == ("S_ae_20240101_rev2.xlsx", {"COUGH"})
    assert book.column("Status") == {"RASH": "Closed", "COUGH": "Open"}
    details = book.column("Note Details")
    assert "An earlier choice for Status was 'Open' (First, cut 20240101)." in details["RASH"]
    assert "earlier choice" not in details["COUGH"]

    book.mark("Status", RASH=None).complete()
    assert study.run_steps().listings["ae"].state == "reviewed"
    assert current_notes(study) == ["Open", "Open"]
