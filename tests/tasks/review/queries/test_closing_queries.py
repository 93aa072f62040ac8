"""A query stays on its author's worklist until someone closes it there."""

import shutil

import pytest

from cutreview.tasks.review.notes.export import all_notes
from tests.studies import AE, DM, Worklist, edited

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def events_and_subjects(study):
    listings = {"ae": {"dataset": "AE"}, "dm": {"dataset": "DM"}}
    study.configure(listings=listings, list_other_datasets=False, output={"formats": ["xlsx"]}, reviewers_get="both")


def cut(study, month, ae=AE):
    study.land(f"2024{month:02}01", ae=ae, dm=DM)
    return study.run_steps()


def shown(worklist, *headers):
    return {text: tuple(row[header].value for header in headers) for text, row in worklist.queries.items()}


def test_queries_on_records_and_subjects_stay_until_they_are_closed(study):
    cut(study, 1)
    first = study.worklist().mark("Query", RASH="Where?", COUGH="Since when?", **{"S-01": "Still in the study?"})
    late_copy = shutil.copy(first.complete(), study.path / "copy.xlsx")
    cut(study, 2, edited(AE, "NAUSEA", AESEV="MILD"))
    second = study.worklist()
    assert shown(second, "Subject", "Line", "Age (Days)", "Changed Since") == {
        "Where?": ("S-02", "2", 31, "No"),
        "Since when?": ("S-03", "1", 31, "No"),
        "Still in the study?": ("S-01", None, 31, "Yes: the subject's records in AE"),
    }
    assert second.row("S-01")["Open Queries"].value == "Still in the study? [cut 20240101]"
    assert study.workbook("dm").column("Queries on Subject", by="USUBJID").keys() == {"S-01"}

    closings = {"Where?": "Closed: on the arm", "Since when?": "Close it next week", "Still in the study?": "x"}
    completed = second.close(closings).complete()
    shutil.copy(late_copy, completed.with_name("late.xlsx"))
    assert any("closes no query" in warning for warning in study.run_steps().warnings)
    third = study.worklist()
    assert (third.rows, list(third.queries), third.book.active.title) == ([], ["Since when?"], "Queries")
    assert [row[0] for row in third.table("Unplaced notes")] == ["Close it next week"]

    Worklist(completed).close({"Still in the study?": None}).complete()
    study.run_steps()
    assert set(study.worklist().queries) == {"Since when?", "Still in the study?"}
    notes = all_notes(study.path)[0]
    states = dict(zip(notes["text"], notes["state"], strict=True))
    assert [states[text] for text in ("Where?", "Closed: on the arm", "x")] == ["closed", "current", "cleared"]


@pytest.mark.long
def test_who_sees_and_closes_a_query(study):
    study.configure(reviewers={"data": {"gets": "workbooks"}, "medical": {}, "leaving": {}})
    cut(study, 1)
    assert study.waiting("worklist", "data") == []
    study.workbook("ae", "data").mark("Query", RASH="Where?").complete()
    study.workbook("ae", "leaving").mark("Query", COUGH="Since when?").complete()
    study.run_steps()
    assert study.worklist("medical").queries == {}
    assert study.worklist("medical").row("RASH")["Open Queries"].value == "Where? [data, cut 20240101]"

    study.configure(reviewers={"dm": {"gets": "workbooks", "formerly": ["data"]}, "medical": {}})
    study.run_steps()
    assert list(study.worklist("medical").queries) == ["Since when?"]
    only_queries = study.worklist("dm")
    assert (only_queries.rows, set(only_queries.queries)) == ([], {"Where?", "Since when?"})

    only_queries.close({"Where?": "Closed", "Since when?": "Yes"}).complete()
    study.run_steps()
    assert (study.waiting("worklist", "dm"), study.worklist("medical").queries) == ([], {})
    assert len(study.waiting("dm", "dm")) == 1
