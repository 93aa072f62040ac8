import datetime as dt

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from cutreview.tasks import CutreviewError, read_dataset
from tests.tasks.ingest.support import read

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EVENTS = pd.DataFrame({"id": ["007", "008"], "term": ["Céphalée", ""], "serious": [0, 1]})


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_labels_accents_and_short_floats_in_each_version(tmp_path, version):
    EVENTS.assign(dose=np.float32([1.1, np.nan])).to_stata(
        tmp_path / "ae.dta",
        version=version,
        write_index=False,
        data_label="Événements",
        variable_labels={"term": "Libellé"},
        value_labels={"serious": {0: "Non", 1: "Sérieux"}},
    )
    events = read_dataset(tmp_path / "ae.dta")
    assert events.fillna({"term": "-", "dose": 0}).to_numpy().tolist() == [
        ["007", "Céphalée", 0, 1.1],
        ["008", "-", 1, 0],
    ]
    assert (events.attrs["name"], events.attrs["label"]) == ("AE", "Événements")
    assert events.attrs["labels"] == {"term": "Libellé"}
    assert events.attrs["value_labels"] == {"serious": {"0": "Non", "1": "Sérieux"}}


@pytest.mark.parametrize(("written", "setting"), [("utf-8", None), ("cp932", "cp932")])
def test_an_old_file_in_another_encoding(tmp_path, written, setting):
    term = "頭痛".encode(written).decode("latin-1")
    EVENTS.assign(term=term).to_stata(tmp_path / "ae.dta", version=114, write_index=False)
    assert read_dataset(tmp_path / "ae.dta", encoding=setting)["term"][0] == "頭痛"


@pytest.mark.parametrize(
    ("display_format", "number", "expected"),
    [
        ("%td", 23377, "2024-01-02"),
        ("%-tdCCYY-NN-DD", -1, "1959-12-31"),
        ("%dM_d,_CY", 23377, "2024-01-02"),
        ("%tc", 2019783840000, "2024-01-02T03:04:00"),
        ("%tC", 2019783867000, "2024-01-02T03:04:00"),
        ("%tcHH:MM", 11040000, "03:04:00"),
        ("%tm", 770, "2024-03"),
        ("%ty", 2024, 2024),
    ],
)
def test_dates_and_times(tmp_path, display_format, number, expected):
    frame = pd.DataFrame({"when": [number, None], "id": "1"})
    pyreadstat.write_dta(frame, tmp_path / "ae.dta", variable_format={"when": display_format})
    assert read_dataset(tmp_path / "ae.dta")["when"].dropna().tolist() == [expected]


def test_special_missing_values_differ_from_a_blank(tmp_path):
    frame = pd.DataFrame({"score": [1, "a", None, "z"], "seen": dt.date(2024, 1, 2)})
    labels = {"score": {1: "Mild", "a": "Refused"}}
    pyreadstat.write_dta(
        frame, tmp_path / "qs.dta", missing_user_values={"score": ["a", "z"]}, variable_value_labels=labels
    )
    scores = read_dataset(tmp_path / "qs.dta")
    assert scores["score"].fillna("blank").tolist() == ["1", ".A", "blank", ".Z"]
    assert scores.attrs["value_labels"] == {"score": {"1": "Mild", ".A": "Refused"}}


def test_a_file_of_no_rows(tmp_path):
    EVENTS[:0].to_stata(tmp_path / "ae.dta", version=118, write_index=False)
    assert read_dataset(tmp_path / "ae.dta").shape == (0, 3)


@pytest.mark.parametrize("version", [114, 118])
def test_a_truncated_or_half_copied_file_is_refused(tmp_path, version):
    pd.concat([EVENTS] * 50).to_stata(tmp_path / "whole.dta", version=version, write_index=False)
    whole = (tmp_path / "whole.dta").read_bytes()
    for lost in (1, 13, 200, 900):
        with pytest.raises(CutreviewError, match="truncated"):
            read(tmp_path, whole[:-lost], "ae.dta")
    with pytest.raises(CutreviewError, match=r"truncated|ends in zeros"):
        read(tmp_path, whole[:-500] + bytes(500), "ae.dta")


def test_an_old_file_that_breaks_off_among_its_labels_says_so(tmp_path):
    EVENTS.to_stata(tmp_path / "whole.dta", version=114, write_index=False, value_labels={"serious": {1: "Yes"}})
    events = read(tmp_path, (tmp_path / "whole.dta").read_bytes()[:-5], "ae.dta")
    assert "ae.dta: It lacks the value labels of serious, so it may be truncated." in events.attrs["remarks"]
