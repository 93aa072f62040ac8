"""One worklist for each reviewer: what it holds, and what returning it does."""

import shutil
from urllib.parse import unquote

import pandas as pd
import pytest
from openpyxl.comments import Comment
from openxml_audit import OpenXmlValidator

from cutreview.schemas.errors import ProfileError
from cutreview.tasks.review.incoming.reopening import reopen
from cutreview.tasks.review.status.summary import review_status
from tests.studies import (
    AE,
    DM,
    EPISODES,
    FLAG,
    LATER,
    NOTES,
    RECORD,
    Study,
    Workbook,
    Worklist,
    added,
    edited,
    without,
)
from tests.support import table

pytestmark = pytest.mark.slow
LB = table("""
    USUBJID | LBTESTCD | LBTEST  | LBSTRESN | LBSTRESU | LBSTNRLO | LBSTNRHI | LBDTC
    S-01    | SODIUM   | Sodium  | 140      | mmol/L   | 135      | 145      | 2024-01-02
    S-01    | SODIUM   | Sodium  | 141      | mmol/L   | 135      | 145      | 2024-01-09
    S-01    | CL       | Chlorid | 120      | mmol/L   | 95       | 110      | 2024-01-04
    S-01    | XYZ      | Unknown | 7        | mmol/L   |          |          | 2024-01-05
""")
LISTINGS = {
    "ae-episodes": {"dataset": "EPISODES"},
    "serious": {
        "dataset": "AE",
        "where": {"AESER": "Y"},
        "join": {"DM": ["AGE"]},
        "style": "redline",
        "columns": ["USUBJID", "AETERM", {"cell": "{AGE} / {AESEV}"}],
    },
    "ae": {"dataset": "AE"},
}
ONLY_AE = {"listings": {"ae": {"dataset": "AE"}}, "derived": {}}
TERMS = set(AE["AETERM"])


def started(tmp_path, **profile):
    settings = {
        "listings": LISTINGS,
        "derived": {"EPISODES": EPISODES},
        "list_other_datasets": False,
        "reviewers_get": "both",
    }
    study = Study(tmp_path / "study", output={"formats": "xlsx"}, gate={"max_row_loss": 1}, **settings | profile)
    study.land("20240201", ae=AE, dm=DM)
    study.run_steps()
    return study


def next_cut(study, cut, ae=AE, dm=DM, **others):
    study.land(cut, ae=ae, dm=dm, **others)
    return study.run_steps()


def awaiting(study):
    return {row.listing: row.awaiting_review for row in review_status(study.path)[0]}


def test_it_has_each_record_once_under_its_subject_and_reviews_it_in_every_listing(tmp_path):
    study = started(tmp_path)
    first = study.worklist()
    assert first.subjects == ["S-02", "S-01", "S-03"]
    assert first.terms == ["SYNCOPE", "RASH", "HEADACHE", "NAUSEA", "COUGH"]
    assert {"Subject", "Listing", RECORD, NOTES, LATER, "Query"} <= set(first.names)
    assert "Age: 55" in first.row("S-02")[RECORD].value and "serious" in first.row("S-02")["Priority"].value
    # The row also shows what only the other listings do.
    assert "In serious: Age: 55" in first.row("SYNCOPE")[RECORD].value
    assert "In ae-episodes: " in first.row("SYNCOPE")[RECORD].value

    first.note(RASH="Photo asked for.", **{"S-03": "Frail."}).complete()
    result = study.run_steps()
    assert {listing.state for listing in result.listings.values()} == {"reviewed"}
    assert result.worklists == ["listings/S_worklist_20240201.xlsx"]
    assert study.worklist().rows == [] and study.worklist().sheet.title == "Nothing to review"

    ae = added(edited(AE, "COUGH", AESEV="SEVERE"), AETERM="ITCH", AEDECOD="Rash", USUBJID="S-02", AESTDTC="2024-01-11")
    next_cut(study, "20240301", without(ae, "HEADACHE"))
    second = study.worklist()
    assert second.terms == ["COUGH", "HEADACHE", "NAUSEA", "ITCH"]
    assert second.row("S-03")[NOTES].value == "Frail."
    assert second.row("HEADACHE")["Change"].value == "Deleted"
    # Its record is the same, but it is now the subject's first event.
    assert second.row("NAUSEA")["Listing"].value == "ae-episodes"
    runs = Worklist(second.path, rich_text=True).sheet.cell(second.row("COUGH")[RECORD].row, 6).value
    old, new = (run for run in runs if run.font.color)
    assert (old.text, old.font.strike, new.text) == ("MILD", True, " → SEVERE")
    assert study.workbook("ae").column(NOTES) == {"RASH": "Photo asked for."}
    assert study.workbook("ae-episodes").column(NOTES, by="AEDECOD") == {"Rash": "Photo asked for."}

    second.note(**{"S-03": "Frail, and worse."}).complete()
    assert set(awaiting(study).values()) == {0}
    # A joined value changes, and no event does.
    next_cut(study, "20240401", without(ae, "HEADACHE"), DM.replace({"AGE": {"55": "56"}}))
    third = study.worklist()
    assert third.terms == ["SYNCOPE"] and "55 → 56" in third.row("SYNCOPE")[RECORD].value
    assert [row[0] for row in third.table("Earlier notes")] == ["Frail, and worse."]


def test_a_workbook_takes_its_rows_off_the_worklist_and_reopening_brings_them_back(tmp_path):
    study = started(tmp_path)
    study.workbook("ae").mark(LATER, RASH="ask").note(RASH="From the workbook.").complete()
    study.run_steps()
    worklist = study.worklist()
    assert worklist.terms == ["RASH"] and worklist.row("RASH")[NOTES].value == "From the workbook."

    worklist.note(RASH="Edited.").complete()
    reopen(study.path, "worklist", None, print)
    study.run_steps()
    assert study.worklist().terms == ["RASH"]
    assert study.workbook("ae").column(NOTES) == {"RASH": "Edited."}


def test_it_may_be_sorted_shared_and_renamed_like_a_workbook(tmp_path):
    study = started(tmp_path, **ONLY_AE)
    mine = study.worklist()
    theirs = study.worklist()
    mine.row("NAUSEA")["Date"].comment = Comment("A comment.", "Ann")
    mine.mark(LATER, **{"S-02": "after the call"}).note(HEADACHE="Mine.").remove("COUGH")
    mine.sort(lambda row: row[RECORD].value, but=["Row ID"]).complete("a.xlsx")
    theirs.note(HEADACHE="Theirs.").remove("COUGH", "NAUSEA").complete("b.xlsx")
    study.run_steps()
    workbook = study.workbook()
    assert workbook.to_review() == set(study.worklist().terms) == {"SYNCOPE", "RASH", "COUGH"}
    assert workbook.column(NOTES) == {"HEADACHE": "Mine.\nTheirs.", "NAUSEA": "A comment."}

    in_review = study.worklist().complete(folder="under_review")
    result = next_cut(study, "20240301")
    assert result.listings["ae"].state == "under review" and study.waiting("worklist") == []
    shutil.move(in_review, study.path / "listings/completed_review")
    study.run_steps()
    assert study.worklist().terms == []


def test_results_in_range_are_folded_and_a_long_listing_gives_only_its_priority_hits(tmp_path, monkeypatch):
    study = Study(tmp_path / "study", output={"formats": "xlsx"}, listings={"lb": {"dataset": "LB"}})
    study.configure(list_other_datasets=False, reviewers={"monitor": {"gets": "worklist"}})
    study.land("20240201", lb=LB)
    study.run_steps()
    worklist = study.worklist("monitor")
    dimensions = [worklist.sheet.row_dimensions[row[RECORD].row] for row in worklist.rows]
    assert worklist.terms == ["Chlorid", "Unknown", "Sodium", "Sodium"]
    assert [(row.outlineLevel, row.hidden) for row in dimensions] == [(0, False)] * 4 + [(1, True)] * 2
    assert worklist.rows[3][RECORD].value.startswith("2 new results in range.")
    assert study.waiting("lb", "monitor") == []

    monkeypatch.setattr("cutreview.tasks.review.worklist.parts.MOST_ROWS", 2)
    monkeypatch.setattr("cutreview.flows.render._MOST_CELLS_TO_WAIT_FOR", 2)
    for cut in ("20240301", "20240401"):
        study.land(cut, lb=LB)
        study.run_steps()
    worklist = study.worklist("monitor")
    assert worklist.terms == ["Chlorid"]
    overview, workbook = study.output(cut, "index.html"), study.output(cut, "*.xlsx")
    assert overview.stat().st_mtime_ns <= workbook.stat().st_mtime_ns and workbook.name in overview.read_text("utf-8")
    assert "Review the other 3 rows in that listing's workbook" in worklist.rows[-1][RECORD].value
    worklist.complete()
    study.run_steps()
    assert study.worklist("monitor").terms == []
    assert sorted(study.workbook("lb", "monitor").column(FLAG, by="LBDTC").values()) == ["N", "Y", "Y", "Y"]


@pytest.mark.long
def test_each_reviewer_gets_what_the_profile_says_with_links_that_work_under_review_too(tmp_path):
    reviewers = {
        "monitor": {"listings": "serious", "gets": "worklist"},
        "data": {"listings": "ae", "gets": "workbooks"},
    }
    study = started(tmp_path, reviewers=reviewers, patient_profiles={"formats": "html"})
    names = {name: [path.name for path in (study.path / "listings" / name).glob("*.xlsx")] for name in reviewers}
    assert names == {"monitor": ["S_worklist_20240201.xlsx"], "data": ["S_ae_20240201.xlsx"]}
    assert study.worklist("monitor").terms == ["SYNCOPE"]
    assert [(row.reviewer, row.listing) for row in review_status(study.path)[0]] == [
        ("monitor", "serious"),
        ("data", "ae"),
    ]

    worklist = study.worklist("monitor")
    workbook = study.workbook("ae", "data")
    assert OpenXmlValidator().validate(worklist.path).errors == OpenXmlValidator().validate(workbook.path).errors == []
    for path, cell in (
        (worklist.path, worklist.row("S-02")["Subject"]),
        (workbook.path, workbook.row("RASH")["USUBJID"]),
    ):
        address = unquote(cell.hyperlink.target)
        profile = (path.parent / address).resolve()
        assert profile == study.path / "outputs/20240201/patients/S-02.html" and profile.is_file()
        forwarding_page = (path.parent / "under_review" / address).resolve()
        onward = forwarding_page.read_text().split('href="')[1].split('"')[0]
        assert (forwarding_page.parent / onward).resolve() == profile


@pytest.mark.long
def test_records_that_were_reviewed_at_different_cuts_stay_n_until_their_values_differ(tmp_path):
    study = started(tmp_path, **ONLY_AE, reviewers={"monitor": {"listings": "ae, aee"}})
    study.worklist("monitor").complete()
    ae = added(AE, AETERM="ITCH")
    next_cut(study, "20240301", ae)
    study.worklist("monitor").complete()
    result = next_cut(study, "20240401", edited(ae, "RASH", AEDECOD="Eczema"))
    assert study.workbook("ae", "monitor").to_review() == set(study.worklist("monitor").terms) == {"RASH"}
    assert "reviewers.monitor.listings: there is no listing aee. Did you mean" in result.warnings[0]
    next_cut(study, "20240501", ae)
    assert study.worklist("monitor").terms == []


def test_rows_with_only_a_sweeping_change_are_folded_and_a_note_on_no_row_is_kept(tmp_path):
    kits = pd.DataFrame(
        {"USUBJID": ["S-01", "S-02", "S-03"] * 10, "KIT": [f"K{number}" for number in range(30)], "STORE": "Shelf"}
    )
    study = Study(
        tmp_path / "study", output={"formats": "xlsx"}, reviewers_get="worklist", datasets={"XK": {"keys": "KIT"}}
    )
    study.land("20240201", xk=kits)
    study.run_steps()
    first = study.worklist()
    first.sheet.cell(len(kits) + 9, first.names.index(NOTES) + 1, "Below the rows.")
    first.complete()
    study.land("20240301", xk=kits.assign(STORE=["Lost", *["Fridge"] * 29]))
    study.run_steps()
    second = study.worklist()
    assert "Shelf → Lost" in second.rows[1][RECORD].value
    assert second.rows[2][RECORD].value.startswith("9 rows with only a sweeping change.")
    assert [row[0] for row in second.table("Unplaced notes")] == ["Below the rows."]


def test_it_does_not_claim_to_be_empty_while_a_listing_cannot_be_made(tmp_path):
    study = started(tmp_path, **ONLY_AE)
    study.worklist().complete()
    study.configure(listings={"ae": {"dataset": "AE"}, "dm": {"dataset": "DM", "columns": ["AGEE"]}})
    with pytest.raises(ProfileError):
        study.run_steps()
    assert [row[RECORD].value for row in study.worklist().rows] == [
        "The listing dm could not be made, so its rows are not here."
    ]


def test_a_workbook_opens_on_the_rows_to_review_with_the_subject_frozen(tmp_path):
    def visible(workbook: Workbook):
        return {row["AETERM"].value for row in workbook.rows if not workbook.sheet.row_dimensions[row[FLAG].row].hidden}

    study = started(tmp_path, **ONLY_AE)
    first = study.workbook()
    assert visible(first) == TERMS
    first.complete()
    next_cut(study, "20240301", edited(AE, "RASH", AESEV="SEVERE"))
    second = study.workbook()
    (applied,) = second.sheet.auto_filter.filterColumn
    assert (second.names[applied.colId], applied.filters.filter, visible(second)) == (FLAG, ["Y", "NA"], {"RASH"})
    assert second.sheet[second.sheet.freeze_panes].column > second.row("RASH")["USUBJID"].column


def test_a_worklist_with_open_queries_is_the_same_file_when_made_on_windows(tmp_path, monkeypatch):
    study = started(tmp_path, **ONLY_AE)
    study.worklist().mark("Query", RASH="When did it end?").complete()
    study.run_steps()
    made_here = study.worklist()
    assert "Queries" in made_here.book
    content = made_here.path.read_bytes()
    monkeypatch.setattr("os.linesep", "\r\n")
    study.run_steps()
    assert study.worklist().path.read_bytes() == content


def test_the_overview_warns_of_an_unplaced_note_in_a_listing_that_is_written_after_it(tmp_path, monkeypatch):
    monkeypatch.setattr("cutreview.flows.render._MOST_CELLS_TO_WAIT_FOR", 2)
    study = started(tmp_path, **ONLY_AE)
    workbook = study.workbook()
    workbook.sheet["A1"].comment = Comment("On the header", "Monitor")
    workbook.complete()
    warning = "Listing ae: 1 note could not be placed"
    assert sum(text.startswith(warning) for text in study.run_steps().warnings) == 1
    assert warning in study.output("20240201", "index.html").read_text("utf-8")
