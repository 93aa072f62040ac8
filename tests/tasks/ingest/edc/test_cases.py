"""The sample cases on the habits of EDC systems, each run as a study with the profile that `init` writes."""

import pytest

from tests.studies import Workbook
from tests.tasks.ingest.edc.support import counts, page_text, run_from_init, safety

pytestmark = pytest.mark.slow


@pytest.fixture
def case(samples, tmp_path):
    def run(name, *settings):
        cuts = [folder for cut in ("old", "new") if (folder := samples / "cases" / name / cut).is_dir()]
        return run_from_init(tmp_path, *cuts, settings=settings)

    return run


@pytest.mark.parametrize(
    ("name", "dataset", "changes", "deaths_and_serious", "subject", "shown"),
    [
        ("exports/procformat", "AE", (2, 0, 0), (1, 1), "5", "Sepsis 4 Yes Death"),
        ("exports/portuguese", "EVENTOS_ADVERSOS", (1, 0, 0), (2, 1), "3", "Infarto 2024-03-11"),
        ("exports/row-counter", "AE", (1, 0, 0), (None, 0), "P1", "Fall 2024-02-02"),
        ("exports/na-quoting", "AE", (0, 0, 0), (0, None), "S3", "2024-01-02"),
        ("exports/filled-blanks", "FORM_CD", (0, 1, 0), (1, None), "102", "Patient expired"),
        ("exports/redcap-pipe-in-label", "ADVERSE_EVENTS", (1, 2, 0), (1, 1), "3", "Ongoing |or| unchanged"),
        ("zeros/sae-form-no", "SAE", (0, 1, 0), (None, 1), "2", "Life-threatening"),
        ("zeros/study-prefix", "STUDY_EXIT", (1, 0, 0), (None, 0), "05", "Reason"),
    ],
)
def test_cases(case, name, dataset, changes, deaths_and_serious, subject, shown):
    study, result = case(name)
    assert (counts(result, dataset), safety(result), result.warnings) == (changes, deaths_and_serious, [])
    assert shown in page_text(study, result, f"patients/{subject}.html")


def test_a_code_and_its_label_are_one_column_of_the_listing(case):
    study, result = case("exports/code-and-label")
    assert safety(result) == (1, 1)
    listing = Workbook(study.path / result.listings["aelog"].files["xlsx"])
    assert listing.column("ae_out", by="ae_term") == {"Cough": "Recovered", "Rash": "Ongoing", "Pneumonia": "Fatal"}
    assert "ae_out_label" not in listing.names


def test_missing_data_codes_are_no_death_and_no_grade(case):
    _, result = case("exports/redcap-missing-codes")
    assert safety(result)[0] == 0
    assert not any(priority.records for priority in result.priorities.values())


def test_an_inactive_line_is_deleted(case):
    _, result = case("exports/rave-inactive")
    assert (counts(result, "AE"), safety(result)) == ((0, 0, 1), (0, 0))
    assert result.priorities["Deleted serious events"].records == 1


def test_a_mapped_reason_for_leaving_is_a_death(case):
    _, result = case("zeros/study-prefix", "datasets.STUDY_EXIT.values={why: {1: completed, 3: fatal}}")
    assert safety(result) == (1, 0)


def test_the_files_of_castors_python_client(samples, tmp_path):
    study, result = run_from_init(tmp_path, samples / "edc/castor/export")
    assert [counts(result, name)[0] for name in ("CASTORSTUDY", "CASTORADVERSEEVENT")] == [2, 2]
    assert safety(result)[1] == 1
    assert "A bug in the API 2021-06-23 2021-06-24" in page_text(study, result, "patients/110001.html")
    without_answers = page_text(study, result, "patients/110002.html")
    assert "-95" not in without_answers and "2999" not in without_answers
