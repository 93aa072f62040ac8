"""A study that was written in any format opens whole. The fixtures are never written again."""

import shutil

import pytest

from cutreview.flows.reproduce import reproduce
from cutreview.tasks.history.verify import verify
from cutreview.tasks.review.notes.export import all_notes
from cutreview.tasks.review.status.summary import review_status
from tests.studies import AE, DM, NOTES, Study, Workbook, edited
from tests.support import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture
def stored(tmp_path):
    study = Study(tmp_path / "study")
    shutil.copytree(ROOT / "tests/fixtures/study-format-1", study.path, dirs_exist_ok=True)
    return study


def test_its_history_and_notes_are_read(stored, tmp_path, server):
    assert verify(stored.path).damage == []
    assert [(row["cut"], row["revision"], row["accepted_by"]) for row in stored.history.dotsaved()] == [
        ("20240101", 1, None),
        ("20240201", 2, "tester"),
    ]
    assert all_notes(stored.path)[0][["listing", "text", "state"]].to_numpy().tolist() == [
        ["ae", "on the rash", "current"],
        ["ae", "Open", "current"],
        ["ae", "on no row", "unplaced"],
        ["ep", "on the episode", "current"],
    ]
    assert [row.state for row in review_status(stored.path)[0]] == ["under review", "ready for review"]
    again = reproduce(stored.path, "20240201", tmp_path / "again").folder
    assert Workbook(again / "S_ae_20240201.xlsx").column("Change") == {"NAUSEA": "Updated"}


def test_its_workbook_under_review_comes_back_and_the_next_cut_runs(stored, server):
    (workbook,) = stored.path.glob("listings/under_review/*")
    workbook.rename(workbook.parent.with_name("completed_review") / workbook.name)
    stored.land("20240301", ae=edited(edited(AE, "NAUSEA", AESEV="SEVERE"), "COUGH", AESER="Y")[::-1], dm=DM[:1])
    assert stored.run().datasets["AE"].changed_cells == {"AESER": 1}
    assert stored.workbook().column(NOTES) == {"RASH": "on the rash", "COUGH": "typed under review"}
    assert stored.workbook("ep").column(NOTES) == {"HEADACHE": "on the episode"}
    assert verify(stored.path).damage == []


def test_format_2_keeps_each_reviewers_state(tmp_path):
    study = Study(tmp_path / "study")
    shutil.copytree(ROOT / "tests/fixtures/study-format-2", study.path, dirs_exist_ok=True)
    assert verify(study.path).damage == []
    (workbook,) = study.path.glob("listings/data/under_review/*")
    workbook.parent.with_name("completed_review").mkdir(exist_ok=True)
    workbook.rename(workbook.parent.with_name("completed_review") / workbook.name)
    study.land("20240401", ae=edited(AE, "NAUSEA", AESEV="SEVERE"))
    study.run_steps()
    monitor, data = (study.workbook("ae", reviewer) for reviewer in ("monitor", "data"))
    assert (monitor.to_review(), monitor.column(NOTES)) == ({"RASH", "COUGH", "SEPSIS"}, {"NAUSEA": "of the monitor"})
    assert (data.to_review(), data.column(NOTES)) == (set(), {"RASH": "taken back", "COUGH": "typed under review"})
    assert (set(study.worklist("monitor").terms), study.worklist("data").terms) == (monitor.to_review(), [])


def test_a_study_with_sources_keeps_its_deliveries_links_and_reviews(tmp_path):
    study = Study(tmp_path / "study")
    shutil.copytree(ROOT / "tests/fixtures/study-sources-1", study.path, dirs_exist_ok=True)
    assert verify(study.path).damage == []
    study.land("events/20240201", ae=edited(AE, "NAUSEA", AESEV="SEVERE").replace({"USUBJID": {"S-01": "1"}}))
    result = study.run_steps()
    assert result.as_of == {"AE": "2024-02-01", "DM": "2024-01-01", "VS": "2024-01-15"}
    assert (study.workbook().to_review(), study.workbook().column(NOTES)) == ({"NAUSEA"}, {"HEADACHE": "linked"})


def test_format_3_keeps_worklists_with_their_notes_and_queries(tmp_path):
    study = Study(tmp_path / "study")
    shutil.copytree(ROOT / "tests/fixtures/study-format-3", study.path, dirs_exist_ok=True)
    assert verify(study.path).damage == []
    (worklist,) = study.path.glob("listings/monitor/under_review/*")
    worklist.rename(worklist.parent.with_name("completed_review") / worklist.name)
    study.land("20240301", dm=DM, ae=edited(edited(AE, "NAUSEA", AESEV="SEVERE"), "RASH", AESEV="SEVERE"))
    study.run_steps()
    worklist = study.worklist("monitor")
    assert (worklist.terms, list(worklist.queries)) == (["RASH"], ["Which arm of the body?"])
    assert worklist.row("S-02")[NOTES].value == "on the subject"
    shared = Workbook(study.output("20240301", "S_ae_*.xlsx"))
    assert "on the record" in str(list(shared.sheet.values)) and "typed under review" in str(list(shared.sheet.values))
