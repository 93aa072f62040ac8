"""Real exports of four systems, each from `init` and a run with the profile unedited."""

import csv
from collections import Counter

import pytest

from cutreview.schemas.errors import CutHeld
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.ingest.transfer import read_transfer
from tests.tasks.columns.test_meanings_in_studies import DEATHS, SERIOUS, page_text, set_up
from tests.tasks.ingest.odm.support import meanings, shown

KEYS = ["Subject", "Site", "StudyEventOID", "StudyEventRepeatKey", "FormRepeatKey", "ItemGroupRepeatKey"]


def read(samples, system):
    datasets = read_transfer(samples / "odm" / system, StudyProfile(study="S")).datasets
    return datasets.pop("SUBJECTS_IN_EDC").frame["Subject"].tolist(), datasets


def test_redcap_has_the_values_of_its_csv_export(samples):
    subjects, forms = read(samples, "redcap")
    assert subjects == ["1", "2"] and sum(len(form.frame) for form in forms.values()) == 17

    def plain(value):
        return str(value).removesuffix(".0")

    values = Counter(
        (row["Subject"], name, plain(value))
        for form in forms.values()
        for row in form.frame.to_dict("records")
        for name, value in row.items()
        if name not in (*KEYS, "image_profile") and value == value
    )
    with (samples / "edc/redcap/vignette-repeating/data.csv").open(encoding="utf-8-sig") as file:
        expected = Counter(
            (row["record_id"], name, plain(value))
            for row in csv.DictReader(file)
            for name, value in row.items()
            if value and not name.startswith(("redcap_", "image_profile")) and name != "record_id"
        )
    assert values == expected + Counter((key, "record_id", key) for key in subjects) and values.total() == 45
    assert forms["IMAGE"].frame["image_profile"][0].startswith("levon-and-barry.jpg (")
    assert meanings(forms["INTAKE"]).bookkeeping == ["intake_complete"]


def test_openclinica_has_every_form_and_value_under_the_study_subject_id(samples):
    subjects, forms = read(samples, "openclinica")
    assert len(subjects) == 13 and "CAM101" in subjects
    filled_forms = {(name.partition("_")[0], *row) for name, form in forms.items() for row in shown(form, *KEYS[:5])}
    value_count = sum(
        form.frame[column].count()
        for form in forms.values()
        for column in form.frame.columns
        if column not in KEYS and not form.info(column).qualifier
    )
    assert (len(filled_forms), value_count) == (51, 769)
    assert shown(forms["PHYSICALEXAM"], "StudyEventOID", "APPEARANCE", "HEIGHT_UNIT")[0] == (
        "Registration Visit",
        "Normal",
        "in",
    )
    assert meanings(forms["ADVERSEEVENT"]).column("serious") == "AESER"


@pytest.mark.slow
def test_secutrial_has_its_updates_applied_and_its_deaths_first(samples, tmp_path):
    subjects, forms = read(samples, "secutrial")
    assert len(subjects) == 11 and all(subject.startswith("RPACK-") for subject in subjects)
    # 101 forms are inserted and 11 are unmarked. The 8 updates add none.
    assert sum(len(form.frame) for name, form in forms.items() if name != "SURGERIES") == 112
    # This subject has the follow-up visit three times, with no repeat key.
    assert Counter(forms["OUTCOME"].frame["Subject"]).most_common(1) == [("RPACK-CBE-002", 3)]
    ended = forms["STUDYTERMINAT"]
    assert ("RPACK-CBE-001", "2019-04-30T14:05:02.000+02:00") in shown(ended, "Subject", "MNPLASTEDIT")
    assert "MNPLASTEDIT" in meanings(ended).bookkeeping

    study = set_up(tmp_path / "study", samples / "odm/secutrial")
    result = study.run_steps()
    assert [result.priorities[title].subjects for title in (DEATHS, SERIOUS)] == [2, 2]
    profile = page_text(study, result, "patients/RPACK-CBE-001.html")
    assert "2019-04-01" in profile and "male" in profile


@pytest.mark.slow
def test_a_page_of_raves_audit_feed_is_read_and_held(samples, tmp_path):
    subjects, forms = read(samples, "rave")
    # The page creates 92 subjects, and deletes two of them.
    assert len(subjects) == 90 and "123 ABC" in subjects and "1000022" not in subjects
    assert shown(forms["DM"], "Subject", "BRTHDTC")[0] == ("123 ABC", "1980-01-02")
    assert meanings(forms["AE"]).died.yes.sum() == 2

    study = set_up(tmp_path / "study", samples / "odm/rave")
    with pytest.raises(CutHeld, match=r"audit_records\.xml: It is from an audit feed"):
        study.run_steps()


@pytest.mark.slow
def test_item_oids_in_an_item_per_row_file_are_understood(samples, tmp_path):
    result = set_up(tmp_path / "study", samples / "cases/exports/odm-item-oids/new").run_steps()
    assert [result.priorities[title].records for title in (DEATHS, SERIOUS)] == [1, 1]
