import numpy as np
import pandas as pd
import pytest

from cutreview.profiles.simulator import simulate
from cutreview.schemas.dataset import Dataset
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.schemas.tracked import Status
from cutreview.tasks import read_dataset
from cutreview.tasks.diff import compare_datasets
from cutreview.tasks.diff.sweeps import only_swept, sweeps_of

CUTS = [cut.datasets for cut in simulate(60, 2)]
AE, LB = (CUTS[0][name].reset_index(drop=True) for name in ("AE", "LB"))


def swept(old, new):
    """The sweeps, and the updated rows of the new cut that they do not wholly explain."""
    sides = (Dataset("", side.reset_index(drop=True)) for side in (old, new))
    aligned = compare_datasets(*sides, DatasetProfile())
    sweeps = sweeps_of(aligned)
    others = (aligned.status == Status.UPDATED) & ~only_swept(aligned.alignment.changed, sweeps, len(aligned))
    return sweeps, np.flatnonzero(others).tolist()


def test_the_pilots_frequencies_follow_a_rule_and_its_units_none(data):
    (sweep,), others = swept(*(read_dataset(data / f"pilot/{cut}/sdtm/cm.xpt") for cut in ("2013", "phuse")))
    assert {column: len(records) for column, records in sweep.cells.items()} == {"CMDOSFRQ": 226}
    assert "EVERY MORNING → QD; OTHER → QD" in str(sweep) and str(sweep).endswith("TWICE → PRN (226 records).")
    assert len(others) == 2259


@pytest.mark.parametrize("name", ["AE", "CM", "LB", "DM"])
def test_ordinary_cleaning_is_not_swept(name):
    old, new = (cut.datasets[name] for cut in simulate(600, 2)) if name == "CM" else (cut[name] for cut in CUTS)
    assert swept(old, new)[0] == []


def test_a_row_that_changed_in_more_than_letter_case_breaks_the_rule():
    new = AE.assign(AEDECOD=AE["AEDECOD"].str.upper())
    new.loc[3, "AEDECOD"], new.loc[5, "AEACN"] = "SEPSIS", "DRUG WITHDRAWN"
    (sweep,), others = swept(AE, new)
    assert "(AEDECOD) was put in upper case" in str(sweep) and "1 breaks the rule" in str(sweep)
    assert (sweep.breakers.tolist(), others) == ([3], [3, 5])


@pytest.mark.parametrize("column", ["AESEV", "AESER", "AEOUT", "DTHFL", "AESDTH", "ATOXGR"])
def test_death_seriousness_severity_and_outcome_are_never_swept(column):
    old = AE.assign(DTHFL="N", AESDTH="N", ATOXGR="Grade 1", TRTEMFL="Y")
    sweeps, others = swept(old, old.assign(**{column: old[column].str.lower()}))
    assert (sweeps, len(others)) == ([], len(AE))


def test_a_reason_that_becomes_a_death_is_not_swept():
    old = pd.DataFrame({"USUBJID": map(str, range(30)), "DSTERM": "LEFT", "DSDECOD": "OTHER", "DSSTDTC": "2024-01-01"})
    assert swept(old, old.assign(DSDECOD="DEATH"))[0] == []
    assert len(swept(old, old.assign(DSDECOD="LOST TO FOLLOW-UP"))[0]) == 1


def test_a_new_dictionary_version_is_one_sentence():
    first, second, third = AE.loc[AE["AEDECOD"] != "", "AEDECOD"].value_counts().index[:3]
    old = AE.assign(MEDDRAV="26.1")
    new = old.assign(MEDDRAV="27.0").replace({"AEDECOD": {first: "Cephalgia", second: "Queasiness"}})
    new.loc[AE["AEDECOD"] == third, "AEBODSYS"] = "Infections and infestations"
    (sweep,), others = swept(old, new)
    assert {*sweep.cells} == {"AEDECOD", "AEBODSYS", "MEDDRAV"} and others == []
    assert "new dictionary version" in str(sweep) and f"{first} → Cephalgia" in str(sweep)


@pytest.mark.parametrize(("factor", "offset", "words"), [(0.1, 0, "× 0.1"), (1.8, 32, "× 1.8 + 32")])
def test_a_test_in_new_units_and_the_rows_that_break_the_rule(factor, offset, words):
    new = LB.copy()
    rows = LB.index[LB["LBTESTCD"] == "HGB"]
    numbers = ["LBSTRESN", "LBSTNRLO", "LBSTNRHI"]
    new.loc[rows[1:], numbers] = (LB.loc[rows[1:], numbers] * factor + offset).round(1)
    new.loc[rows[1:], "LBSTRESU"] = "other"
    new.loc[rows[1], "LBSTRESN"] = LB.loc[rows[1], "LBSTRESN"]
    new.loc[rows[2], "LBSTRESN"] *= 0.9
    (sweep,), others = swept(LB, new)
    assert f"HGB went from g/L to other, its values {words} " in str(sweep)
    assert (sweep.breakers.tolist(), others) == (list(rows[:3]), list(rows[1:3]))


def test_a_test_name_in_upper_case_is_no_new_unit():
    (sweep,), others = swept(LB, LB.assign(LBTEST=LB["LBTEST"].str.upper()))
    assert "was put in upper case" in str(sweep) and others == []


def test_a_corrected_first_dose_moves_the_study_days():
    def with_days(first_dose):
        days = (pd.to_datetime(LB["LBDTC"]) - pd.to_datetime(first_dose)).dt.days
        return LB.assign(LBDY=days + (days >= 0), TRTSDT=first_dose)

    doses = LB["USUBJID"].map(CUTS[0]["DM"].set_index("USUBJID")["RFXSTDTC"])
    subject = LB["USUBJID"].iloc[0]
    corrected = doses.mask(LB["USUBJID"] == subject, str(np.datetime64(doses[0]) + 3))
    (days, dose), others = swept(with_days(doses), with_days(corrected))
    assert f"{subject} by -3" in str(days) and list(dose.cells) == ["TRTSDT"] and others == []


def test_an_epoch_that_is_derived_anew_is_swept_unless_the_date_changed():
    old = LB.assign(EPOCH="TREATMENT")
    new = old.assign(EPOCH=np.where(LB.index % 3, "TREATMENT", "FOLLOW-UP"))
    new.loc[3, "LBDTC"] = "2024-01-14"
    (sweep,), others = swept(old, new)
    assert "TREATMENT → FOLLOW-UP" in str(sweep) and others == [3]


def test_two_values_that_trade_places_follow_no_rule():
    old = AE.assign(AEACN=np.where(AE.index % 2, "A", "B"))
    assert swept(old, old.replace({"AEACN": {"A": "B", "B": "A"}}))[0] == []
