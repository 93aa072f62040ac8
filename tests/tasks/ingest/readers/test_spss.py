import datetime as dt

import pandas as pd
import pyreadstat
import pytest

from cutreview.schemas.profile import StudyProfile
from cutreview.tasks import CutreviewError, read_dataset
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.ingest.transfer import read_transfer
from tests.tasks.ingest.support import read

EVENTS = pd.DataFrame(
    {
        "subject": ["007", "008"],
        "term": ["頭痛", "Rash"],
        "serious": [0, 1],
        "onset": dt.date(2024, 1, 2),
        "seen": dt.datetime(2024, 1, 2, 3, 4),
        "clock": dt.time(3, 4),
    }
)
each_compression = pytest.mark.parametrize("options", [{}, {"row_compress": True}, {"compress": True}])


@each_compression
def test_labels_dates_and_times(tmp_path, options):
    labels = {"column_labels": {"term": "Event"}, "variable_value_labels": {"serious": {0: "No", 1: "Yes"}}}
    pyreadstat.write_sav(EVENTS, tmp_path / "ae.sav", **labels, **options)
    events = read_dataset(tmp_path / "ae.sav")
    assert events.iloc[0].tolist() == ["007", "頭痛", 0, "2024-01-02", "2024-01-02T03:04:00", "03:04:00"]
    assert events.attrs["labels"] == {"term": "Event"}
    assert events.attrs["value_labels"] == {"serious": {"0": "No", "1": "Yes"}}


def test_codes_that_are_declared_missing_are_kept_apart_and_are_no_values(tmp_path):
    frame = pd.DataFrame({"subject": list("abcd"), "potassium": [4.1, -99, -98, None], "note": ["x", "NA", "", "y"]})
    pyreadstat.write_sav(
        frame,
        tmp_path / "lab.sav",
        missing_ranges={"potassium": [{"lo": -99, "hi": -90}], "note": ["NA"]},
        variable_value_labels={"potassium": {-99: "Not done"}},
    )
    profile = StudyProfile(study="S")
    labs = read_transfer(tmp_path / "lab.sav", profile).datasets["LAB"]
    assert labs.frame["potassium"].dropna().tolist() == ["4.1", ".M(-99)", ".M(-98)"]
    labels = labs.info("potassium").value_labels
    assert (labels[".M(-99)"], labels[".M(-98)"]) == ("Not done", "Missing (-98)")
    meanings = meanings_of(labs, profile.dataset("LAB"))
    assert pd.Series(meanings.numbers("potassium")).dropna().tolist() == [4.1]
    assert meanings.distinct("note").written == ["x", None, None, "y"]


@each_compression
def test_a_truncated_or_half_copied_file_is_refused(tmp_path, options):
    pyreadstat.write_sav(pd.concat([EVENTS] * 50), tmp_path / "whole.sav", **options)
    whole = (tmp_path / "whole.sav").read_bytes()
    for content in (whole[:-20], whole[:-48], whole[: len(whole) // 2], whole[:-150] + bytes(150)):
        with pytest.raises(CutreviewError, match=r"truncated or damaged|ends in zeros"):
            read(tmp_path, content, "ae.sav")


def test_a_portable_file_is_refused_by_name(tmp_path):
    pyreadstat.write_por(EVENTS[["serious"]], tmp_path / "ae.por")
    with pytest.raises(CutreviewError, match=r"(?s)ae\.por: it is an SPSS portable file.*Ask for .*SPSS"):
        read_dataset(tmp_path / "ae.por")
