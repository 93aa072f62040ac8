import datetime as dt

import numpy as np
import pandas as pd
import pytest

from cutreview.tasks import CutreviewError, compare

SAME = [
    (" MILD ", "MILD"),
    ("", None),
    (np.nan, "  "),
    (1, 1.0),
    ("1", 1.0),
    ("1", "1.0"),
    ("1e-05", 0.00001),
    (-0.0, 0),
    (1.0988718715, 1.0988718715 + 1e-13),
    (0.1 + 0.2, "0.3"),
    (1.000000000005 - 1e-15, 1.000000000005 + 1e-15),
    (np.float32(0.1), 0.1),
    (dt.date(2024, 1, 15), "2024-01-15"),
    (pd.Timestamp("2024-01-15"), "2024-01-15"),
    (pd.Timestamp("2024-01-15 08:30"), "2024-01-15T08:30"),
    ("2024-01-15 08:30:00", "2024-01-15T08:30"),
    ("2024-01-15T00:00:00", "2024-01-15"),
    ("17MAY2012", "2012-05-17"),
    ("UN UNK 2019", "2019"),
    ("8:05:00", "08:05"),
    ("2024-01-15T08:30:00.120+00:00", "2024-01-15T08:30:00.12Z"),
    (True, "true"),
    ("a\r\nb", "a\nb"),
    ("caf\u00e9", "cafe\u0301"),
    (2**60 + 1, str(2**60 + 1)),
]
DIFFERENT = [
    (250000, 250001),
    (1234567890123456, 1234567890123457),
    ("12345678901234567890", "12345678901234567891"),
    (2**60, 2**60 + 1),
    (1.00000000001, 1.00000000002),
    (9.99999999998, 9.99999999999),
    (1e-20, 2e-20),
    (0, None),
    ("007", "7"),
    ("007", 7),
    ("+1", "1"),
    ("12E3", "12000"),
    ("mild", "MILD"),
    ("NA", None),
    ("None", ""),
    (".A", None),
    (".A", ".B"),
    ("a b", "a  b"),
    ("2024-01", "2024-01-01"),
    ("2024-01-15T00:00", "2024-01-15"),
    ("2024-01-15T08:30", "2024-01-15T08:30:01"),
    (5, "<5"),
    (np.inf, -np.inf),
]


def changes(old, new, **options):
    frames = (pd.DataFrame({"ID": [1], "VALUE": [value]}) for value in (old, new))
    return compare(*frames, **options).summary()


@pytest.mark.parametrize("keys", ["ID", None])
@pytest.mark.parametrize(("old", "new"), SAME)
def test_values_that_mean_the_same_are_no_change(old, new, keys):
    assert changes(old, new, keys=keys)["unchanged"] == changes(new, old, keys=keys)["unchanged"] == 1


@pytest.mark.parametrize(("old", "new"), DIFFERENT)
def test_values_that_differ_are_a_change(old, new):
    assert changes(old, new, keys="ID")["changed_cells"] == changes(new, old)["changed_cells"] == {"VALUE": 1}


@pytest.mark.parametrize(
    ("old", "new", "tolerance", "updated"),
    [(1.0, 1.1, 0.1, 0), (1.0, 1.11, 0.1, 1), (1.0, 1.1, {"value": 0.5}, 0), (1.0, None, 5, 1), (0.3, 0.1 + 0.2, 0, 1)],
)
def test_tolerance(old, new, tolerance, updated):
    assert changes(old, new, keys="ID", tolerance=tolerance)["updated"] == updated


def test_added_removed_and_retyped_columns_are_reported_once_and_update_no_row():
    old = pd.DataFrame({"ID": [1, 2], "GONE": ["a", None], "DOSE": [5.0, 10.0], "EMPTY": [np.nan] * 2})
    new = pd.DataFrame({"id": [1, 2], "DOSE": ["5", "10"], "CAME": ["x", "y"], "EMPTY": ["", ""]})
    summary = compare(old, new, keys="ID").summary()
    assert (summary["unchanged"], summary["columns_added"], summary["columns_removed"]) == (2, ["CAME"], ["GONE"])
    assert [(change["column"], change["change"], change["values"]) for change in summary["column_changes"]] == [
        ("DOSE", "retyped", 2),
        ("CAME", "added", 2),
        ("GONE", "removed", 1),
    ]


def test_ignored_columns_are_not_compared():
    assert changes("monday", "tuesday", ignore="value")["unchanged"] == 1


@pytest.mark.parametrize("option", ["keys", "ignore", "subject"])
def test_a_misspelt_column_names_the_nearest(option):
    with pytest.raises(CutreviewError, match="Did you mean 'VALUE'"):
        changes(1, 2, **{option: "VALEU"})


def test_both_cuts_empty_give_an_empty_comparison():
    for frame in (pd.DataFrame(), pd.DataFrame(columns=["USUBJID", "AESEQ", "AETERM"])):
        comparison = compare(frame, frame)
        assert comparison.equal
        assert len(comparison.rows) == len(comparison.cells) == 0
