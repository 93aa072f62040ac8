"""Valid data that looks like a fault, and faults in unusual places, from `init` to the findings of a run."""

import pandas as pd
import pytest

from tests.tasks.columns.test_meanings_in_studies import case, listing, page_text  # noqa: F401

pytestmark = pytest.mark.slow
# The cases are minimal, so a missing column is beside the point.
IGNORED = ["column"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("milestones", ["S2 AEACN withdrawn_without_discontinuation"]),
        ("two-drugs-and-autopsy", []),
        ("rescreened", []),
        ("dose-not-given", []),
        ("other-action", ["K7-3 AEACNOTH withdrawn_without_discontinuation"]),
        ("death-date-and-outcome", ["K7-2 AEOUT fatal_signs_disagree", "K7-2 DTHFL death_not_in_dm"]),
        ("medically-important", ["S1 AESER criterion_but_not_serious"]),
    ],
)
def test_the_findings_of_a_case(case, name, expected):  # noqa: F811
    study, result = case(f"alarms/{name}")
    findings = pd.read_parquet(study.output(result.cut, "data/findings.parquet"))
    findings = findings[~findings["rule"].isin(IGNORED)]
    assert sorted(findings["subject"] + " " + findings["column"] + " " + findings["rule"]) == expected


def test_a_crossover_trial_counts_each_subject_under_each_treatment(case):  # noqa: F811
    page = page_text(*case("alarms/crossover"))
    assert "Drug (N = 6) Placebo (N = 6) All subjects (N = 6)" in page
    assert "Any event 4 (66.7%) +3 1 (16.7%)" in page


def test_a_first_dose_that_only_ex_has_makes_an_event_emergent(case):  # noqa: F811
    study, result = case("alarms/first-dose-only-in-ex")
    page = page_text(study, result)
    assert "All subjects (N = 2)" in page and "Stroke 1 (50.0%)" in page
    assert listing(study, result, "ae-episodes").column("TRTEMFL") == {"Headache": "Y", "Stroke": "Y"}
