"""Labels for codes, from a SAS program or from a column beside them."""

import pytest

from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.ingest.transfer import read_transfer
from tests.tasks.ingest.edc.support import land, read, rows


def test_a_program_labels_a_text_file_and_is_no_dataset(tmp_path):
    program = "proc format; value yn 1='No' 2='Sí'; run; data ae; format aeser yn.; run;"
    transfer = read_transfer(
        land(tmp_path, {"ae.csv": "SUBJID,AESER\n1,2\n", "labels.sas": program}), StudyProfile(study="S")
    )
    assert (rows(transfer.datasets["AE"]), transfer.set_aside) == ([["1", "Sí"]], ["labels.sas"])


def test_codes_1_and_2_mean_nothing_without_their_program(samples):
    events = meanings_of(read(samples / "cases/exports/procformat/new/AE.xpt")["AE"])
    assert events.serious.unknown.all()


@pytest.mark.parametrize("lines", ["1,1,No\n2,1,Yes", "1,1,No\n2,,Yes", "1,1,No\n2,1,", "1,150,High\n2,160,High"])
def test_a_column_that_says_more_than_the_codes_stays_compared(tmp_path, lines):
    form = read(land(tmp_path, {"form.csv": f"SUBJID,x,x_label\n{lines}\n"}))["FORM"]
    assert form.info("x_label").compared and not form.info("x").value_labels
