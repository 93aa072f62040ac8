"""What is masked in one transfer, and what is not."""

import pandas as pd
import pytest

from cutreview.schemas.dataset import MASK, ColumnInfo, Dataset
from cutreview.schemas.errors import ProfileError
from cutreview.schemas.profile.blinding import Blinding
from cutreview.tasks.blinding import TreatmentNames, combined, masked, survey
from cutreview.tasks.columns.meanings import meanings_of
from tests.support import table

DM = Dataset("DM", table("USUBJID | ARM\nS-1 | Zorbamab 10 mg\nS-2 | Active\nS-3 | Screen Failure\nS-4 |"))


def shown(dataset, *others, **settings):
    datasets = [meanings_of(each) for each in (dataset, *others)]
    blinding = Blinding(**settings)
    return masked(datasets[0], combined(blinding, [survey(datasets, blinding)]))


def form(name, header):
    return Dataset(name, pd.DataFrame({"USUBJID": ["S-1"], header: ["1"]}, dtype="str"))


@pytest.mark.parametrize(
    ("name", "headers"),
    [
        ("ADLB", "TRTP, TRTAN, TRT02A, TRTSEQP, TR01PG1N, DOSEA"),
        ("DM", "ARMCD, ACTARMUD, RANDNO, AVGDD, trt_group, Bras de traitement, Grupo de tratamiento, 投与群"),
        ("EX", "EXTRT, EXDOSFRM, EXROUTE, EXREFID, EXCAT, anything"),
        ("IRT_EXPORT", "anything"),
        ("AE", "DOSEON, Kit number, Study drug, Chargennummer, zorbamab_mg"),
        ("WEEK4", "Trough level, Numéro de lot, Dosis, Randomised to"),
    ],
)
def test_columns_that_tell_the_treatment_are_masked(name, headers):
    for header in headers.split(", "):
        assert shown(form(name, header), DM).frame[header].tolist() == [MASK], header


@pytest.mark.parametrize(
    ("name", "headers"),
    [
        ("AE", "AEACN, AEREL, AECONTRT, TRTEMFL, Relationship to Zorbamab, Action taken with study drug, Dose reduced"),
        ("AE", "Zusammenhang mit der Prüfmedikation, Date of last dose, Treatment"),
        ("CM", "CMTRT, CMDOSE, CMDOSU, Dose, Total daily dose"),
        ("EX", "EXSTDTC, EXADJ, EXSEQ, VISIT"),
        ("ADSL", "TRTSDT, TRTEDT, TRTDURD, AGEGR1, SAFFL"),
        ("VS", "Arm circumference, Blood group, Pack years, A lot of pain"),
    ],
)
def test_columns_that_only_speak_of_it_are_not(name, headers):
    for header in headers.split(", "):
        assert shown(form(name, header), DM).frame[header].tolist() == ["1"], header


def test_a_subject_without_an_arm_is_shown_as_such():
    assert shown(DM).frame["ARM"].fillna("").tolist() == [MASK, MASK, "Screen Failure", ""]


def test_a_masked_column_loses_its_code_list_and_its_type():
    info = ColumnInfo(kind="number", label="Q7", format="TRTF.", value_labels={"1": "Placebo", "2": "Newomab"})
    coded = Dataset("F1", pd.DataFrame({"USUBJID": ["S-1"], "Q7": [2.0], "NOTE": ["Took newomab"]}), {"Q7": info})
    result = shown(coded)
    assert result.frame.iloc[0].tolist() == ["S-1", MASK, f"Took {MASK}"]
    assert result.info("Q7") == ColumnInfo(label="Q7", masked="all")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Rash after ZORBAMAB-10mg", "Rash after #"),
        ("Switched from placebo to zorbamab 20 mg/day", "Switched from # to #"),
        ("Placebogruppe", "#"),
        ("On Active since May", "On # since May"),
        ("week_4_arm_2", "week_4_#"),
        ("Kit no. 10234 was broken", "Kit # was broken"),
        ("Chronic active hepatitis, aspirin 100 mg", "Chronic active hepatitis, aspirin 100 mg"),
        ("Pain in left arm 2 days", "Pain in left arm 2 days"),
    ],
)
def test_names_are_masked_in_any_text(text, expected):
    assert TreatmentNames(["Zorbamab 10 mg", "Active"]).masked(text) == expected.replace("#", MASK)


def test_an_arm_that_is_called_high_leaves_the_range_flag_of_labs():
    arms = Dataset("DM", table("USUBJID | ARMCD\nS-1 | HIGH\nS-2 | LOW"))
    labs = Dataset("LB", table("USUBJID | LBTESTCD | LBSTRESN | LBNRIND\nS-1 | ALT | 99 | HIGH"))
    assert shown(labs, arms).frame.equals(labs.frame)


def test_a_column_of_any_name_is_masked_if_its_values_follow_the_arm():
    numbers = pd.Series(range(60))
    subjects = "S-" + numbers.astype("str")
    arms = Dataset("DM", pd.DataFrame({"USUBJID": subjects, "ARM": (numbers % 2).map({0: "Aleph", 1: "Bethe"})}))
    answers = {
        "follows": numbers % 4,
        "only_one_arm": (numbers % 2).replace(0, None),
        "other": numbers % 3,
        "own": numbers,
    }
    result = shown(
        Dataset("F1", pd.DataFrame({"USUBJID": subjects} | answers).astype(dict.fromkeys(answers, float))), arms
    )
    assert [column for column in answers if result.is_masked(column)] == ["follows", "only_one_arm"]


def test_the_profile_masks_columns_and_tests_and_unmasks_columns():
    labs = Dataset(
        "LB", table("USUBJID | LBTESTCD | LBORRES | LBNRIND | X\nS-1 | ALT | 9 | LOW | 1\nS-1 | PRL | 80 | HIGH | 1")
    )
    assert shown(labs, mask="lb.x", tests="prl").frame.to_numpy().tolist() == [
        ["S-1", "ALT", "9", "LOW", MASK],
        ["S-1", "PRL", MASK, MASK, MASK],
    ]
    doses = Dataset("EX", table("USUBJID | EXTRT | EXROUTE\nS-1 | ZORBAMAB | ORAL"))
    assert shown(doses, unmask="EXROUTE").frame.iloc[0].tolist() == ["S-1", MASK, "ORAL"]


def test_concentrations_are_withheld_if_only_one_arm_has_them():
    samples = Dataset("PC", table("USUBJID | PCTESTCD | PCORRES\nS-1 | Z | 8\nS-2 | Z | BLQ"))
    assert shown(samples, DM).frame["PCORRES"].tolist() == [MASK, MASK]
    of_one_arm = Dataset("PC", samples.frame[:1])
    assert shown(of_one_arm, DM).frame.empty
    assert len(shown(of_one_arm, DM, withhold={"pc": False}).frame) == 1


def test_a_remark_about_a_masked_column_is_left_out():
    remarks = ("Column EXDOSE was kept as text. It has '1,5'.", "The text was read as cp1252.")
    assert shown(Dataset("EX", form("EX", "EXDOSE").frame, remarks=remarks)).remarks == remarks[1:]


def test_a_masked_comment_still_tells_of_a_death():
    doses = Dataset("EX", table("USUBJID | EXCOM\nS-1 | Died after 54 mg\nS-2 | Took 54 mg"))
    assert shown(doses).frame["EXCOM"].tolist() == [f"{MASK} mentions death", MASK]


def test_safety_data_cannot_be_withheld():
    with pytest.raises(ProfileError, match="AE cannot be withheld"):
        shown(form("AE", "AETERM"), withhold={"AE": True})


def test_answers_and_groups_of_tests_are_no_names():
    events = Dataset("AE", table("USUBJID | Study drug | AEACN\nS-1 | Interrupted | DRUG INTERRUPTED"))
    labs = Dataset("LB", table("USUBJID | GROUP\nS-1 | Chemistry\nS-1 | Haematology"))
    letters = Dataset("DM", table("USUBJID | ARMCD\nS-1 | B"))
    assert survey([meanings_of(each) for each in (events, labs, letters)], Blinding()).names == ["Arm B", "Treatment B"]
