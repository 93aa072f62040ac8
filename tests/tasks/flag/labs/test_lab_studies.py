"""Labs in whole studies, from `init` and a run with the profile unedited."""

import shutil

import numpy as np
import pandas as pd
import pytest

from cutreview.profiles.loader import load_profile
from cutreview.tasks.cuts.datasets import study_dataset
from tests.studies import DM, Study, init
from tests.support import table

HYS_LAW = "Possible Hy's law"
SEVERE = "New or worsened grade 3 or 4 labs"
OUT_OF_RANGE = "Newly out-of-range labs"
LAB_PRIORITIES = (HYS_LAW, SEVERE, OUT_OF_RANGE)

pytestmark = pytest.mark.slow


def run_case(case, folder):
    """Run a case's cuts as a study, and return the study and the last result."""
    study = Study(folder)
    (folder / "study.yaml").unlink()
    cuts = [case / name for name in ("old", "new") if (case / name).is_dir()]
    for date, cut in zip(("20250201", "20250301"), cuts, strict=False):
        shutil.copytree(cut, folder / "data" / date)
    init(folder, folder / "data/20250201")
    return study, study.run_steps()


def subjects(result):
    """Return how many subjects each lab priority lists."""
    return tuple(result.priorities[title].subjects if title in result.priorities else 0 for title in LAB_PRIORITIES)


def grades(study, result, dataset):
    """Return a dataset's grades in the last cut, with a dash for none."""
    version = study_dataset(load_profile(study.path / "study.yaml"), dataset).at(study.history.cut(result.cut))
    return "".join("-" if np.isnan(grade) else f"{grade:.0f}" for grade in version.load(study.path).frame["CTCAEGR"])


@pytest.mark.parametrize(
    ("case", "dataset", "expected_grades", "expected_subjects", "not_checked"),
    [
        ("zeros/file-name-urine", "LOCAL_LABS_BLOOD_URINE", "434", (1, 1, 1), []),
        ("zeros/category-urinalysis", "LB", "00434", (1, 1, 1), []),
        ("zeros/text-results", "LB", "0042444", (1, 1, 1), []),
        ("zeros/censored-result", "LB", "0034", (0, 2, 2), []),
        ("zeros/unknown-liver-test", "LB", "0022", (1, 0, 1), []),
        ("zeros/blank-own-grade", "LB", "004", (0, 1, 1), [HYS_LAW]),
        ("zeros/signed-grade", "ADLB", "0043", (0, 2, 1), [HYS_LAW]),
        ("zeros/directional-grade", "ADLB", "0040", (0, 1, 1), [HYS_LAW]),
        ("zeros/differential-only", "LB", "0014", (0, 1, 1), []),
        ("zeros/ctcae-terms-left-out", "LB", "00443---31", (0, 1, 1), [SEVERE]),
        ("zeros/wide-local-lab", "LOCAL_TESTS", "-4", (1, 1, 1), [SEVERE, OUT_OF_RANGE]),
        ("zeros/unrecognised-lab-files", "CHEM", "4", (1, 1, 1), []),
        ("alarms/qualified-test-names", "LB", "0020-0--", (0, 0, 1), []),
        ("alarms/zero-reference", "LB", "00-", (0, 0, 0), [HYS_LAW, SEVERE, OUT_OF_RANGE]),
        ("alarms/fibrinogen-unit", "LB", "0043", (0, 1, 1), []),
        ("alarms/cdisc-routine-tests", "LB", "00-24", (0, 1, 1), []),
        ("exports/redcap-missing-codes", "LABS", "-", (0, 0, 0), [HYS_LAW]),
    ],
)
def test_cases(samples, tmp_path, case, dataset, expected_grades, expected_subjects, not_checked):
    study, result = run_case(samples / "cases" / case, tmp_path / "study")
    assert grades(study, result, dataset) == expected_grades
    assert subjects(result) == expected_subjects
    assert [title for title in LAB_PRIORITIES if title in result.not_checked] == not_checked


def test_a_redcap_form_takes_units_from_its_dictionary_and_ranges_from_the_profile(tmp_path):
    cut = tmp_path / "case/new"
    cut.mkdir(parents=True)
    table("""
        field_name | form_name    | field_type | field_label | field_note | select_choices_or_calculations
        record_id  | demographics | text       | Record ID   |            |
        sex        | demographics | radio      | Sex         |            | CHOICES
        q1         | week_4       | text       | Haemoglobin | g/dL       |
        q2         | week_4       | text       | ALT         | U/L        |
    """).replace("CHOICES", "1, Male | 2, Female").to_csv(cut / "dictionary.csv", index=False)
    table("""
        record_id | sex | demographics_complete | q1  | q2  | week_4_complete
        1         | 1   | 2                     | 7.5 |     | 2
        2         | 1   | 2                     |     | 200 | 2
        3         | 2   | 2                     |     | 200 | 2
    """).to_csv(cut / "data.csv", index=False)
    study, result = run_case(cut.parent, tmp_path / "study")
    assert grades(study, result, "WEEK_4") == "3--" and SEVERE in result.not_checked

    profile = study.path / "study.yaml"
    text = profile.read_text(encoding="utf-8")
    assert '#     - {test: q2, unit: "U/L", low: LOW, high: HIGH}' in text
    ranges = "labs: {ranges: [{test: q2, sex: M, high: 50}, {test: q2, sex: F, high: 35}]}"
    profile.write_text(f"{text}\n{ranges}\n", encoding="utf-8")
    result = study.run_steps()
    assert grades(study, result, "WEEK_4") == "323" and SEVERE not in result.not_checked
    assert subjects(result)[1] == 2


def test_a_workbook_with_decimal_commas_is_graded_and_plotted(tmp_path):
    cut = tmp_path / "case/new"
    cut.mkdir(parents=True)
    results = {"Potassium (mmol/L)": [6.5, "7,25", "2,7"], "Sodium (mmol/L)": [140, 141, None]}
    labs = pd.DataFrame({"USUBJID": "1", "Date": ["2024-01-01", "2024-02-01", "2024-03-01"], **results})
    labs.to_excel(cut / "local.xlsx", index=False)
    study, result = run_case(cut.parent, tmp_path / "study")
    assert grades(study, result, "LOCAL") == "343"
    plots = study.output(result.cut, "patients/1.html").read_text(encoding="utf-8").partition("Laboratory plots")[2]
    assert plots.partition("</svg>")[0].count("<circle") == 5


def test_a_pair_across_two_datasets_stays_until_it_is_reviewed(tmp_path):
    central = table("""
        USUBJID | LBTESTCD | LBDTC      | LBSTRESN | LBSTNRHI
        S-01    | ALT      | 2024-02-01 | 130      | 40
        S-01    | BILI     | 2024-02-01 | 10       | 21
    """)
    local = central.assign(USUBJID="S-02", LBSTRESN="5")
    raised = central[1:].assign(LBDTC="2024-02-10", LBSTRESN="50")
    study = Study(tmp_path)
    study.land("20240205", dm=DM, lb=central, local_labs=local)
    assert subjects(study.run_steps())[0] == 0
    study.workbook("lb").complete()
    study.workbook("local_labs").complete()

    for cut in ("20240301", "20240401"):
        study.land(cut, dm=DM, lb=central, local_labs=pd.concat([local, raised]))
        result = study.run_steps()
        assert subjects(result)[0] == 1
        first_section = (study.path / result.overview).read_text(encoding="utf-8").partition('id="findings"')[0]
        assert "ALT <b>3.2</b> × ULN, 2024-02-01" in first_section

    study.workbook("local_labs").complete()
    study.land("20240501", dm=DM, lb=central, local_labs=pd.concat([local, raised]))
    assert subjects(study.run_steps())[0] == 0
