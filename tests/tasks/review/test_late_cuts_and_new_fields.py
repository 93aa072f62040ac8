"""What reviewers have not seen though no row of the newest cut has changed: a late cut, and a new field."""

import pandas as pd
import pytest

from cutreview.tasks.history.unfinished import unfinished_cuts
from tests.studies import AE, Study, added, edited

pytestmark = pytest.mark.slow
WHY = "Review Details"
EVENTS = AE.assign(AEOUT="RECOVERED/RESOLVED")


def events_study(tmp_path, **listing):
    settings = {"output": {"formats": "xlsx"}, "listings": {"ae": {"dataset": "AE", **listing}}}
    return Study(tmp_path / "study", list_other_datasets=False, **settings)


def test_the_deaths_of_a_late_cut_reach_the_newest_overview_and_every_reviewer(tmp_path):
    study = events_study(tmp_path)
    study.configure(reviewers=["done", "busy", "new"])
    serious = edited(EVENTS, "NAUSEA", AESER="Y")
    study.land("20240101", ae=EVENTS)
    study.land("20240301", ae=edited(serious, "NAUSEA", AEENDTC="2024-02-20"))
    study.run_steps()
    study.workbook("ae", "done").complete()
    issued_before = study.workbook("ae", "busy")

    late = added(edited(serious, "RASH", AEOUT="FATAL"), AETERM="SEPSIS", AEOUT="FATAL")
    study.land("20240201", ae=late)
    study.run_steps("20240201", catch_up=False)
    assert unfinished_cuts(study.history) == ["20240301"]
    assert "the outputs and workbooks of cut 20240301 were made again" in study.run_steps("20240201").warnings[-1]
    assert "New deaths (2 records; 0 from this cut)" in study.output("20240301", "index.html").read_text("utf-8")
    assert (study.path / "index.html").read_text("utf-8").count("Cut 20240201 arrived late.") == 3
    assert "That cut arrived late." in study.workbook("ae", "new").column(WHY)["SEPSIS"]

    issued_before.complete()
    study.run_steps()
    for reviewer in ("done", "busy"):
        book = study.workbook("ae", reviewer)
        # They have both seen that NAUSEA is serious.
        assert book.to_review() == {"RASH", "SEPSIS"}
        assert "Cut 20240201, New deaths. That cut arrived late." in book.column(WHY)["RASH"]
        book.complete()
    study.workbook("ae", "new").complete()
    result = study.run_steps()
    assert (result.priorities["New deaths"].records, result.listings["ae"].state) == (0, "reviewed")


@pytest.mark.parametrize("show", ["all", "changes"])
def test_a_value_in_a_new_field_is_to_review_as_a_sweeping_change(tmp_path, show):
    study = events_study(tmp_path)
    terms = [f"TERM {number}" for number in range(12)]
    before = pd.DataFrame({"USUBJID": "S-01", "AETERM": terms, "AESEV": "MILD", "OLDNAME": terms[::-1]})
    study.land("20240101", ae=before)
    study.run_steps()
    study.workbook().complete()

    study.configure(listings={"ae": {"dataset": "AE", "show": show}})
    not_collected = {"EPOCH": "TREATMENT", "AESTDY": 3, "AEPTCD": 10019211, "TAETORD": 2}
    after = before.rename(columns={"OLDNAME": "NEWNAME"}).assign(**not_collected, AELOC=[*["ARM"] * 11, None])
    study.land("20240201", ae=edited(after, "TERM 0", AESEV="SEVERE"))
    assert study.run_steps().datasets["AE"].updated == 1
    book = study.workbook()
    assert book.to_review() == set(terms[:11])
    only_swept = dict.fromkeys(terms[1:11], "Sweeping change only")
    assert book.column("Sweeping Change") == {"TERM 0": "Other changes too", **only_swept}
    assert book.column(WHY)["TERM 1"].endswith("\nNew field AELOC: ARM")
    book.complete()
    assert study.run_steps().listings["ae"].state == "reviewed"
