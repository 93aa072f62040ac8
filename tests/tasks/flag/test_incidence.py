"""The subjects who make up N, in all and by treatment."""

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.profile.reports import Incidence
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.flag.incidence import ALL, count_incidence
from tests.support import table


def at_risk(events, **others):
    datasets = {name: meanings_of(Dataset(name, table(text))) for name, text in others.items()}
    return count_incidence(datasets[events], datasets.values(), Incidence(), blinded=False).at_risk


EVENTS = "USUBJID | AEDECOD | ASTDT | TRTA | TRTEMFL\n1 | Rash | 2024-03-01 | B | Y"


def test_a_subject_counts_in_each_period_that_they_reached():
    subjects = "USUBJID | TRT01A | TRT02A\n1 | A | B\n2 | B |\n3 | B | B"
    assert at_risk("ADAE", ADAE=EVENTS, ADSL=subjects) == {"A": 1, "B": 3, ALL: 3}


def test_a_treatment_has_no_n_if_its_events_contradict_it():
    assert at_risk("ADAE", ADAE=EVENTS, ADSL="USUBJID | TRT01A\n1 | A\n2 | B") == {"A": 1, ALL: 2}


def test_a_dose_that_was_not_given_puts_nobody_at_risk():
    doses = """
        USUBJID | ECTRT | ECMOOD    | ECOCCUR | ECSTDTC
        1       | A     | PERFORMED | Y       | 2024-01-01
        2       | A     | SCHEDULED |         | 2024-01-01
        2       | A     | PERFORMED | N       | 2024-01-01
    """
    events = "USUBJID | AETERM | AESTDTC\n1 | RASH | 2024-02-01\n2 | RASH | 2024-02-01"
    assert at_risk("AE", AE=events, EC=doses, DM="USUBJID | RFXSTDTC\n1 |\n2 |") == {ALL: 1}
