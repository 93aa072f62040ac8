"""The CDISC pilot study from `init` to workbooks, as a new user would run it."""

import json
import shutil
from collections import Counter

import pytest

from tests.studies import GREEN, GREY, PINK, Workbook
from tests.support import cutreview

# Rows before and after, deleted, updated, changed cells and added columns.
EXPECTED = {
    "AE": (1191, 961, 230, 1, {"AESTDY": 1}, ["EPOCH", "AEDY"]),
    "CM": (7510, 7510, 0, 2402, {"CMDOSU": 2259, "CMDOSFRQ": 226}, ["EPOCH", "CMDY"]),
    "DM": (306, 306, 0, 0, {}, []),
    "DS": (596, 596, 0, 6, {"DSDECOD": 6}, ["EPOCH", "DSDY"]),
    "EX": (591, 591, 0, 0, {}, ["EPOCH"]),
    "MH": (1818, 1817, 1, 0, {}, []),
    "RELREC": (234, 211, 23, 0, {}, []),
}


@pytest.fixture(scope="module")
def pilot(data, server, tmp_path_factory):
    study = tmp_path_factory.mktemp("pilot") / "my study"
    assert cutreview("init", study, "--from", data / "pilot/2013/sdtm").returncode == 0
    assert list((study / "data").iterdir()) == []
    for name, revision in (("20130101", "2013"), ("20170101", "phuse")):
        shutil.copytree(data / "pilot" / revision / "sdtm", study / "data" / name)
    run = cutreview("run", study, "--json")
    assert run.returncode == 0, run.stderr
    return study, json.loads(run.stdout)


@pytest.mark.parametrize("name", EXPECTED)
def test_counts_and_colours(pilot, name):
    study, result = pilot
    counts = result["datasets"][name]
    _, _, deleted, updated, cells, _ = EXPECTED[name]
    fields = ("old_rows", "new_rows", "deleted", "updated", "changed_cells", "columns_added")
    assert (tuple(counts[field] for field in fields), counts["new"]) == (EXPECTED[name], 0)
    book = Workbook(study / f"listings/CDISCPILOT01_{name.lower()}_20170101.xlsx")
    found = Counter((row["Change"].value, column, row[column].fill.fgColor.rgb) for row, column in book.coloured())
    whole_row = [
        column
        for column in book.names
        if column not in ("New or Changed?", "Review Later", "Reviewer Notes", "Query", "Row ID")
    ]
    assert found == Counter(
        {("Updated", column, PINK): count for column, count in cells.items()}
        | {("Deleted", column, GREY): deleted for column in whole_row}
    )
    changes = Counter(row["Change"].value for row in book.rows)
    assert changes == Counter({None: counts["unchanged"], "Updated": updated, "Deleted": deleted})


def test_new_datasets_episodes_and_history(pilot):
    study, result = pilot
    assert (result["cut"], result["baseline"], result["warnings"]) == ("20170101", "20130101", [])
    assert [name for name, counts in result["datasets"].items() if counts["dataset_change"]] == [
        "LBCH",
        "LBHE",
        "LBUR",
        "VS",
    ]
    assert {row["LBTEST"].fill.fgColor.rgb for row in Workbook(next(study.glob("listings/*_lbur_*"))).rows} == {GREEN}
    episodes = Workbook(next(study.glob("listings/*_ae-episodes_*"))).rows
    assert Counter(row["Change"].value for row in episodes).keys() == {None, "Updated"} and len(episodes) == 869
    rows = json.loads(cutreview("history", study, "--json").stdout)
    assert [(row["TimeStamp"], row["PrevStamp"], row["rows"]["AE"]) for row in rows] == [
        ("_20130101", "NONE", 1191),
        ("_20170101", "_20130101", 961),
    ]
    assert cutreview("verify", study).returncode == 0
