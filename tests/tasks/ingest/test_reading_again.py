"""A study that version 1 of the readers stamped, misreading each file, shows no change for being read better.

The fixture was written by release 4c1aa90, and is never written again.
"""

import shutil

import pytest

from cutreview.tasks.history import History
from cutreview.tasks.history.verify import verify
from tests.studies import NOTES, Study
from tests.support import ROOT

pytestmark = pytest.mark.slow
NOTED = {"Rash": "on the rash", "Cut": "on the cut"}


@pytest.fixture
def stored(tmp_path):
    """With a second cut of the same files, in which only the cough got worse."""
    study = Study(tmp_path / "study")
    shutil.copytree(ROOT / "tests/fixtures/study-readers-1", study.path, dirs_exist_ok=True)
    events = shutil.copytree(study.path / "data/20240101", study.path / "data/20240201") / "ae.csv"
    events.write_bytes(events.read_bytes().replace(b'"Cough","MILD"', b'"Cough","SEVERE"'))
    return study


def changes(result):
    assert len(result.datasets) == 6
    return {
        name: (counts.new, counts.deleted, counts.changed_cells)
        for name, counts in result.datasets.items()
        if counts.differs
    }


def test_a_cut_whose_files_are_there_is_read_again_and_keeps_its_review(stored):
    length = len(stored.history.entries)
    result = stored.run_steps()
    assert changes(result) == {"AE": (0, 0, {"AESEV": 1})} and result.warnings == []
    assert stored.workbook().column(NOTES) == NOTED
    assert stored.workbook().column("New or Changed?") == {"Rash": "N", "Cut": "N", "Cough": "Y"}
    assert [(cut.ref, cut.is_outdated) for cut in stored.history.revisions()] == [
        ("20240101@1", False),
        ("20240201@1", False),
    ]
    # The first reading stays on record, for reproducing what was made from it.
    assert History(stored.path, length).cut("20240101").is_outdated and verify(stored.path).damage == []
    stored.run_steps()
    assert sum("read again" in entry.summary for entry in stored.history.entries) == 1


def test_where_the_files_are_gone_what_the_old_reading_explains_is_no_change(stored):
    shutil.rmtree(stored.path / "data/20240101")
    result = stored.run_steps()
    assert changes(result) == {"AE": (0, 0, {"AESEV": 1})}
    assert stored.workbook().column(NOTES) == NOTED
    assert stored.workbook().column("New or Changed?") == {"Rash": "N", "Cut": "N", "Cough": "Y"}
    assert ["20240101 was read by an earlier release" in warning for warning in result.warnings] == [True]


def test_a_real_change_to_a_misread_value_shows(stored):
    shutil.rmtree(stored.path / "data/20240101")
    for name, old, new in (("lb", b"1,020", b"1,021"), ("ae", b'"202401"', b'"202402"'), ("ae", b"itchy", b"sore")):
        path = stored.path / f"data/20240201/{name}.csv"
        path.write_bytes(path.read_bytes().replace(old, new))
    assert changes(stored.run_steps()) == {
        "AE": (0, 0, {"AESEV": 1, "AESTDAT": 1, "AECOM": 1}),
        "LB": (0, 0, {"DENSITY": 1}),
    }


def test_a_cut_that_was_also_sent_again_is_a_new_revision(stored):
    shutil.copyfile(stored.path / "data/20240201/ae.csv", stored.path / "data/20240101/ae.csv")
    assert changes(stored.run_steps()) == {}
    assert stored.history.cut("20240101").revision == 2
    assert stored.workbook().column("New or Changed?") == {"Rash": "N", "Cut": "N", "Cough": "Y"}
