"""A study's own file of criteria: its mistakes, its grades, and its place in the cache and the history."""

import re

import numpy as np
import pytest

from cutreview.flows.reproduce import reproduce
from cutreview.profiles.criteria_file import check_criteria
from cutreview.profiles.loader import load_profile, shipped
from cutreview.schemas.errors import ProfileError
from cutreview.tasks.flag.priorities import SEVERE_LABS
from tests.support import ROOT, table
from tests.tasks.flag.labs.test_grading import graded

# The example of the manual.
SCALE = re.search(r"```text\n(ALT high.*?)```", (ROOT / "docs/labs.md").read_text("utf-8"), re.DOTALL)[1]
LABS = table("""
    USUBJID | LBTEST             | LBORRES | LBORRESU | LBORNRLO | LBORNRHI
    1       | SGPT               | 400     | U/L      | 5        | 40
    2       | ALT                | 49      | U/L      | 5        | 40
    3       | C-reactive protein | 101     | mg/l     | 0        | 5
    4       | CRP                | 11      | mg/dL    | 0        | 0.5
    5       | Potassium          | 7.5     | mmol/L   | 3.5      | 5.1
    6       | HDL cholesterol    | 0.5     | mmol/L   | 1        | 2
""")


@pytest.mark.parametrize("version", ["4.03", "5.0", "6.0"])
def test_a_shipped_file_is_valid_as_a_studys_own(study, version):
    path = ROOT / f"profiles/ctcae-{version}.yaml"
    study.configure(labs={"criteria": str(path), "ctcae": "none"})
    from_file = graded(LABS, **load_profile(study.path / "study.yaml").labs.model_dump())
    np.testing.assert_array_equal(from_file.grade, graded(LABS, ctcae=version).grade)


@pytest.mark.parametrize(
    ("ctcae", "expected"), [("6", [4, 0, 3, np.nan, 4, 1]), ("none", [4, 0, 3, np.nan, np.nan, np.nan])]
)
def test_the_files_terms_replace_those_of_ctcae(ctcae, expected):
    grades = graded(LABS, ctcae=ctcae, criteria="scale.yaml", criteria_text=SCALE)
    np.testing.assert_array_equal(grades.grade, expected)
    assert [(group.reason, list(group.could_be_severe)) for group in grades.ungraded if len(group.could_be_severe)] == [
        ("The unit is not known", [3])
    ]


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        (SCALE, "", "has no terms"),
        ("test: ALT", "test: ALTT", "line 2 (ALT high): 'ALTT' is not allowed here. Fix: Did you mean 'ALT'?"),
        ("test: ALT", "tests: ALT", "Did you mean 'test'?"),
        ("test: ALT", "test:", "'test' is missing"),
        ("test: ALT", "test: {A: B}", "is not allowed here"),
        ("[CRP,", "[ALT,", "'ALT' is a built-in test"),
        ("direction: high", "direction: up", "line 3 (ALT high): 'up' is not allowed"),
        ("direction: high", "direction: low", "'from 2.5 x ULN' is not below the limit of a lower grade"),
        ("from 5 x ULN", "5 times ULN", "line 5 (ALT high): '5 times ULN' is not a limit"),
        ("none, 100]", "none, 100, 200, 300]", "one to four limits"),
        ("none, 100]", "7,5]", "with decimal points"),
        ("other_test: [CRP, C Reactive Protein]", "test: K", "line 10 (CRP high): 'mg/L' is not allowed"),
        (SCALE, "Low: {test: HGB, direction: low, scales: [{grades: [LLN - 2]}]}", "the limits of HGB have no unit"),
        ("    - {unit", "    {unit", "a list is expected"),
        ("100]}", "100}", "not valid YAML"),
    ],
)
def test_a_mistake_is_named_with_its_line(right, wrong, message):
    with pytest.raises(ProfileError, match=r"scale\.yaml") as error:
        check_criteria(SCALE.replace(right, wrong, 1), "scale.yaml", shipped("ctcae-tests.yaml")["tests"])
    assert message in " ".join(str(error.value).split())


def test_a_missing_file_is_named(study):
    study.configure(labs={"criteria": "daids.yaml"})
    with pytest.raises(ProfileError, match=r"there is no file 'daids\.yaml'"):
        load_profile(study.path / "study.yaml")


def test_an_edit_grades_again_and_the_earlier_run_can_be_reproduced(study, server, tmp_path):
    study.configure(labs={"criteria": "scale.yaml", "ctcae": "none"}, output={"formats": ["html"]})
    study.land("20240101", LB=LABS)
    (study.path / "scale.yaml").write_text(SCALE, encoding="utf-8")
    first = study.run()
    (study.path / "scale.yaml").write_text(SCALE.replace("100]", "200]"), encoding="utf-8")
    second = study.run()
    assert [result.priorities[SEVERE_LABS.title].subjects for result in (first, second)] == [2, 1]
    (study.path / "scale.yaml").unlink()
    assert reproduce(study.path, first.run, tmp_path / "again").different == []
