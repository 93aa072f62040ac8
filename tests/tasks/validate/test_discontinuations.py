"""Discontinuations against doses and events."""

import pytest

from tests.tasks.validate.test_checks import found, reasons

DOSES = """
    USUBJID | EXTRT           | EXSTDTC    | EXOCCUR
    1       | Cisplatin 75 mg | 2024-03-01 | Y
    1       | Drug X          | 2024-01-01 | Y
    1       | Drug X          | 2024-03-01 | N
"""


def ended(subcategory, *later):
    rows = [f"1 | PHYSICIAN DECISION | {subcategory} | 2024-02-01", *(f"1 | {row}" for row in later)]
    return "\n".join(["USUBJID | DSDECOD | DSSCAT | DSSTDTC", *rows])


@pytest.mark.parametrize(
    ("disposition", "is_found"),
    [
        (ended(""), True),
        (ended("END OF STUDY TREATMENT"), True),
        (ended("Cisplatin"), True),
        (ended("END OF DRUG X"), False),
        (ended("Cisplatin", "ADVERSE EVENT | DRUG X | 2024-04-01"), True),
        (ended("", "RANDOMIZED | | 2024-02-15"), False),
        (ended("", "RE-CONSENT | | 2024-03-01"), False),
        (ended("", "INFORMED CONSENT OBTAINED | | 2024-03-02"), True),
        (ended("", "INFORMED CONSENT OBTAINED | | 2024-02-01"), True),
        (ended("", "FINAL LAB VISIT | | 2024-02-15"), True),
    ],
)
def test_a_late_dose_is_found_only_if_its_own_treatment_had_ended(disposition, is_found):
    assert found("dose_after_discontinuation", EX=DOSES, DS=disposition) == ["EX.EXSTDTC 1"] * is_found
    assert reasons("dose_after_discontinuation", EX=DOSES, DS=disposition) == []


def test_an_end_that_may_be_another_treatments_is_not_checked():
    assert found("dose_after_discontinuation", EX=DOSES, DS=ended("IMMUNOTHERAPY")) == []
    assert reasons("dose_after_discontinuation", EX=DOSES, DS=ended("IMMUNOTHERAPY")) == [
        "DS.DSSCAT contains 'IMMUNOTHERAPY', which is not understood (datasets.DS.values.DSSCAT)."
    ]
    one_treatment = DOSES.replace("Drug X", "Cisplatin 75 mg")
    assert found("dose_after_discontinuation", EX=one_treatment, DS=ended("IMMUNOTHERAPY")) == ["EX.EXSTDTC 1"]


def test_a_milestone_is_no_discontinuation_whatever_its_words():
    milestone = "USUBJID | DSDECOD | DSCAT | DSSTDTC\n1 | START OF FOLLOW-UP THERAPY | PROTOCOL MILESTONE | 2024-02-01"
    assert found("dose_after_discontinuation", EX=DOSES, DS=milestone) == []


def test_the_other_action_or_a_flag_can_say_that_the_subject_left():
    events = """
        USUBJID | AETERM | AEACN          | AEACNOTH                       | AEDIS
        both    | RASH   | DRUG WITHDRAWN | Withdrawn from the study       | Y
        text    | RASH   |                | Study discontinuation          | N
        flag    | RASH   |                |                                | Y
        other   | RASH   |                | Aspirin discontinued           | N
        denied  | RASH   |                | Not withdrawn from the study   | N
    """
    assert found("withdrawn_without_discontinuation", AE=events, DS="USUBJID | DSDECOD\n1 | COMPLETED") == [
        "AE.AEACN both",
        "AE.AEACNOTH text",
        "AE.AEDIS flag",
    ]
