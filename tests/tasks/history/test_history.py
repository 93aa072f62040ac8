"""What whole runs store in the history: cuts, revisions and acceptances."""

import os
import shutil

import pytest

from cutreview.schemas.errors import CutHeld, CutreviewError, HistoryError
from cutreview.schemas.history import FORMAT_VERSION
from cutreview.tasks.history.verify import verify
from tests.studies import AE, DM, EPISODES, added, edited, without

WORSE = edited(AE, "RASH", AESEV="SEVERE")


@pytest.fixture(autouse=True)
def no_listings(study):
    study.configure(output={"formats": []})


def stamps(study):
    return [
        (row["TimeStamp"], row["PrevStamp"], row["DataDate"], row["PrevDataDate"]) for row in study.history.dotsaved()
    ]


def test_a_late_cut_takes_its_place_by_date(study):
    study.land("20240101", ae=AE)
    study.land("20240301", ae=WORSE)
    assert study.run_steps().baseline == "20240101"
    study.land("20240201_0930", ae=WORSE)
    assert study.run_steps().baseline == "20240201_0930"
    assert stamps(study) == [
        ("_20240101", "NONE", "2024-01-01", None),
        ("_20240201T0930", "_20240101", "2024-02-01", "2024-01-01"),
        ("_20240301", "_20240201T0930", "2024-03-01", "2024-02-01"),
    ]
    for baseline, updated in (("previous", 0), ("first", 1), ("20240101", 1), ("_20240101", 1), ("2024-02-01", 0)):
        assert study.run_steps(baseline=baseline).datasets["AE"].updated == updated
    with pytest.raises(CutreviewError, match="Did you mean '20240101'"):
        study.run_steps(baseline="2024011")


def test_the_same_content_stamps_once_and_other_content_is_a_revision(study):
    revisions = []
    for frame in (AE, AE, WORSE, WORSE, AE):
        study.land("20240101", ae=frame)
        revisions.append(study.run_steps().revision)
    assert revisions == [1, 1, 2, 2, 3]
    (row,) = study.history.dotsaved()
    assert [earlier["revision"] for earlier in row["earlier_revisions"]] == [1, 2]
    assert study.run_steps(baseline="20240101@2").datasets["AE"].updated == 1
    assert verify(study.path).damage == []


def test_a_cut_without_a_date_in_its_name_takes_its_newest_file(study):
    os.utime(study.land("interim", ae=AE) / "ae.csv", (1_706_788_800,) * 2)
    study.run_steps()
    assert [(row["DataDate"], row["date_source"]) for row in study.history.dotsaved()] == [("2024-02-01", "modified")]


@pytest.mark.parametrize(
    ("later", "reason"),
    [
        ({"ae": AE}, "DM is missing; it had 3 rows in cut 20240101"),
        ({"ae": AE[:2], "dm": DM}, "AE has 2 rows, 60% fewer than the 5"),
        ({"ae": AE[:0], "dm": DM}, "AE has 0 rows"),
        ({"ae": AE.assign(STUDYID="OTHER"), "dm": DM}, "Its STUDYID is OTHER, but this study's is S"),
    ],
)
def test_an_implausible_cut_is_held_until_accepted(study, later, reason):
    study.land("20240101", ae=AE, dm=DM)
    study.land("20240201", **later)
    with pytest.raises(CutHeld, match=f"(?s){reason}.*--accept"):
        study.run_steps()
    assert len(stamps(study)) == 1
    study.run_steps(accept=True)
    accepted = study.history.cuts()[-1]
    assert (accepted.accepted_by, reason in accepted.accepted[0]) == ("tester", True)
    assert [entry.event for entry in study.history.entries if entry.event != "run"] == ["stamp", "acceptance", "stamp"]
    assert study.run_steps().revision == 1


def test_the_share_of_rows_is_a_setting_and_datasets_that_come_and_go_are_reported(study):
    study.configure(gate={"max_row_loss": 0.6})
    study.land("20240101", ae=AE)
    study.land("20240201", ae=AE[:2], dm=DM)
    assert study.run_steps().datasets["DM"].dataset_change == "added"
    study.land("20240301", ae=AE[:2])
    gone = study.run_steps(accept=True).datasets["DM"]
    assert (gone.dataset_change, gone.deleted) == ("removed", 3)


def test_a_broken_cut_stamps_nothing_and_names_every_problem(study):
    study.configure(datasets={"AE": {"keys": ["USUBJID", "AESPID"]}})
    folder = study.land("20240101", ae=AE, dm=DM)
    with pytest.raises(CutreviewError, match=r"ae\.csv, dataset AE: the key column 'AESPID' is missing"):
        study.run_steps()
    (folder / "cm.xpt").write_text("a,b\n1,2\n")
    (folder / "ex.csv").write_text("")
    with pytest.raises(CutreviewError, match=r"(?s)cm\.xpt.*ex\.csv"):
        study.run_steps()
    assert (stamps(study), list(study.path.glob("history/snapshots/*"))) == ([], [])


def test_episodes_keep_their_identity_through_renumbering_and_recoding(study):
    study.configure(derived={"EP": EPISODES}, listings={"ep": {"dataset": "EP", "formats": "xlsx"}})
    study.land("20240101", ae=AE, dm=DM)
    later = added(
        edited(AE, "COUGH", AEDECOD="Productive cough"), AETERM="HEADACHE", AEDECOD="Headache", AESTDTC="2024-01-06"
    )
    study.land("20240201", ae=without(later, "RASH").assign(AESEQ=list("98765"))[::-1], dm=DM)
    study.run_steps()
    book = study.workbook("ep")
    assert book.column("Change") == {"HEADACHE": "Updated", "RASH": "Deleted", "COUGH": "Updated"}
    assert book.column("SRCRECS")["HEADACHE"] == "5, 9"
    assert book.column("AOCCFL") == {"HEADACHE": "Y", "SYNCOPE": "Y"}
    assert [row[1] for row in book.table("Cell changes")] == ["AEENDTC", "NRECS", "JOINEDBY", "AENDY", "AEDECOD"]


def test_an_unranked_term_stops_only_its_listing_unless_it_may_count_as_worst(study):
    study.configure(derived={"EP": EPISODES}, output={"formats": "xlsx"}, listings={"ep": {"dataset": "EP"}})
    study.land("20240101", ae=edited(AE, "RASH", AESEV="AWFUL"), dm=DM)
    with pytest.raises(CutreviewError, match=r"derived\.EP\.collapse, column AESEV: 'AWFUL' is not in the ranking"):
        study.run_steps()
    assert (len(study.waiting("ae")), len(study.waiting("ep"))) == (1, 0)
    study.configure(derived={"EP": {**EPISODES, "collapse": {**EPISODES["collapse"], "unranked": "worst"}}})
    assert study.run_steps().warnings == [
        "Listing ep: AESEV has values with no rank, which count as worse than all others except death: AWFUL."
    ]


def test_a_record_from_a_later_release_is_refused(study):
    study.land("20240101", ae=AE)
    study.run_steps()
    log = study.path / "history/audit.jsonl"
    log.write_text(log.read_text().replace(f'"version":{FORMAT_VERSION}', '"version":99'))
    with pytest.raises(HistoryError, match="later release"):
        study.run_steps()


def test_what_another_release_left_in_the_cache_is_ignored(study):
    study.land("20240101", ae=AE)
    study.run_steps()
    (study.path / "history/cache/attempts.json").write_text('{"other": {"20240101": 1}, "20240101": [1, 2, 3]}')
    study.land("20240201", ae=WORSE)
    assert study.run_steps().datasets["AE"].updated == 1


def test_sending_a_cut_again_restores_a_lost_snapshot(study):
    study.land("20240101", ae=AE)
    study.run_steps()
    shutil.rmtree(study.path / "history/snapshots")
    assert "snapshot of AE in cut 20240101 is missing" in verify(study.path).damage[0]
    study.run_steps()
    assert verify(study.path).damage == []
