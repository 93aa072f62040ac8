import pytest

from cutreview.schemas.dataset import Dataset
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.coverage.datasets import is_unmapped
from tests.support import table


@pytest.mark.parametrize(
    ("name", "text", "topics"),
    [
        ("VS", "USUBJID | VSTESTCD | VSORRES\n1 | PULSE | 60", ""),
        ("QSCG", "USUBJID | QSSEQ | QSTESTCD\n1 | 1 | CGI01", ""),
        ("DV", "USUBJID | DVTERM\n1 | Visit missed", ""),
        ("ADTTE", "USUBJID | PARAMCD | AVAL\n1 | OS | 30", ""),
        ("SUPPAE", "USUBJID | RDOMAIN | QNAM | QVAL\n1 | AE | X | Y", ""),
        ("SUPPAE", "PATIENT | RDOMAIN | QNAM | QVAL\n1 | AE | X | Y", "deaths events labs"),
        ("CONMEDS", "SUBJID | DRUG\n1 | Aspirin", ""),
        ("DIARY", "SUBJID | MOOD\n1 | Good", "deaths events labs"),
        ("PE", "SUBJID | Q1\n1 | 4", "deaths events labs"),
        ("XE", "USUBJID | XETERM\n1 | Fall", "deaths events"),
        ("XE", "USUBJID | XETERM | XESER | XEOUT\n1 | Fall | N | RECOVERED", ""),
        ("XL", "USUBJID | XLTESTCD | XLORRES\n1 | Q7 | 900", "labs"),
        ("VS", "USUBJID | VSTESTCD | VSORRES\n1 | ALT | 900", "labs"),
        ("VISIT", "SUBJID | ANY_SAE\n1 | Yes", "deaths events"),
        ("EVENT_HISTORY", "SUBJID | AETERM | AESER\n1 | Fall | Y", "deaths events"),
        ("FA", "USUBJID | FATEST | FAORRES\n1 | Serious | Y", "deaths events"),
        ("CE", "USUBJID | CETERM | CEOCCUR\n1 | Fall | Y", ""),
        ("CE", "USUBJID | CETERM | F6\n1 | Fall | 2", "deaths events"),
        ("DE", "SUBJID | DETAILS\n1 | 2", "deaths events labs"),
        ("VISIT", "SUBJID | ALT_OVER_LIMIT\n1 | No", ""),
    ],
)
def test_which_topics_a_dataset_is_unmapped_for(name, text, topics):
    meanings = meanings_of(Dataset(name, table(text)))
    assert [topic for topic in ("deaths", "events", "labs") if is_unmapped(meanings, topic)] == topics.split()
