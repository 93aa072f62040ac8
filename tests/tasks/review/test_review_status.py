"""A record counts as reviewed only if its reviewer returned it with those values."""

import json
import re
import shutil

import pandas as pd
import pytest

from cutreview.schemas.errors import CutHeld, CutreviewError
from cutreview.tasks.history.unfinished import unfinished_cuts
from cutreview.tasks.history.verify import verify
from cutreview.tasks.render.start_page import STATUS_FILE
from cutreview.tasks.review.incoming.reopening import reopen
from cutreview.tasks.review.status.summary import review_status
from tests.studies import AE, DM, EPISODES, FLAG, LATER, NOTES, Workbook, added, edited, without
from tests.support import cutreview

WHY = "Review Details"
OTHERS = "Other Notes"
EVENTS = AE.assign(AEOUT="RECOVERED/RESOLVED")
FATAL = added(EVENTS, AETERM="SEPSIS", AEDECOD="Sepsis", AESER="Y", AEOUT="FATAL", AESTDTC="2024-01-25")


@pytest.fixture(autouse=True)
def only_events(study):
    study.configure(listings={"ae": {"dataset": "AE"}}, list_other_datasets=False)


def cut(study, month, ae=EVENTS, run=True, **more):
    study.land(f"2024{month:02}01", ae=ae, **more)
    return study.run_steps() if run else None


def priority_counts(result):
    return {title: priority.records for title, priority in result.priorities.items() if priority.records}


def page_text(path, section=""):
    text = path.read_text(encoding="utf-8")
    if section:
        text = text[text.index(f'id="{section}"') :].partition("</details>")[0]
    return " ".join(re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", " ", text).split())


def test_a_death_is_listed_until_it_is_reviewed(study):
    cut(study, 1)
    study.workbook().complete()
    cut(study, 2, FATAL)
    assert priority_counts(cut(study, 3, FATAL)) == {"New deaths": 1, "New serious events": 1}
    overview = study.output("20240301", "index.html")
    assert "since the review of cut 20240101" in page_text(overview)
    assert re.search("S-01 AE Death SEPSIS.* 20240201 Nobody yet S-02 AE Serious", page_text(overview, "to-date"))
    study.workbook().complete(author="M. Monitor")
    assert priority_counts(study.run_steps()) == {}
    assert "20240201 M. Monitor at cut 20240301" in page_text(overview, "to-date")


def test_cuts_that_land_together_are_covered_though_nothing_was_ever_reviewed(study):
    cut(study, 1)
    cut(study, 2, FATAL, run=False)
    assert priority_counts(cut(study, 3, FATAL))["New deaths"] == 1
    assert "since cut 20240101" in page_text(study.output("20240301", "index.html"))
    assert priority_counts(cut(study, 4, FATAL))["New deaths"] == 1
    assert "New deaths (1 record; 0 from this cut)" in page_text(study.output("20240401", "index.html"))
    study.configure(overview={"until_reviewed": False})
    assert priority_counts(study.run_steps()) == {}
    assert "SEPSIS" in page_text(study.output("20240401", "index.html"), "to-date")


def test_a_death_that_came_and_went_before_the_first_review_waits_for_it(study):
    cut(study, 1)
    cut(study, 2, FATAL, run=False)
    cut(study, 3, run=False)
    assert priority_counts(cut(study, 4))["New deaths"] == 1
    book = study.workbook()
    assert (book.row("SEPSIS")[FLAG].value, list(book.column(WHY))) == ("NA", ["SEPSIS"])
    book.complete()
    assert priority_counts(study.run_steps()) == {}


def test_the_hits_of_the_first_cut_stay_until_their_dataset_is_delivered_again(study):
    study.configure(sources=["dm"])
    cut(study, 1, FATAL, run=False)
    study.run_steps()
    study.land("dm/20240102", dm=DM)
    assert priority_counts(study.run_steps())["New deaths"] == 1
    assert priority_counts(cut(study, 2, FATAL)) == {}


def test_the_first_death_brings_its_columns(study):
    study.configure(list_other_datasets=True)
    cut(study, 1, dm=DM)
    study.workbook("dm").complete()
    result = cut(study, 2, dm=DM.assign(DTHFL=[None, "Y", None], DTHDTC=[None, "2024-01-30", None], EPOCH="TREATMENT"))
    book = study.workbook("dm")
    assert (priority_counts(result), book.to_review("USUBJID")) == ({"New deaths": 1}, {"S-02"})
    assert "Cut 20240201, New deaths" in book.row("S-02", "USUBJID")[WHY].value


def test_a_column_that_returns_is_judged_against_its_last_known_values(study):
    before = edited(EVENTS, "NAUSEA", AESER="Y")
    cut(study, 1, before)
    cut(study, 2, before.drop(columns="AESER"))
    study.workbook().complete()
    result = cut(study, 3, edited(edited(before, "RASH", AESER="Y"), "SYNCOPE", AESER="N"))
    assert priority_counts(result) == {"New serious events": 1, "Serious changed to non-serious": 1}
    # The reviewer has seen no value of that column.
    assert study.workbook().to_review() == set(EVENTS["AETERM"])


@pytest.mark.parametrize("listing", ["ae", "ep", "changes"])
def test_what_came_and_went_or_changed_back_between_two_reviews(study, listing):
    settings = {"ae": {"dataset": "AE"}, "ep": {"dataset": "EP"}, "changes": {"dataset": "AE", "show": "changes"}}
    study.configure(derived={"EP": EPISODES}, listings={listing: settings[listing]})
    cut(study, 1, dm=DM)
    study.workbook(listing).complete()
    cut(study, 2, edited(FATAL, "RASH", AESER="Y"), run=False, dm=DM)
    result = cut(study, 3, dm=DM)
    book = study.workbook(listing)
    assert (book.to_review(), book.row("SEPSIS")["Change"].value) == ({"SEPSIS", "RASH"}, "Deleted")
    assert "It was added in cut 20240201 and deleted in cut 20240301." in book.row("SEPSIS")[WHY].value
    assert "Cut 20240301, AESER: Y → N" in book.row("RASH")[WHY].value
    assert priority_counts(result)["New deaths"] == 1
    assert "Deleted since" in page_text(study.output("20240301", "index.html"), "to-date")
    book.note(SEPSIS="why deleted?").complete()
    assert study.run_steps().listings[listing].state == "reviewed"
    cut(study, 4, FATAL, dm=DM)
    assert study.workbook(listing).column(NOTES) == {"SEPSIS": "why deleted?"}


def test_each_reviewer_has_their_own_workbook_and_sees_the_notes_of_all(study):
    serious = {"dataset": "AE", "where": {"AESER": "Y"}}
    study.configure(reviewers=["monitor", "data"], listings={"ae": {"dataset": "AE"}, "sae": serious})
    cut(study, 1)
    for reviewer in ("monitor", "data"):
        # The same bytes come back from both.
        (path,) = study.waiting("ae", reviewer)
        path.rename(path.parent / "completed_review" / path.name)
    study.workbook("sae", "monitor").note(SYNCOPE="narrative asked").complete(author="M. Monitor")
    cut(study, 2, FATAL)
    study.workbook("ae", "data").note(SEPSIS="query sent").complete(author="D. Manager")
    result = study.run_steps()
    book = study.workbook("ae", "monitor")
    assert (study.waiting("ae", "data"), study.waiting(), book.to_review()) == ([], [], {"SEPSIS"})
    assert (priority_counts(result)["New deaths"], book.column(NOTES)) == (1, {})
    assert book.column(OTHERS) == {
        "SEPSIS": "query sent [data (D. Manager), cut 20240201, listing ae]",
        "SYNCOPE": "narrative asked [monitor (M. Monitor), cut 20240101, listing sae]",
    }
    rows = json.loads(cutreview("status", study.path, "--json").stdout)
    assert [(row["reviewer"], row["state"], row["awaiting_review"]) for row in rows if row["listing"] == "ae"] == [
        ("monitor", "ready for review", 1),
        ("data", "reviewed", 0),
    ]
    book.row("SEPSIS")[OTHERS].value += " Agreed."
    book.complete()
    cut(study, 3, FATAL)
    book = study.workbook("ae", "data")
    assert (book.to_review(), book.column(NOTES)) == (set(), {"SEPSIS": "query sent"})
    assert book.column(OTHERS)["SEPSIS"].startswith("Agreed. [monitor")


def test_a_workbook_in_nobody_s_folder_gives_its_notes_and_no_review(study):
    cut(study, 1)
    book = study.workbook().note(RASH="from before")
    study.configure(reviewers=["monitor"])
    study.run_steps()
    assert study.waiting() == []
    book.complete()
    assert "not in a reviewer's folder" in study.run_steps().warnings[0]
    book = study.workbook("ae", "monitor")
    assert (set(book.column(FLAG).values()), list(book.column(OTHERS))) == ({"NA"}, ["RASH"])


@pytest.mark.parametrize("settings", [{}, {"show": "changes"}, {"style": "redline"}])
def test_rows_kept_for_later_or_removed_stay_to_be_reviewed(study, settings):
    study.configure(listings={"ae": {"dataset": "AE", **settings}})
    cut(study, 1)
    study.workbook().complete()
    later = without(FATAL, "COUGH").assign(AEENDTC=lambda events: events["AEENDTC"].mask(events["AETERM"] == "RASH"))
    cut(study, 2, later)
    book = study.workbook().mark(LATER, SEPSIS="after the narrative").remove("COUGH")
    book.complete()
    assert study.run_steps().listings["ae"].state == "ready for review"
    assert study.workbook().to_review() == {"SEPSIS", "COUGH"}
    result = cut(study, 3, later)
    book = study.workbook()
    assert (book.to_review(), priority_counts(result)["New deaths"]) == ({"SEPSIS", "COUGH"}, 1)
    assert book.row("SEPSIS")[WHY].value.startswith("Kept for later: after the narrative")
    book.complete()
    assert priority_counts(cut(study, 4, later)) == {} and study.workbook().to_review() == set()


def test_a_review_can_be_taken_back_and_its_notes_stay(study):
    with pytest.raises(CutreviewError, match="no cut has been stamped"):
        reopen(study.path, "ae", None, print)
    cut(study, 1)
    study.workbook().complete()
    cut(study, 2, FATAL)
    study.workbook().note(SEPSIS="mine").complete()
    assert study.run_steps().listings["ae"].state == "reviewed"
    assert "Did you mean 'ae'?" in cutreview("reopen", study.path, "aee").stderr
    assert "Took back completed_review/S_ae_20240201.xlsx" in cutreview("reopen", study.path, "AE").stdout
    assert unfinished_cuts(study.history) and priority_counts(study.run_steps())["New deaths"] == 1
    book = study.workbook()
    assert (book.to_review(), book.column(NOTES)) == ({"SEPSIS"}, {"SEPSIS": "mine"})
    reopen(study.path, "ae", None, print)
    with pytest.raises(CutreviewError, match="no completed review"):
        reopen(study.path, "ae", None, print)
    study.run_steps()
    assert set(study.workbook().column(FLAG).values()) == {"NA"}
    study.workbook().complete()
    assert study.run_steps().listings["ae"].state == "reviewed" and verify(study.path).damage == []
    assert [entry.event for entry in study.history.entries].count("reopening") == 2


def test_a_copy_from_the_outputs_marks_as_reviewed_only_what_it_showed(study):
    cut(study, 1)
    study.workbook().complete()
    later = edited(without(EVENTS, "SYNCOPE"), "RASH", AEENDTC="2024-01-13")
    cut(study, 2, later)
    cut(study, 3, later)
    shutil.copy(study.output("20240301", "*.xlsx"), study.path / "listings/completed_review")
    result = cut(study, 4, later)
    book = study.workbook()
    assert (book.to_review(), book.row("SYNCOPE")["Change"].value) == ({"SYNCOPE"}, "Deleted")
    assert priority_counts(result) == {"Deleted serious events": 1}


def test_a_widened_or_renamed_listing(study):
    narrow = {"dataset": "AE", "where": {"AESEV": ["MODERATE", "SEVERE"]}}
    study.configure(listings={"ae": narrow, "all": {"dataset": "AE"}})
    cut(study, 1)
    study.workbook().note(NAUSEA="seen").complete()
    study.run_steps()
    study.configure(listings={"events": {"dataset": "AE"}, "all": {"dataset": "AE"}})
    assert study.run_steps().listings["events"].state == "ready for review"
    cut(study, 2)
    book = study.workbook("events")
    assert (book.to_review(), book.column(NOTES)) == ({"HEADACHE", "RASH", "COUGH"}, {"NAUSEA": "seen"})
    assert (set(study.workbook("all").column(FLAG).values()), study.waiting()) == ({"NA"}, [])


def test_episodes_that_other_settings_make_were_never_seen(study):
    apart = added(EVENTS, AETERM="HEADACHE", AEDECOD="Headache", AESTDTC="2024-01-20", AEENDTC="2024-01-22")
    study.configure(derived={"EP": EPISODES}, listings={"ep": {"dataset": "EP"}})
    cut(study, 1, apart, dm=DM)
    study.workbook("ep").complete()
    study.configure(derived={"EP": {**EPISODES, "collapse": {**EPISODES["collapse"], "gap": 30}}})
    study.run_steps()
    assert study.workbook("ep").to_review() == {"HEADACHE"}


@pytest.mark.parametrize("authors", [("First", "Second"), (None, None), ("Shared", "Shared")])
def test_a_copy_that_replaces_a_completed_file_clears_nothing_that_it_never_held(study, authors):
    cut(study, 1)
    path = study.workbook().note(RASH="early").complete(author=authors[0])
    study.run_steps()
    copy = Workbook(path)
    Workbook(path).note(COUGH="later", SYNCOPE="later too").complete(author=authors[0])
    study.run_steps()
    copy.note(NAUSEA="second", SYNCOPE="second too").complete(author=authors[1])
    cut(study, 2)
    expected = {"RASH": "early", "COUGH": "later", "NAUSEA": "second", "SYNCOPE": "later too\nsecond too"}
    assert study.workbook().column(NOTES) == expected


@pytest.mark.parametrize("replaced_first", [False, True])
def test_notes_typed_in_the_workbook_that_the_overview_links_to(study, replaced_first):
    cut(study, 1)
    book = Workbook(study.output("20240101", "*.xlsx")).note(RASH="typed in place")
    book.book.save(book.path)
    if replaced_first:
        (study.path / "history/superseded").mkdir(exist_ok=True)
        book.path.rename(study.path / "history/superseded/kept.xlsx")
    assert "someone typed in this output file" in study.run_steps().warnings[0]
    assert study.run_steps().warnings == [] and len(study.history.reviews()) == 1
    book = study.workbook()
    assert (book.column(NOTES), set(book.column(FLAG).values())) == ({"RASH": "typed in place"}, {"NA"})


def test_notes_typed_on_other_sheets(study):
    cut(study, 1)
    cut(study, 2, edited(EVENTS, "RASH", AESEV="SEVERE", AEENDTC="2024-01-13"))
    book = study.workbook()
    changes = book.book["Cell changes"]
    changes.cell(2, changes.max_column + 2, "beside a change")
    changes.cell(3, [cell.value for cell in changes[1]].index("New") + 1, "over a value")
    book.book["About"]["D3"] = "on the About sheet"
    book.book.create_sheet("Mine")["A1"] = "a sheet of my own"
    book.complete()
    (warning, _) = cut(study, 3).warnings
    book = study.workbook()
    assert set(book.column(NOTES)["RASH"].split("\n")) == {"beside a change", "over a value"}
    assert [row[0] for row in book.table("Unplaced notes")] == ["on the About sheet"]
    for text in (warning, str(book.table("About")), page_text(study.path / "index.html")):
        assert "was added, so its text is not carried" in text


def test_a_note_shows_on_both_halves_of_a_split_term(study, samples):
    case = samples / "cases/matching/term-split"
    old, new = (pd.read_csv(next((case / side).iterdir()), dtype=str) for side in ("old", "new"))
    cut(study, 1, old)
    (whole,) = set(old["AETERM"]) - set(new["AETERM"])
    halves = set(new["AETERM"]) - set(old["AETERM"])
    study.workbook().note(**{whole: "on both"}).complete()
    cut(study, 2, new)
    book = study.workbook()
    assert book.column(NOTES) == dict.fromkeys(halves, "on both")
    (half,) = (term for term, change in book.column("Change").items() if change == "New")
    book.note(**{half: "its own"}).complete()
    cut(study, 3, new)
    assert study.workbook().column(NOTES) == {**dict.fromkeys(halves, "on both"), half: "its own"}


def test_the_start_page_keeps_its_workbooks_when_the_cache_is_deleted(study):
    cut(study, 1)
    (study.path / "listings/completed_review/notes.docx").write_text("text")
    cut(study, 2)
    shutil.rmtree(study.path / "history/cache")
    with pytest.raises(CutHeld):
        cut(study, 3, EVENTS[:1])
    page = study.path / "index.html"
    assert "listings/S_ae_20240201.xlsx" in page_text(page)
    assert "Cut 20240301 is held" in page_text(page)
    assert "notes.docx does not count" in page_text(page)


def test_a_damaged_status_file_stops_no_run_and_is_saved_again(study):
    cut(study, 1)
    (study.path / STATUS_FILE).write_bytes(b'{"rows": [\xff')
    with pytest.raises(CutHeld):
        cut(study, 2, EVENTS[:1])
    cut(study, 2)
    assert "listings/S_ae_20240201.xlsx" in page_text(study.path / "index.html")


def test_the_start_page(study, browser):
    study.configure(reviewers=["monitor", "data"], title="<b>A title</b>")
    cut(study, 1)
    study.workbook("ae", "data").complete(folder="under_review")
    (study.path / "listings/monitor/completed_review/notes.docx").write_text("text")
    cut(study, 2, FATAL)
    with pytest.raises(CutHeld):
        cut(study, 3, EVENTS[:1])
    page = browser.new_page()
    page.goto((study.path / "index.html").as_uri())
    for summary in page.locator("summary").all():
        summary.click()
    text = " ".join(page.inner_text("main").split())
    for expected in (
        "<b>A title</b>",
        "Cut 20240301 is held",
        "monitor/completed_review/notes.docx does not count",
        "Listing ae is under review (S_ae_20240101.xlsx)",
        "(today) never ready for review listings/monitor/S_ae_20240201.xlsx",
        "never under review listings/data/under_review/S_ae_20240101.xlsx",
    ):
        assert expected in text
    page.click("text=Open the overview of the newest cut")
    assert page.inner_text("h1") == "S: data cut 20240201"
    assert [row.awaiting_review for row in review_status(study.path)[0]] == [6, 6]
