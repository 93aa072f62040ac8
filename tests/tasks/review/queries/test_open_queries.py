"""Text under `Query` opens a query, which follows its record and is never lost."""

import shutil
from dataclasses import replace

import pytest

from cutreview.tasks.render import listings
from cutreview.tasks.render.notes import export_tables
from cutreview.tasks.review.incoming.reopening import reopen
from cutreview.tasks.review.outgoing.workbooks import review_workbook
from cutreview.tasks.review.queries.export import OPEN, query_tables
from tests.studies import AE, DM, EPISODES, NOTES, Workbook, added, edited, without

pytestmark = pytest.mark.slow
SITES = DM.assign(SITEID=["10", "9", "9"])


@pytest.fixture(autouse=True)
def only_events(study):
    study.configure(listings={"ae": {"dataset": "AE"}}, list_other_datasets=False, output={"formats": ["xlsx"]})


def cut(study, month, ae=AE):
    study.land(f"2024{month:02}01", ae=ae, dm=SITES)
    study.run_steps()


def exported(study, *columns):
    tables, _ = query_tables(study.path)
    return [tuple(row) for row in tables[OPEN][list(columns)].to_numpy()]


def test_a_query_follows_its_record_and_says_what_changed(study, tmp_path):
    cut(study, 1)
    texts = {"NAUSEA": "Still ongoing?", "RASH": "=Where?", "SYNCOPE": "Admitted?"}
    study.workbook().mark("Query", **texts).note(RASH="seen").complete(author="Ann")
    assert exported(study, "Age (Days)", "Changed Since") == [("0", "No")] * 3

    renumbered = edited(without(AE, "SYNCOPE"), "NAUSEA", AEENDTC="2024-01-20").iloc[::-1]
    cut(study, 2, edited(renumbered, "RASH", AESEQ="3"))
    assert exported(study, "Site", "Subject", "Subject ID at Site", "Form", "Line", "Query", "Age (Days)") == [
        ("9", "S-02", "02", "Adverse Events", "1", "Admitted?", "31"),
        ("9", "S-02", "02", "Adverse Events", "3", "=Where?", "31"),
        ("10", "S-01", "01", "Adverse Events", "2", "Still ongoing?", "31"),
    ]
    assert dict(exported(study, "Query", "Changed Since")) == {
        "=Where?": "No",
        "Admitted?": "Yes: the record is deleted",
        "Still ongoing?": "Yes: End from blank to 2024-01-20",
    }
    book = study.workbook()
    assert book.column("Open Queries") == {term: f"{text} [Ann, cut 20240101]" for term, text in texts.items()}
    assert (book.column("Query"), book.column(NOTES)) == ({}, {"RASH": "seen"})

    export_tables(query_tables(study.path)[0], tmp_path / "queries.xlsx")
    cell = Workbook(tmp_path / "queries.xlsx").rows[1]["Query"]
    assert (cell.value, cell.data_type) == ("=Where?", "s")


@pytest.mark.long
def test_copies_reopening_and_a_removed_listing_leave_one_query(study):
    cut(study, 1)
    completed = study.workbook().mark("Query", RASH="Where?", COUGH="Typed by mistake").complete()
    study.run_steps()
    Workbook(completed).mark("Query", COUGH=None).complete()
    study.run_steps()
    Workbook(shutil.copy(completed, completed.with_name("copy.xlsx"))).note(RASH="seen").complete()
    reopen(study.path, "ae", None, lambda: None)
    study.configure(listings={"dm": {"dataset": "DM"}})
    cut(study, 2)
    assert exported(study, "Subject", "Query") == [("S-02", "Where?")]


def test_a_studys_own_column_of_that_name_stays_a_note(study):
    study.configure(reviewer_columns=["query"])
    cut(study, 1)
    book = study.workbook().mark("query", RASH="sent by mail")
    book.mark("Query (cutreview", COUGH="Since when?").complete()
    cut(study, 2)
    assert exported(study, "Query") == [("Since when?",)]
    assert study.workbook().column("query") == {"RASH": "sent by mail"}


def test_the_column_can_be_added_to_a_workbook_that_was_issued_without_it(study, monkeypatch):
    def without_query_column(*arguments):
        workbook = review_workbook(*arguments)
        columns = tuple(column for column in workbook.listing.columns if column.header != "Query")
        note_ids = {NOTES: workbook.note_ids[NOTES]}
        return replace(workbook, listing=replace(workbook.listing, columns=columns), note_ids=note_ids, query_header="")

    monkeypatch.setattr(listings, "review_workbook", without_query_column)
    cut(study, 1)
    book = study.workbook()
    book.sheet.cell(1, len(book.names) + 1, "query")
    book.mark("query", RASH="Where?").complete()
    assert exported(study, "Subject", "Query") == [("S-02", "Where?")]


def test_queries_on_an_episode_and_on_a_finding_name_the_sites_lines(study):
    named = {"ae": {"dataset": "AE"}, "episodes": {"dataset": "EPISODES"}, "findings": {"dataset": "FINDINGS"}}
    study.configure(derived={"EPISODES": EPISODES}, listings=named)
    events = added(AE, AETERM="HEAD PAIN", AEDECOD="Headache", AESTDTC="2024-01-05", AEENDTC="2024-01-06")
    cut(study, 1, edited(events, "RASH", AEENDTC="2024-01-02"))
    study.workbook("episodes").mark("Query", by="AEDECOD", Headache="One event?").complete()
    study.workbook("findings").mark("Query", by="SUBJECT", **{"S-02": "Ends before it starts."}).complete()
    cut(study, 2, events)
    assert exported(study, "Subject", "Form", "Line", "Changed Since") == [
        ("S-02", "Adverse Events", "2", "Yes: the finding is resolved; End from 2024-01-02 to 2024-01-12"),
        ("S-01", "Adverse Events", "1, 9", "No"),
    ]
    assert set(study.workbook().column("Open Queries")) == {"HEADACHE", "HEAD PAIN", "RASH"}
