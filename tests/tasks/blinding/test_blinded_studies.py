"""Changes, notes and reviews in a blinded study."""

import pandas as pd
import pytest

from cutreview.schemas.dataset import MASK
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.diff.files import FileComparison
from cutreview.tasks.review.notes.export import all_notes
from tests.studies import AE, DM, EPISODES, FLAG, LATER, NOTES, Study, Workbook
from tests.support import table

# Sorted by arm. Each subject has two drugs on one day, which only masked values tell apart.
EX = table("""
    USUBJID | EXTRT    | EXDOSE | EXSTDTC
    S-03    | Zorbamab | 137.5  | 2024-01-02
    S-03    | Dummy B  | 0      | 2024-01-02
    S-02    | Zorbamab | 137.5  | 2024-01-02
    S-02    | Dummy B  | 0      | 2024-01-02
    S-01    | Placebo  | 0      | 2024-01-01
""")


def compared(tmp_path, old, new):
    study = Study(tmp_path)
    folders = [study.land(name, ex=rows) for name, rows in (("old", old), ("new", new))]
    return FileComparison(*folders, [], StudyProfile(study="S", blinded=True), lambda name: None).aligned["EX"]


def test_another_order_of_rows_is_no_change(tmp_path):
    assert not compared(tmp_path, EX, EX[::-1]).alignment.counts().differs


def test_a_changed_dose_is_reported_without_its_values(tmp_path):
    changed = EX.assign(EXDOSE=["137.5", "0", "275", "0", "0"])[::-1]
    cells = compared(tmp_path, EX, changed).cell_changes()
    assert cells.drop(columns="position").to_numpy().tolist() == [["S-02 / 2024-01-02", "EXDOSE", MASK, MASK]]


def test_a_new_spelling_of_an_arm_does_not_mark_its_subjects(tmp_path):
    old = pd.DataFrame({"USUBJID": list("123456"), "EXTRT": ["Zorbamab", "Placebo"] * 3, "EXSTDTC": "2024-01-02"})
    counts = compared(tmp_path, old, old.replace("Placebo", "PBO")).alignment.counts()
    assert counts.updated == 0 and counts.differs
    assert [(change.column, change.change) for change in counts.column_changes] == [("EXTRT", "relabelled")]


@pytest.mark.slow
def test_a_masked_change_marks_its_row_in_joined_and_derived_listings_too(study):
    listings = {"joined": {"dataset": "AE", "join": {"DM": ["ARM"]}}, "episodes": {"dataset": "EPISODES"}}
    study.configure(
        blinded=True,
        derived={"EPISODES": EPISODES},
        listings=listings,
        list_other_datasets=False,
        output={"formats": ["xlsx"]},
    )
    study.land("20240101", dm=DM, ae=AE.assign(TRTA="Active"))
    study.run_steps()
    for listing in listings:
        study.workbook(listing).complete()
    events = AE.assign(TRTA=["Active", "Placebo", "Active", "Active", "Active"])
    study.land("20240201", dm=DM.assign(ARM=["Placebo", "Active", "Placebo"]), ae=events)
    study.run_steps()
    assert study.workbook("episodes").to_review() == {"NAUSEA"}
    joined = study.workbook("joined")
    assert joined.to_review() == {"NAUSEA", "COUGH"}
    marked = {
        (row["AETERM"].value, name, row[name].value) for row, name in joined.coloured() if name in ("ARM", "TRTA")
    }
    assert marked == {("NAUSEA", "TRTA", MASK), ("COUGH", "ARM", MASK)}


@pytest.mark.slow
def test_blinding_a_running_study_and_undoing_it_changes_no_record_note_or_review(study):
    study.configure(output={"formats": ["xlsx"]})
    datasets = {"ex": EX, "dm": DM[:2]}
    study.land("20240101", **datasets)
    study.run_steps()
    doses = study.workbook("ex")
    doses.rows[0][NOTES].value = "Was on placebo"
    doses.rows[0]["EXDOSE"].value = 7
    doses.complete()
    findings = study.workbook("findings")
    noted = next(row for row in findings.rows if row["Subject"].value == "S-03")
    noted[NOTES].value = "Asked"
    findings.complete()

    for cut, settings, note in (
        ("20240201", {"blinded": True}, f"Was on {MASK}"),
        ("20240301", {"blinding": {"unmask": ["EXDOSE"], "mask": ["SEX"]}}, f"Was on {MASK}"),
        ("20240401", {"blinded": False}, "Was on placebo"),
    ):
        study.configure(**settings)
        study.land(cut, **datasets)
        result = study.run_steps()
        assert not any(counts.differs for counts in result.datasets.values())
        doses = Workbook(study.output(cut, "*_ex_*.xlsx"))
        assert doses.column(NOTES, by="USUBJID") == {"S-01": note}
        assert {row[FLAG].value for row in doses.rows} == {"N"}
        assert Workbook(study.output(cut, "*_findings_*.xlsx")).column(NOTES, by="Subject") == {"S-03": "Asked"}
        if study.profile["blinded"]:
            shown = all_notes(study.path)[0].to_csv() + (study.path / "index.html").read_text(encoding="utf-8")
            assert "placebo" not in shown.lower() and "from &#39;0" not in shown
            assert any("history/ are not masked" in warning for warning in result.warnings)


@pytest.mark.slow
def test_an_edited_cell_and_a_mark_for_later_do_not_name_the_treatment(study):
    study.configure(output={"formats": ["xlsx"]}, reviewers_get="both")
    study.land("20240101", ex=EX, dm=DM)
    study.run_steps()
    doses = study.workbook("ex")
    doses.rows[0][LATER].value = "Ask why placebo"
    doses.rows[-1]["EXTRT"].value = "Zorbamab 2"
    doses.complete()

    study.configure(blinded=True)
    study.land("20240201", ex=EX, dm=DM)
    study.run_steps()
    books = [study.workbook("ex").book, study.worklist().book]
    shown = str([list(sheet.values) for book in books for sheet in book])
    assert f"Kept for later: Ask why {MASK}" in shown and "data cells were edited" in shown
    assert [name for name in ("placebo", "zorbamab", "dummy b") if name in shown.lower()] == []


@pytest.mark.slow
def test_settings_that_cannot_work_are_named_and_make_no_finding(study):
    rules = [{"column": "AGE", "max": 1, "when": {"ARM": {"not": "Placebo"}}}]
    study.configure(
        blinded=True,
        blinding={"mask": ["DM.AEG"], "unmask": ["ACTARM"]},
        datasets={"DM": {"rules": rules}},
        output={"formats": []},
    )
    study.land("20240101", dm=DM.assign(ACTARM=DM["ARM"]))
    result = study.run_steps()
    assert result.findings == 0
    assert "no cut has a column DM.AEG" in result.warnings[1]
    assert "DM.ACTARM is shown, but its values seem to reveal the arm" in result.warnings[2]
    assert "datasets.DM.rules: ARM is masked" in result.warnings[3]
    assert "<td>DM</td><td>ARM.</td>" in study.output("20240101", "index.html").read_text(encoding="utf-8")
