"""Whole runs of small studies whose data comes from several sources, or in parts."""

import re
import shutil

import pytest

from cutreview.schemas.errors import CutHeld, TransferError
from cutreview.tasks.history.verify import verify
from cutreview.tasks.review.status.summary import review_status
from tests.inline import ResultCache
from tests.studies import AE, DM, NOTES, Study, added, edited
from tests.support import table

pytestmark = pytest.mark.slow
GRADE_3 = "New or worsened grade 3 or 4 labs"
LABS = table("""
    SUBJID | LBTESTCD | LBSTRESN | LBSTRESU | LBSTNRLO | LBSTNRHI | LBDTC
    1      | ALT      | 20       | U/L      | 5        | 40       | 2024-01-01
    2      | ALT      | 25       | U/L      | 5        | 40       | 2024-01-01
    2      | ALT      | 900      | U/L      | 5        | 40       | 2024-01-09
    4      | ALT      | 950      | U/L      | 5        | 40       | 2024-01-09
""")
SUBJECTS = DM[["STUDYID", "USUBJID", "SUBJID"]]


def small_study(tmp_path, **settings):
    return Study(tmp_path / "study", output={"formats": "xlsx"}, **settings)


def start_page(study):
    return (study.path / "index.html").read_text("utf-8")


def changed(result):
    return {
        name: (counts.new, counts.updated, counts.deleted) for name, counts in result.datasets.items() if counts.differs
    }


def test_a_first_run_after_a_later_lab_delivery_shows_the_serious_events_of_the_edc(tmp_path):
    study = small_study(tmp_path, sources=["lab"])
    study.land("20240105", ae=AE)
    study.land("lab/20240110", lb=LABS)
    assert study.run_steps().priorities["New serious events"].records == 1


def test_a_lab_delivery_makes_a_cut_and_leaves_the_rest_as_it_was(tmp_path):
    study = small_study(tmp_path, sources={"lab": {"expect_every": 7, "read": {"delimiter": ","}}})
    cache = ResultCache(study.path)
    study.land("20240105", ae=AE, dm=SUBJECTS)
    (study.land("lab/20240105", lb=LABS[:2]) / "pk.rds").write_bytes(b"\x1f\x8b\x08\0")
    first = study.run_steps(cache=cache)
    assert (first.cut, first.not_read) == ("20240105", ["lab/20240105/pk.rds"])
    waiting = study.waiting("ae")

    (study.land("lab/20240110", lb=LABS) / "pk.rds").write_bytes(b"\x1f\x8b\x08\0")
    listings_made = len([result for result in cache.results.values() if hasattr(result, "for_review")])
    result = study.run_steps(cache=cache)
    assert changed(result) == {"LB": (2, 0, 0)} and result.priorities[GRADE_3].subjects == 2
    assert result.as_of == {"AE": "2024-01-05", "DM": "2024-01-05", "LB": "2024-01-10"}
    assert result.listings["ae"] == first.listings["ae"] and study.waiting("ae") == waiting
    made = [result for result in cache.results.values() if hasattr(result, "for_review")][listings_made:]
    assert {listing.summary.files["xlsx"] for listing in made} == {"S_lb_20240110.xlsx", "S_findings_20240110.xlsx"}
    labs = study.workbook("lb")
    assert set(labs.column("SUBJID", by="LBSTRESN").values()) == {"S-01", "S-02", "4"}
    assert study.workbook("findings").column("Rule", by="Subject")["4"] == "subject_not_linked"
    ages = "main 2024-01-05 (5 days before this cut); lab 2024-01-10"
    assert ("Data as of", ages) in [row[:2] for row in labs.table("About")]
    assert ages in study.output("20240110", "index.html").read_text("utf-8")
    assert "late: expected by 2024-01-17" in start_page(study)

    # The subject reaches the EDC. Their rows stay reviewed, and the lab's file is still not read.
    labs.note(by="SUBJID", **{"4": "who is this?"}).complete()
    study.workbook("ae").complete()
    study.land("20240112", ae=AE, dm=added(SUBJECTS, USUBJID="S-04", SUBJID="04")[list(SUBJECTS)])
    result = study.run_steps(cache=cache)
    assert changed(result) == {"DM": (1, 0, 0)} and result.not_read == ["lab/20240110/pk.rds"]
    labs = study.workbook("lb")
    assert (labs.column(NOTES, by="SUBJID"), labs.to_review(by="SUBJID")) == ({"S-04": "who is this?"}, set())
    assert verify(study.path).damage == []


def test_a_held_or_broken_delivery_stops_no_other_source_and_hides_nothing(tmp_path):
    study = small_study(tmp_path, sources=["lab"], list_other_datasets=False)
    study.land("20240105", dm=SUBJECTS)
    study.land("lab/20240105", lb=LABS.iloc[[0, 1, 0, 1]])
    study.land("20240110", dm=SUBJECTS[:2])
    study.land("lab/20240110", lb=LABS[2:3])
    result = study.run_steps()
    assert (changed(result), result.not_stamped) == ({"DM": (0, 0, 1)}, ["lab/20240110"])
    assert f"{GRADE_3}: S-02, LB, ALT" in start_page(study)
    result = study.run_steps("lab/20240110", accept=True)
    assert (result.cut, result.as_of["LB"], result.not_stamped) == ("20240110", "2024-01-10", [])
    assert "S-02" not in start_page(study)

    study.land("lab/20240111", lb=LABS, dm=SUBJECTS)
    with pytest.raises(TransferError, match="it has a dataset DM, but the source main also sends"):
        study.run_steps()
    assert f"{GRADE_3}: 4, LB, ALT" in start_page(study)
    study.configure(sources={"lab": {"rename": {"DM": "LABDM"}}})
    assert study.run_steps(render=False).as_of == {"DM": "2024-01-10", "LABDM": "2024-01-11", "LB": "2024-01-11"}


def test_a_delivery_without_its_key_or_replaced_on_its_day_stops_nothing_else(tmp_path):
    study = small_study(tmp_path, sources=["lab"], datasets={"LB": {"keys": "SUBJID, LBREFID"}})
    study.land("20240105_0900", dm=SUBJECTS[:2])
    study.land("20240105_1500", dm=SUBJECTS)
    study.land("lab/20240105", lb=LABS)
    result = study.run_steps(render=False)
    assert (result.cut, result.not_stamped) == ("20240105", ["lab/20240105"])
    assert study.history.dotsaved()[0]["rows"] == {"DM": 3} and "LBREFID" in start_page(study)


def test_a_source_replaces_a_dataset_of_the_main_one_in_a_running_study(tmp_path):
    study = small_study(tmp_path)
    study.land("EDC_20240105", dm=SUBJECTS, lb=LABS[:2])
    study.run_steps(render=False)
    study.configure(sources={"lab": {"replaces": "LB"}})
    study.land("lab/20240110", lb=LABS)
    study.land("EDC_20240112", dm=SUBJECTS)
    study.run_steps(render=False)
    cuts = [(cut.ref, cut.datasets["LB"].rows, cut.source_of("LB")) for cut in study.history.revisions()]
    assert cuts == [("EDC_20240105@1", 2, ""), ("20240110@1", 4, "lab"), ("20240112@1", 4, "lab")]


def test_a_late_delivery_reaches_later_cuts_whose_files_are_gone(tmp_path):
    study = small_study(tmp_path, sources=["events"], list_other_datasets=False)
    study.land("events/20240103", ae=AE)
    study.land("20240115", dm=SUBJECTS)
    study.run_steps(render=False)
    shutil.rmtree(study.path / "data/20240115")
    study.land("events/20240110", ae=added(AE, AETERM="SEPSIS", AESER="Y"))
    result = study.run_steps()
    assert (result.cut, result.revision, result.as_of["AE"]) == ("20240115", 2, "2024-01-10")
    counts = {title: count.records for title, count in result.priorities.items() if count.records}
    # No run has shown the first delivery's serious event either.
    assert counts == {"New serious events": 2}


def test_datasets_that_were_not_sent_are_carried_forward(tmp_path):
    study = small_study(tmp_path, list_other_datasets=False)
    (study.land("20240105", ae=AE, dm=SUBJECTS) / "sae.rds").write_bytes(b"\x1f\x8b\x08\0")
    study.land("20240110", ae=edited(AE, "RASH", AESER="Y"))
    with pytest.raises(CutHeld, match=r"(?s)not sent.*--carry-forward.*deleted.*--accept"):
        study.run_steps()
    assert re.findall(r"New serious events: S-02, AE, (\w+)", start_page(study)) == ["RASH"]
    result = study.run_steps(carry_forward=True)
    assert (changed(result), result.as_of["DM"], result.not_read) == ({"AE": (0, 1, 0)}, "2024-01-05", ["sae.rds"])
    assert study.history.dotsaved()[-1]["accepted"] == ["DM was not sent, and is kept as it was on 2024-01-05."]
    study.run_steps(render=False)
    assert len(study.history.files("stamp")) == 2


def test_a_dataset_that_comes_back_is_not_new_and_its_reviews_stand(tmp_path):
    study = small_study(tmp_path, list_other_datasets=False, listings={"ae": {"dataset": "AE"}})
    study.land("20240105", ae=AE, dm=SUBJECTS)
    study.run_steps()
    study.workbook().note(RASH="mine").complete()
    study.land("20240110", dm=SUBJECTS)
    assert changed(study.run_steps(accept=True)) == {"AE": (0, 0, 5)}
    study.workbook().complete()
    study.land("20240115", ae=edited(AE, "COUGH", AESEV="SEVERE"), dm=SUBJECTS)
    result = study.run_steps()
    assert changed(result) == {"AE": (0, 1, 0)} and result.priorities["New serious events"].records == 0
    assert (study.workbook().to_review(), study.workbook().column(NOTES)) == ({"COUGH"}, {"RASH": "mine"})
    assert review_status(study.path)[0][0].awaiting_review == 1


def test_a_large_study_writes_only_the_profiles_that_a_delivery_changes(tmp_path, monkeypatch):
    monkeypatch.setattr("cutreview.tasks.render.patients.settings._MOST_SUBJECTS_AS_FILES", 1)
    profiles = {"formats": ["html"], "packed": False}
    study = small_study(tmp_path, sources=["events"], list_other_datasets=False, patient_profiles=profiles)
    study.land("20240105", dm=SUBJECTS, cm=SUBJECTS[["USUBJID"]][:1].assign(CMTRT="ASPIRIN"))
    study.land("events/20240105", ae=AE)
    study.run_steps()
    study.land("events/20240110", ae=edited(AE, "RASH", AESEV="SEVERE"))
    study.run_steps()
    pages = {path.name: path.read_text("utf-8") for path in study.path.glob("outputs/20240110/patients/*")}
    assert set(pages) == {"index.html", "S-02.html"} and "SYNCOPE" in pages["S-02.html"]
    assert "S-01" not in pages["index.html"] and "1 of 3 subjects" in study.output("20240110", "index.html").read_text()
