"""The published examples and the CDISC pilot study give their known answers."""

import numpy as np
import pytest

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.profile.derived import Derived, Timing
from cutreview.tasks import collapse_events, compare, flag_occurrences, read_dataset
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.cuts import derive
from cutreview.tasks.flag.timing import timing_columns

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (
            "2013/sdtm/ds.xpt",
            "pharmaverse/ds.csv",
            {"new": 254, "deleted": 0, "updated": 0, "unchanged": 596, "renumbered": 521},
        ),
        ("2013/sdtm/ae.xpt", "pharmaverse/ae.csv", {"unchanged": 1191, "new_rows": 1191, "column_changes": []}),
        (
            "2013/adam/adae.xpt",
            "phuse/adam/adae.xpt",
            {"updated": 65, "unchanged": 1126, "changed_cells": {"TRTEMFL": 65}},
        ),
        *(
            ("dataset-json/adsl.xpt", f"dataset-json/adsl.{suffix}", {"unchanged": 254, "new": 0, "column_changes": []})
            for suffix in ("json", "ndjson", "dsjc")
        ),
    ],
)
def test_pilot_pairs(data, old, new, expected):
    summary = compare(read_dataset(data / "pilot" / old), read_dataset(data / "pilot" / new)).summary()
    assert {name: summary[name] for name in expected} == expected


@pytest.mark.parametrize("keys", [["SUBJID", "AESEQ"], None])
def test_trackchg_paper(data, keys):
    old, new = (read_dataset(data / "papers/trackchg" / cut / "adae.csv") for cut in ("20220101", "20220401"))
    comparison = compare(old, new, keys=keys)
    changed = comparison.rows[comparison.rows["status"] != "unchanged"]
    assert changed[["SUBJID", "AESEQ", "status"]].to_numpy().tolist() == [
        ["001-001", 3, "updated"],
        ["003-003", 1, "new"],
        ["004-004", 2, "deleted"],
    ]
    assert comparison.cells["column"].tolist() == ["AENDT", "AENDY", "AEOUT"]
    assert comparison.summary()["unchanged"] == 6


def test_collapse_paper(data):
    events, expected = (read_dataset(data / "papers/collapse" / name) for name in ("input.csv", "expected.csv"))
    with pytest.warns(UserWarning, match="end before they start.*row 6"):
        episodes = collapse_events(
            events, by=["SUBJID", "AEDECOD"], start="AESTDN", end="AEENDN", worst=events.columns[4:]
        )
    assert episodes[expected.columns].equals(expected)
    assert episodes["SUBJID"][0] == "00008"


@pytest.mark.parametrize("revision", ["2013", "phuse"])
def test_pilot_has_869_episodes(data, revision):
    events = read_dataset(data / "pilot" / revision / "sdtm/ae.xpt")
    worst = ["AESEV", "AESER", "AEREL", "AEACN", "AEOUT"]
    episodes = collapse_events(events, by=["USUBJID", "AEDECOD"], start="AESTDTC", end="AEENDTC", worst=worst)
    assert (len(episodes), episodes["NRECS"].sum()) == (869, len(events))


SERIOUS, SKIN = {"AESER": "Y"}, {"CQ01NAM": "DERMATOLOGIC EVENTS"}
FLAGS = [
    ("AOCCFL", "AOCCFL", {}, 218),
    ("AOCCSFL", "AOCCSFL", {}, 550),
    ("AOCCPFL", "AOCCPFL", {}, 781),
    ("AOCC02FL", "AOCCFL", SERIOUS, 3),
    ("AOCC03FL", "AOCCSFL", SERIOUS, 3),
    ("AOCC04FL", "AOCCPFL", SERIOUS, 3),
    ("AOCC01FL", "AOCCFL", SKIN, 152),
]


@pytest.mark.parametrize(("name", "like", "where", "count"), FLAGS)
def test_flags_agree_with_those_made_in_sas(data, name, like, where, count):
    adae = read_dataset(data / "pilot/2013/adam/adae.xpt").sample(frac=1, random_state=1)
    by, order = ["USUBJID", "AEBODSYS", "AEDECOD"][: "FSP".index(like[4]) + 1], ["ASTDT", "AESEQ"]
    by_function = flag_occurrences(adae, name="MINE", by=by, order=order, where={"TRTEMFL": "Y", **where})["MINE"]
    settings = Derived(source="ADAE", flags=[{"name": "MINE", "like": like, "order": order, "where": where}])
    by_preset = derive.flagged("X", meanings_of(Dataset("ADAE", adae.reset_index(drop=True))), None, settings).frame[
        "MINE"
    ]
    assert (by_function == "Y").sum() == count
    assert by_function.tolist() == by_preset.fillna("").tolist() == adae[name].fillna("").tolist()


def test_treatment_emergence_agrees_with_adae(data):
    events, people, adae = (
        read_dataset(data / "pilot/2013" / name) for name in ("sdtm/ae.xpt", "sdtm/dm.xpt", "adam/adae.xpt")
    )
    mine = events[["USUBJID", "AESEQ"]].join(timing_columns(meanings_of(events), meanings_of(people), Timing()))
    both = mine.merge(adae, on=["USUBJID", "AESEQ"], suffixes=("", "_SAS"), validate="1:1")
    assert (both["TRTEMFL"] == "Y").sum() == 1126
    assert (both["TRTEMFL"] == both["TRTEMFL_SAS"]).all()
    exact = both["ASTDTF"].isna()
    assert np.array_equal(both.loc[exact, "ASTDY"], both.loc[exact, "ASTDY_SAS"], equal_nan=True)
