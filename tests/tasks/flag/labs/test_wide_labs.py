"""Labs with one column per test."""

from dataclasses import replace

import numpy as np
import pytest

from cutreview.profiles.loader import parse_profile
from cutreview.profiles.simulator import simulate
from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.schemas.errors import ProfileError
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.labs import Labs
from cutreview.tasks import read_dataset
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.diff import compare_datasets
from cutreview.tasks.flag.labs import not_examined, signals
from cutreview.tasks.flag.labs.columns import grade_columns
from cutreview.tasks.flag.labs.liver import liver_results, possible_hys_law
from cutreview.tasks.flag.labs.ranges import subject_facts
from cutreview.tasks.flag.priorities import hits_in, priorities_of
from tests.support import table


def form(text, name="FORM", **labels):
    infos = {column: ColumnInfo(label=label) for column, label in labels.items()}
    return meanings_of(Dataset(name, table(text), infos))


@pytest.mark.parametrize(
    ("headers", "values", "labels", "grade"),
    [
        ("alt | alt_uln", "900 | 40", {}, 4),
        ("SGPT | SGPTULN", "900 | 40", {}, 4),
        ("ALT_LBORRES | ALT_LBORNRHI", "900 | 40", {}, 4),
        ("uln_alt_week4 | alt_week4", "40 | 900", {}, 4),
        ("Total Bilirubin | Bilirubin reference range", "95 | 3-21", {}, 3),
        ("q1 | q2", "900 | 40", {"q1": "ALT (SGPT)", "q2": "ALT, upper limit of normal"}, 4),
        ("q1 | q1_u", "7,4 | mmol/L", {"q1": "Potassium", "q1_u": "Unit"}, 4),
        ("q1 | remark", "3.4 | x", {"q1": "Potassium (mmol/L, normal 3.5-5.1)"}, 2),
        ("q1 | remark", "900 | x", {"q1": "ALT (U/L, 0-9999)"}, None),
        ("Platelets (10^9/L) | remark", "<20 | x", {}, 4),
        ("hgb_g_dl | remark", "7.1 | x", {}, 3),
        ("wbc | wbc_unit | neut_pct", "3.2 | 10^9/L | 5", {}, 4),
        ("potassium | sodium", "7.4 | 140", {}, None),
        ("urine_glucose | urine_glucose_unit", "0 | mg/dL", {"urine_glucose": "Glucose"}, None),
        ("k | k_unit", "-999 | mmol/L", {}, None),
    ],
)
def test_units_and_ranges_come_from_columns_and_labels_and_are_never_assumed(headers, values, labels, grade):
    data = form(f"USUBJID | date | {headers}\n1 | 2024-01-01 | {values}", **labels)
    assert data.lab_fields
    assert grade_columns(data, Labs())["CTCAEGR"].to_pylist() == [grade]


@pytest.mark.parametrize(
    ("name", "headers", "kind", "has_labs"),
    [
        ("FORM", "alt | ast | remark", "labs", True),
        ("LOCAL_LABS", "alt | remark | nurse", "labs", True),
        ("DM", "sex | albumin | bilirubin", "subjects", True),
        ("FORM", "k | ca | mg", "other", False),
        ("FORM", "alt | alt_phone | street", "other", False),
        ("MH", "cholesterol | glucose | other", "history", False),
    ],
)
def test_which_forms_hold_labs(name, headers, kind, has_labs):
    data = form(f"USUBJID | {headers}\n1 | 2 | 3 | 4", name)
    assert (data.kind, data.holds_labs) == (kind, has_labs)


def test_a_row_is_not_examined_if_any_of_its_results_is_not():
    data = form(
        """
        USUBJID | alt | alt_uln | Kalium | comment
        1       | 20  | 40      |        | fine
        2       | 20  | 40      | 7.4    |
        3       | 900 |         |        |
        """,
        "LABS",
    )
    groups = list(not_examined.why_not_graded(data, Labs(), np.ones(3, dtype=bool)))
    assert {group.reason.line: list(np.flatnonzero(group.rows)) for group in groups} == {
        "labs: {tests: {Kalium: TEST}}": [1],
        "labs: {ranges: [{test: alt, unit: UNIT, low: LOW, high: HIGH}]}": [2],
    }
    assert grade_columns(data, Labs())["CTCAEGR"].to_pylist() == [0, None, None]
    ranges = [{"test": "Kalium", "unit": "mmol/L"}, {"test": "ALT", "high": 45}]
    mended = grade_columns(data, Labs(tests={"Kalium": "K"}, ranges=ranges))
    assert mended["LBABNRES"].to_pylist() == [None, "Kalium 7.4 (grade 4)", "alt 900 (grade 3)"]


def test_on_another_form_only_the_neighbours_of_tests_may_be_unknown_tests():
    data = form(
        "USUBJID | sex | q1 | q2 | weight | q3 | hb | creat | leucoc\n1 | F | 1 | 2 | 70 | 3 | 8 | 90 | 5", "DM"
    )
    assert [field.column for field in data.lab_fields] == ["q2", "q3", "hb", "creat", "leucoc"]


def test_the_most_specific_range_of_the_profile_is_taken():
    subjects = form("USUBJID | SITEID | SEX\n1 | 01 | Female\n2 | 01 | Male\n3 | 02 | Female\n4 | 02 |", "DM")
    labs = table("""
        USUBJID | hgb | hgb_unit | hgb_lln | expected
        1       | 11  |          |         | 11.5
        2       | 11  |          |         | 13
        3       | 11  | g/dl     |         | 12
        4       | 11  |          |         |
        3       | 11  |          | 10      | 10
        3       | 110 | g/L      |         |
    """)
    settings = parse_profile("""
        study: S
        labs:
          ranges:
            - {test: Hemoglobin, sex: F, unit: g/dL, low: 12}
            - {test: HGB, sex: M, unit: g/dL, low: 13}
            - {test: hgb, sex: F, site: 1, unit: g/dL, low: 11.5}
    """).labs
    data = meanings_of(Dataset("LABS", labs.drop(columns="expected"), subject_facts=subject_facts(subjects)))
    np.testing.assert_array_equal(signals.results_of(data, settings).low, labs["expected"].astype(float))
    with pytest.raises(ProfileError, match="low must be less than high"):
        parse_profile("study: S\nlabs: {ranges: [{test: K, low: 5, high: 3}]}")


def test_a_second_severe_result_in_one_row_is_a_hit():
    old = table("USUBJID | date | alt | alt_uln | ast | ast_uln\n1 | 2024-01-01 | 900 | 40 | 30 | 40")
    profile = StudyProfile(study="S")

    def is_hit(new):
        aligned = compare_datasets(Dataset("LABS", old), Dataset("LABS", new), profile.dataset("LABS"))
        return list(
            hits_in(priorities_of(profile.overview, profile.labs), aligned, profile.labs)["severe_labs"].records
        )

    assert is_hit(old.assign(ast="300")) == [True]
    assert is_hit(old.assign(alt="950")) == [False]


@pytest.mark.slow
def test_the_simulated_trial_has_the_same_grades_and_cases_in_both_layouts(tmp_path):
    cut = simulate(30, 3, signals=True)[-1]
    cut = replace(cut, datasets={"LB": cut.datasets["LB"]})

    def review(file):
        data = meanings_of(read_dataset(file))
        labs = signals.results_of(data, Labs())
        tests = [labs.tests[position].known for position in labs.test]
        grades = signals.grades_of(data, Labs()).grade
        pairs = possible_hys_law(liver_results({"": labs}), 30)[["subject", "test", "times", "times_alp"]]
        subjects = labs.subjects.take(labs.subject - 1).to_pylist()
        return sorted(zip(subjects, tests, labs.days.exact, grades, strict=True)), pairs.to_numpy().tolist()

    grades, cases = review(cut.write(tmp_path / "long") / "lb.xpt")
    assert cases and max(grade for *_, grade in grades) >= 3
    assert review(cut.write(tmp_path / "wide", wide_labs=True) / "blood_samples.csv") == (grades, cases)
