import pandas as pd
import pytest
from pandera.errors import SchemaErrors

from cutreview.profiles.simulator import simulate
from cutreview.schemas import standard_datasets
from cutreview.schemas.dataset import Dataset
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks import CutreviewError
from cutreview.tasks.validate.findings import validate
from cutreview.tasks.validate.required_keys import require_keys
from tests.studies import AE, DM, edited
from tests.support import table


def findings(name, frame, **settings):
    found = validate(Dataset(name, frame.reset_index(drop=True)), DatasetProfile(**settings), {"DM": DM})
    assert list(found.columns[:6]) == ["dataset", "row", "subject", "column", "value", "rule"]
    return found.astype(object).fillna("")[["row", "subject", "column", "value", "rule"]].to_numpy().tolist()


def test_dirty_data_gives_findings_in_one_table():
    dirty = edited(AE, "HEADACHE", AEENDTC="2024-01-02")
    dirty = edited(dirty, "NAUSEA", AESEV="AWFUL", AESTDTC="2024-02-30")
    dirty = edited(edited(dirty, "RASH", AESEQ="1"), "COUGH", USUBJID="S-99", AEDECOD=None)
    assert findings("AE", AE) == []
    assert findings("AE", dirty) == [
        [1, "S-01", "AEENDTC", "2024-01-02", "not_before"],
        [2, "S-01", "AESEV", "AWFUL", "allowed"],
        [2, "S-01", "AESTDTC", "2024-02-30", "date"],
        [3, "S-02", "AESEQ", "1", "unique"],
        [4, "S-02", "AESEQ", "1", "unique"],
        [5, "S-99", "AEDECOD", "", "required"],
        [5, "S-99", "USUBJID", "S-99", "found_in"],
    ]


@pytest.mark.parametrize(
    ("name", "column"),
    [
        *[("DM", "SEX"), ("AE", "AETERM"), ("CM", "CMTRT"), ("EX", "EXTRT"), ("DS", "DSDECOD"), ("MH", "MHTERM")],
        *[("SV", "VISITNUM"), ("LB", "LBTESTCD"), ("VS", "VSTESTCD"), ("ADSL", "SUBJID"), ("ADAE", "AETERM")],
    ],
)
def test_each_standard_dataset_has_its_schema(name, column):
    frame = DM[["STUDYID", "USUBJID"]]
    assert ["", "", column, "", "column"] in findings(name, frame)
    assert findings("XX", frame) == []


def test_the_simulated_trial_is_clean_but_for_events_awaiting_coding():
    datasets = simulate(40)[-1].datasets
    for name, frame in datasets.items():
        dataset = Dataset(name, frame.replace("", None).reset_index(drop=True))
        assert set(validate(dataset, DatasetProfile(), {"DM": datasets["DM"]})["column"]) <= {"AEDECOD"}


def test_a_profile_adds_its_own_rules():
    rules = [
        {"column": "AGE", "max": 65, "when": {"SEX": "F"}},
        {"column": "ARM", "pattern": "A.*"},
        {"column": "AEG", "min": 1},
    ]
    assert findings("DM", DM, rules=rules) == [
        ["", "", "AEG", "", "profile"],
        [1, "S-01", "ARM", "Placebo", "pattern"],
        [3, "S-03", "AGE", "70", "max"],
    ]


def test_a_repeated_key_is_a_finding_and_a_missing_key_column_an_error():
    assert [row[0] for row in findings("AE", AE, keys=["USUBJID"])] == [1, 2, 3, 4]
    with pytest.raises(CutreviewError, match="key column 'AESPID' is missing"):
        require_keys(Dataset("AE", AE), DatasetProfile(keys=["USUBJID", "AESPID"]))
    with pytest.raises(CutreviewError, match="key column 'USUBJID' is missing"):
        require_keys(Dataset("AE", AE.drop(columns="USUBJID")), DatasetProfile())
    require_keys(Dataset("TS", pd.DataFrame({"TSVAL": ["x"]})), DatasetProfile(subject="USUBJID"))


def test_a_schema_is_a_value_that_judges_the_frame_it_is_given():
    schema = standard_datasets.AE
    assert schema.validate(AE).equals(AE)
    with pytest.raises(SchemaErrors) as raised:
        schema.validate(edited(AE, "RASH", AESEV="AWFUL", AEENDTC="2024-01-01").set_axis(list("abcde")), lazy=True)
    cases = raised.value.failure_cases
    assert set(cases["index"]) == {"d"}
    assert {check.partition("(")[0] for check in cases["check"]} == {"isin", "not_before"}


def test_dates_follow_the_calendar_and_a_partial_one_is_early_only_when_it_must_be():
    frame = table("""
        xxstdtc          | xxendtc
        2024-02-29       | 2024-02
        2023-02-29       | 2020
        2024-03          | 2024-02-29T10:00
        2024-03-15       | 2024---01
        2024-03-15T10:00 | 2024-03-15T09:00
        2024-04-31       | 1900-02-29
        2024             | 2023
                         | 2000-02-29
    """)
    assert [(row[0], row[2], row[4]) for row in findings("XX", frame)] == [
        (2, "xxstdtc", "date"),
        (3, "xxendtc", "not_before"),
        (6, "xxendtc", "date"),
        (6, "xxstdtc", "date"),
        (7, "xxendtc", "not_before"),
    ]


def test_checks_take_a_column_of_any_type():
    assert findings("AE", AE.assign(AETOXGR=[1, 2, 7, None, 5], AEOUT=float("nan"), AEENDTC=2024.0)) == [
        [3, "S-02", "AETOXGR", "7", "allowed"]
    ]
    assert [row[3:] for row in findings("DM", DM.assign(AGE=["old", "130", ".A"]))] == [
        ["old", "number"],
        ["130", "max"],
    ]
    assert findings("AE", AE.iloc[:0]) == []


def test_multiple_actions_are_allowed():
    actions = ["MULTIPLE", "SEVERAL", None, None, None]
    assert findings("AE", AE.assign(AEACN=actions)) == [[2, "S-01", "AEACN", "SEVERAL", "allowed"]]
