"""Occurrence flags, by preset and by the public function."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.profile.derived import PRESETS, Derived
from cutreview.tasks import CutreviewError, flag_occurrences
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.cuts import derive
from tests.support import table


def test_presets_go_by_date_then_severity_and_not_by_sequence():
    events = table("""
        USUBJID | AESEQ | AEBODSYS | AEDECOD | AESEV    | ASTDT      | TRTEMFL | AOCCFL | AOCCSFL | AOCCPFL | AOCCIFL | AOCCSIFL | AOCCPIFL
        1       | 1     | GUT      | NAUSEA  | SEVERE   | 2024-03-01 | Y       |        |         |         | Y       | Y        | Y
        1       | 2     | GUT      | NAUSEA  | MILD     | 2024-02-01 | Y       |        | Y       | Y       |         |          |
        1       | 3     | GUT      | VOMIT   | MODERATE |            | Y       |        |         | Y       |         |          | Y
        1       | 4     | SKIN     | RASH    | MILD     | 2024-01-10 | Y       | Y      | Y       | Y       |         |          |
        1       | 5     | SKIN     | RASH    | MODERATE | 2025       | Y       |        |         |         |         | Y        | Y
        1       | 6     | SKIN     | RASH    | SEVERE   | 2023-01-01 | N       |        |         |         |         |          |
        2       | 1     | SKIN     | RASH    |          | 2024-01-01 | Y       | Y      | Y       | Y       | Y       | Y        | Y
    """)  # noqa: E501
    source = Dataset("ADAE", events.drop(columns=list(PRESETS)))
    assert derive.flagged("X", meanings_of(source), None, Derived(source="ADAE", flags=list(PRESETS))).frame.equals(
        events
    )


def test_a_tie_is_reported_and_broken_by_content():
    events = pd.DataFrame({"ID": 1, "DAY": 1, "AETERM": ["B", "A", "C"]})
    for rows in (events, events[::-1]):
        with pytest.warns(UserWarning, match="F: in 1 group the first records tie on DAY"):
            flagged = flag_occurrences(rows, name="F", by="ID", order="DAY")
        assert flagged.loc[flagged["F"] == "Y", "AETERM"].tolist() == ["A"]


def test_overwriting_a_column_must_be_asked_for():
    events = pd.DataFrame({"ID": [1, 1], "DAY": [2, 1], "F": ["Y", ""]})
    with pytest.raises(CutreviewError, match="'F' already exists"):
        flag_occurrences(events, name="f", by="ID", order="DAY")
    assert flag_occurrences(events, name="F", by="ID", order="DAY", overwrite=True)["F"].tolist() == ["", "Y"]
    assert events["F"].tolist() == ["Y", ""]


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(st.lists(st.tuples(st.sampled_from(["a", "b", None]), st.none() | st.integers(0, 12), st.sampled_from("YN"))))
def test_each_group_has_exactly_one_flag_on_its_first_row(rows):
    events = pd.DataFrame(rows, columns=["GROUP", "DAY", "AESER"], index=[7] * len(rows)).astype({"DAY": float})
    flagged = flag_occurrences(events, name="F", by="GROUP", order="DAY", where={"AESER": "Y"})
    assert flagged.drop(columns="F").equals(events)
    assert (flagged.loc[flagged["AESER"] == "N", "F"] == "").all()
    for _, group in flagged[flagged["AESER"] == "Y"].fillna({"DAY": 99}).groupby("GROUP", dropna=False):
        assert group.loc[group["F"] == "Y", "DAY"].tolist() == [group["DAY"].min()]
