"""Every lab row is a yes, a no by evidence, or not examined."""

import numpy as np
import pytest

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.profile.labs import Labs
from cutreview.tasks import read_dataset
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.flag.labs import not_examined, signals
from tests.support import table

# Each row's outcome for the three priorities: Y, N, or a word of the reason why it is not examined.
LABS = table("""
    USUBJID | LBTEST      | LBCAT    | LBORRES  | LBORRESU | LBORNRLO | LBORNRHI | grade | severe   | liver    | range
    1       | ALT         |          | 900      | U/L      | 5        | 40       | 4     | Y        | Y        | Y
    1       | Bilirubin   |          | 50 H     | umol/L   | 2        | 21       | 2     | N        | Y        | Y
            | Bilirubin   |          | 50       | umol/L   | 2        | 21       | 2     | N        | subject  | Y
            | Bilirubin   |          | 10       | umol/L   | 2        | 21       | 0     | N        | N        | N
    2       | ALT         |          | 900      | U/L      | 5        |          |       | range    | upper    | N
    2       | ALT         |          | 22       | U/L      | 0        | 0        |       | range    | upper    | range
    2       | ALT         |          | CLOTTED  | U/L      | 5        | 40       |       | usable   | usable   | usable
    2       | ALT         |          | -3       | U/L      | 5        | 40       |       | usable   | usable   | usable
    2       | ALT         |          | NOT DONE | U/L      | 5        | 40       |       | N        | N        | N
    2       | ALT         |          |          | U/L      | 5        | 40       |       | N        | N        | N
    2       | ALT         |          | >100     | U/L      | 5        | 40       | 1     | bound    | bound    | Y
    1       | ALT         |          | <300     | U/L      | 5        | 40       |       | bound    | bound    | bound
    2       | ALT         |          | <5       | U/L      | 0        | 40       | 0     | N        | N        | N
    3       | Hepatic X   |          | 55       | umol/L   | 2        | 21       |       | test     | test     | Y
    3       | Hepatic X   |          | 25       | umol/L   | 2        | 21       |       | test     | N        | Y
    3       | Hepatic X   |          | 15       | umol/L   | 2        | 21       |       | N        | N        | N
    3       | HIV screen  |          | NEGATIVE |          |          |          |       | N        | N        | range
    4       | Potassium   |          | 7.4      | mg       | 3.5      | 5.1      |       | unit     | N        | Y
    4       | Potassium   |          | 4.4      | mg       | 3.5      | 5.1      |       | N        | N        | N
    4       | Potassium   |          | 4.4      | mmol/L   |          |          |       | N        | N        | range
    4       | Potassium   |          | -999     | mmol/L   | 3.5      | 5.1      |       | N        | N        | N
    4       | Potassium   | Urine    | 60       | mmol/L   | 25       | 125      |       | N        | N        | N
    4       | Fibrinogen  |          | 1.3      | uM       | 4        | 12       | 3     | Y        | N        | Y
    4       | Fibrinogen  |          | 3        | uM       | 4        | 12       | 1     | unit     | N        | Y
    5       | Glucose     |          | 45       | mmol/L   | 3.9      | 5.6      |       | symptoms | N        | Y
    5       | Glucose     |          | 7        | mmol/L   | 3.9      | 5.6      |       | N        | N        | Y
    5       | Glucose     | CC/Urine | 0        | mg/dL    |          |          |       | specimen | N        | range
    5       | Troponin T  |          | 25       | ug/L     | 0        | 0.04     |       | symptoms | N        | Y
    5       | pH          |          | 7        |          |          |          |       | specimen | N        | range
    5       | eGFR        |          | >60      | mL/min   | 90       |          |       | N        | N        | bound
    6       | Neutrophils |          | 50       | %        | 40       | 75       |       | white    | N        | N
    7       | Neutrophils |          | 50       | %        | 40       | 75       |       | N        | N        | N
    7       | Leukocytes  |          | 6        | 10^9/L   | 4        | 10       | 0     | N        | N        | N
""").assign(LBDTC="2024-01-01")
EXPECTED = ["grade", "severe", "liver", "range"]
QUESTIONS = {
    "severe": (lambda data: signals.at_grade(data, Labs(), 3), not_examined.why_not_graded),
    "liver": (lambda data: signals.in_hys_pair(data, Labs()), not_examined.why_liver_not_checked),
    "range": (
        lambda data: signals.out_of_range(data, Labs(), "high") | signals.out_of_range(data, Labs(), "low"),
        not_examined.why_range_not_checked,
    ),
}


def labs(frame):
    return meanings_of(Dataset("LB", frame.drop(columns=EXPECTED, errors="ignore").reset_index(drop=True)))


def test_a_result_that_could_not_be_graded_has_no_grade():
    np.testing.assert_array_equal(signals.grades_of(labs(LABS), Labs()).grade, LABS["grade"].astype(float))


@pytest.mark.parametrize("priority", QUESTIONS)
def test_exactly_the_rows_that_could_not_be_judged_are_not_examined(priority):
    ask, why_not = QUESTIONS[priority]
    data = labs(LABS)
    outcomes = np.where(ask(data).yes, "Y", "N").astype(object)
    for rows, reason in why_not(data, Labs(), np.ones(len(LABS), dtype=bool)):
        assert set(outcomes[rows]) == {"N"}
        outcomes[rows] = reason.reason.partition(", so")[0]
    pairs = enumerate(zip(outcomes, LABS[priority], strict=True))
    assert [(row, found) for row, (found, word) in pairs if word not in found.split()] == []
    assert list(why_not(data, Labs(), np.zeros(len(LABS), dtype=bool))) == []


@pytest.mark.parametrize(
    ("written", "numbers"),
    [
        ([">=1,000", "12 L", "7.2*", "4.1 (H)", "≤ 5", "1,234.5"], [1000, 12, 7.2, 4.1, 5, 1234.5]),
        (["5,25", "1,250", "0,125"], [5.25, 1.25, 0.125]),
        (["5.25", "1,250"], [5.25, 1250]),
        (["5", "1,250", "5-10", "3+"], [5, np.nan, np.nan, np.nan]),
    ],
)
def test_results_that_are_text(written, numbers):
    data = labs(LABS[: len(written)].assign(LBORRES=written))
    np.testing.assert_array_equal(signals.results_of(data, Labs()).result, numbers)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lbch", "lbhe", "lbur"])
def test_the_pilot_has_no_caveat(data, name):
    pilot = meanings_of(read_dataset(data / f"pilot/phuse/sdtm/{name}.xpt"))
    every_row = np.ones(len(pilot.frame), dtype=bool)
    assert [group.reason for _, why_not in QUESTIONS.values() for group in why_not(pilot, Labs(), every_row)] == []
