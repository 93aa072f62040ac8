"""A running study whose transfers have files in formats that its release ignored.

The fixture was written by release bba4055, and is never written again. Both of its cuts have `sae.dta`, an ODM file
and `define.xml`. The first also has a damaged SPSS file and a Stata file of another study, and the second a copy of DM.
"""

import shutil

import pytest

from cutreview.schemas.dataset import READERS
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.ingest.transfer import read_transfer
from tests.studies import AE, NOTES, Study, edited
from tests.support import ROOT
from tests.tasks.columns.test_meanings_in_studies import page_text, set_up

ARRIVING = {"SAE": 1, "DM_STATA": 3, "VS": 1, "SUBJECTS_IN_EDC": 1}


@pytest.fixture
def stored(tmp_path):
    study = Study(tmp_path / "study")
    shutil.copytree(ROOT / "tests/fixtures/study-formats-1", study.path, dirs_exist_ok=True)
    return study


def new_records(result):
    return {name: counts.new for name, counts in result.datasets.items() if counts.new}


def revisions(study):
    return [cut.ref for cut in study.history.revisions()]


@pytest.mark.slow
@pytest.mark.parametrize("readers", [READERS, READERS + 1], ids=["same readers", "read again"])
def test_the_next_cut_brings_them_as_new_datasets_and_earlier_cuts_stay(stored, monkeypatch, readers):
    for module in ("schemas.history", "tasks.ingest.transfer"):
        monkeypatch.setattr(f"cutreview.{module}.READERS", readers)
    shutil.copytree(stored.path / "data/20240201", stored.path / "data/20240301")
    stored.land("20240301", ae=edited(edited(AE, "NAUSEA", AESEV="SEVERE"), "COUGH", AESEV="SEVERE"))
    result = stored.run_steps()
    assert revisions(stored) == ["20240101@1", "20240201@1", "20240301@1"]
    assert not [warning for warning in result.warnings if warning.startswith("Cut ")]
    assert new_records(result) == ARRIVING and result.priorities["New deaths"].subjects == 1
    assert result.datasets["AE"].changed_cells == {"AESEV": 1} and not result.datasets["DM"].differs
    assert stored.workbook().column(NOTES) == {"RASH": "on the rash"} and stored.workbook().to_review() == {"COUGH"}


@pytest.mark.slow
def test_the_newest_cut_brings_them_if_it_is_run_again(stored):
    result = stored.run_steps()
    assert revisions(stored) == ["20240101@1", "20240201@1", "20240201@2"]
    assert new_records(result) == ARRIVING and result.priorities["New deaths"].subjects == 1
    assert stored.workbook().column(NOTES) == {"RASH": "on the rash"} and stored.workbook().to_review() == set()


@pytest.mark.parametrize(
    ("files", "rows"),
    [([], {"AE": 5, "AE_STATA": 2}), (["ae*"], {"AE": 5, "AE_STATA": 2}), (["*.csv", "*.dta"], {"AE": 7})],
)
def test_a_later_format_joins_a_dataset_only_if_the_profile_names_its_suffix(tmp_path, files, rows):
    AE.to_csv(tmp_path / "ae.csv", index=False)
    AE[:2].fillna("").to_stata(tmp_path / "ae.dta", write_index=False)
    datasets = read_transfer(tmp_path, StudyProfile(study="S", datasets={"AE": {"files": files}})).datasets
    assert {name: len(dataset.frame) for name, dataset in datasets.items()} == rows
    if "AE_STATA" in rows:
        assert "list it under skip" in datasets["AE_STATA"].remarks[-1]


@pytest.mark.slow
def test_a_death_in_stata_and_spss_files_is_found(samples, tmp_path):
    cuts = samples / "cases/zeros/unread-file"
    study = set_up(tmp_path / "study", cuts / "old", cuts / "new")
    result = study.run_steps()
    assert new_records(result) == {"SAE": 1, "DEATHS": 1}
    assert [result.priorities[title].subjects for title in ("New deaths", "New serious events")] == [1, 1]
    assert "03 SAE New Sepsis" in page_text(study, result)
