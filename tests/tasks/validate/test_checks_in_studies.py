"""Valid data that looks like a fault, and faults in unusual places, from `init` to the findings of a run."""

import pandas as pd
import pytest

from tests.tasks.columns.test_meanings_in_studies import case, page_text  # noqa: F401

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


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("crossover", ["Drug (N = 6) Placebo (N = 6) All subjects (N = 6)", "Any event 4 (66.7%) +3 1 (16.7%)"]),
        ("first-dose-only-in-ex", ["All subjects (N = 2)", "Stroke 1 (50.0%)"]),
    ],
)
def test_the_incidence_of_a_case(case, name, shown):  # noqa: F811
    page = page_text(*case(f"alarms/{name}"))
    assert [text for text in shown if text not in page] == []
