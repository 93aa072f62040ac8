import numpy as np
import pandas as pd
import pytest

from benchmarks.accuracy import real_datasets, scores_of
from cutreview.profiles.simulator import simulate
from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks import compare
from cutreview.tasks.diff import compare_datasets
from cutreview.tasks.diff.files import FileComparison
from cutreview.tasks.diff.new_fields import new_fields
from cutreview.tasks.diff.tables import alignment_table, table_alignment
from tests.studies import AE, edited
from tests.support import table


def case(samples, name):
    folder = samples / "cases" / name
    found = FileComparison(folder / "old", folder / "new", [], StudyProfile(study="S"), lambda name: None)
    return list(found.aligned.values())


def counts(*aligned):
    all_counts = [comparison.alignment.counts() for comparison in aligned]
    return tuple(sum(getattr(count, status) for count in all_counts) for status in ("new", "updated", "deleted"))


def aligned(old, new, **profile):
    settings = StudyProfile(study="S", **profile).dataset("X")
    return compare_datasets(*(Dataset("X", side.reset_index(drop=True)) for side in (old, new)), settings)


@pytest.mark.parametrize(
    ("name", "expected", "changed"),
    [
        ("matching/visit-number-reused", (1, 1, 0), {"VISITNUM", "VISIT"}),
        ("matching/two-courses", (1, 0, 1), set()),
        ("matching/year-typo", (0, 1, 0), {"DSSTDTC", "DSSTDY"}),
        ("matching/term-to-diagnosis", (0, 1, 0), {"AETERM", "AEDECOD"}),
        ("matching/term-split", (1, 1, 0), {"AETERM", "AEDECOD"}),
        ("matching/site-transfer", (0, 2, 0), {"USUBJID"}),
        ("meaning/rave", (0, 1, 0), {"subjid"}),
        ("meaning/redcap-first-column", (2, 0, 1), set()),
    ],
)
def test_sample_cases_give_their_expected_counts_and_columns(samples, name, expected, changed):
    found = case(samples, name)
    assert counts(*found) == expected
    assert {column for comparison in found for column in comparison.alignment.changed} == changed


def test_the_other_half_of_a_split_term_knows_where_it_came_from(samples):
    (found,) = case(samples, "matching/term-split")
    stored = table_alignment(alignment_table(found.alignment))
    assert (stored.old_row.tolist(), stored.split_from.tolist()) == ([0, 1, -1], [-1, -1, 1])


def test_late_visits_push_each_other_along():
    old = table("""
        USUBJID | LBTESTCD | LBORRES | VISITNUM | LBDTC
        1       | ALT      | 412     | 4.1      | 2014-02-14
        1       | ALT      | 230     | 4.2      | 2014-02-18
    """)
    new = pd.concat([old.assign(VISITNUM=["4.2", "4.3"]), old[:1].assign(LBORRES="95", LBDTC="2014-02-11")])
    assert compare(old, new).summary()["changed_cells"] == {"VISITNUM": 2}


def test_a_test_name_in_another_letter_case_is_an_update():
    old = pd.DataFrame({"USUBJID": "1", "LBTEST": ["Sodium", "Urea"], "VISITNUM": 1, "LBORRES": ["140", "5"]})
    rows = compare(old, old.assign(LBTEST=["SODIUM", "UREA"], LBORRES=["141", "6"])).rows
    assert rows[["status", "old_row"]].to_numpy().tolist() == [["updated", 0], ["updated", 1]]


def test_cuts_that_share_no_column_are_not_unchanged():
    assert counts(aligned(pd.DataFrame({"A": [1, 2]}), pd.DataFrame({"B": [1, 2]}))) == (2, 0, 2)


@pytest.mark.parametrize("keys", [[], ["USUBJID", "AESEQ"]])
def test_a_subject_with_distinctive_records_is_followed_to_a_new_id(keys):
    found = aligned(AE, AE.replace({"S-02": "T-77"}), datasets={"X": {"keys": keys}})
    assert (counts(found), found.renamed_subjects) == ((0, 2, 0), {"S-02": "T-77"})


def test_a_subject_is_followed_in_every_simulated_dataset_though_the_trial_goes_on():
    old, new = (cut.datasets for cut in simulate(40, 2))
    subject = old["AE"]["USUBJID"].value_counts().index[0]
    for name in ("DM", "AE", "EX", "LB", "VS"):
        moved = new[name].replace({"USUBJID": {subject: f"999{subject[3:]}"}})
        assert aligned(old[name], moved).renamed_subjects == {subject: f"999{subject[3:]}"}, name


def test_one_plain_record_is_too_little_to_follow_a_subject_unless_the_profile_says_so():
    new = AE.replace({"S-03": "T-77"})
    assert counts(aligned(AE, new)) == (1, 0, 1)
    for stated in ({"S-03": "T-77"}, {"S-03": "T-50", "T-50": "T-77"}):
        found = aligned(AE, new, subject_ids=stated)
        assert (counts(found), found.renamed_subjects) == ((0, 1, 0), {"S-03": "T-77"})


def test_a_stated_change_of_id_leaves_other_cuts_alone():
    both = pd.concat([AE, AE[-1:].assign(USUBJID="T-77", AETERM="FALL", AEDECOD="Fall")])
    assert counts(aligned(AE, both, subject_ids={"S-03": "T-77"})) == (1, 0, 0)
    for cut in (AE, both):
        assert counts(aligned(cut, cut, subject_ids={"S-03": "T-77"})) == (0, 0, 0)


def test_a_replacement_in_a_cohort_that_is_dosed_together_is_another_subject():
    days = ["2024-01-08", "2024-01-15", "2024-01-22", "2024-01-29"]
    old = pd.concat(
        pd.DataFrame({"USUBJID": subject, "EXTRT": "X", "EXSTDTC": days}) for subject in ("101", "102", "103")
    )
    assert counts(aligned(old, old.replace({"103": "203"}))) == (4, 0, 4)


def test_a_code_that_now_stands_for_something_else_is_reported_once():
    def cut(values, labels):
        frame = pd.DataFrame({"USUBJID": ["1", "2", "3"], "SEV": values})
        return Dataset("X", frame, {"SEV": ColumnInfo(value_labels=labels)})

    old, new = cut(["1", "1", "2"], {"1": "Mild", "2": "Gone"}), cut(["1", "1", "3"], {"1": "Severe", "3": "Come"})
    found = compare_datasets(old, new, StudyProfile(study="S").dataset("X"))
    (change,) = found.alignment.column_changes
    assert str(change) == "Column SEV was relabelled: 1 from 'Mild' to 'Severe' (2 values)."
    assert found.new.info("SEV").value_labels == {"1": "Severe", "2": "Gone", "3": "Come"}


def test_lines_that_an_export_counts_afresh_are_only_renumbered():
    old = AE.drop(columns=["STUDYID", "USUBJID", "AESEQ"])
    old.insert(0, "record_id", "1")
    old = old.assign(redcap_repeat_instance=np.arange(1.0, 6))
    new = edited(old[1:], "RASH", AESEV="SEVERE").assign(redcap_repeat_instance=np.arange(1.0, 5))
    summary = compare(old, new).summary()
    assert (summary["changed_cells"], summary["deleted"], summary["renumbered"]) == ({"AESEV": 1}, 1, 4)


@pytest.mark.slow
def test_the_edits_of_data_cleaning_are_found_in_the_pilots_events():
    scores = pd.concat(scores_of(real_datasets({"cdiscpilotsdtm": ["ae"]}))).sum(numeric_only=True)
    assert scores["found"] >= 0.97 * scores["updates"] > 400
    assert scores["false"] <= 0.01 * scores["updates"] and scores["hidden"] == 0


@pytest.mark.parametrize(
    ("places", "fields"),
    [(["ARM", "LEG"], []), (["HEAD", "LEG"], ["AELOC"]), (["ARM", "HEAD"], ["AELOC"])],
)
def test_a_column_is_renamed_only_if_every_value_is_as_before(places, fields):
    events = pd.DataFrame({"USUBJID": "S-01", "AETERM": ["PAIN", "RASH"]})
    assert list(new_fields(aligned(events.assign(PLACE=["ARM", "LEG"]), events.assign(AELOC=places)))) == fields
