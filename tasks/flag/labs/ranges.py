"""Give results the units and reference ranges that the study profile states, where the data has none."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from cutreview.schemas.meanings import Role
from cutreview.schemas.profile.labs import Labs, ReferenceRange
from cutreview.tasks.columns.arrays import take_or
from cutreview.tasks.columns.codes import rows_of_subjects
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.lab_names import NO_CRITERIA, look_up_test, plain_name, plain_unit
from cutreview.tasks.columns.meanings.scales import meaning_on
from cutreview.tasks.columns.values import as_arrow
from cutreview.tasks.flag.labs.cells import Cells, CodedText
from cutreview.tasks.flag.labs.identity import LabTest, identify_tests
from cutreview.tasks.flag.labs.units import known_unit

_FACTS: tuple[Role, ...] = ("site", "sex")


def subject_facts(subjects: Meanings) -> pd.DataFrame | None:
    """Return the site and the sex of each subject in a dataset of subjects, for `Dataset.subject_facts`."""
    if subjects.subject is None:
        return None
    facts = {}
    for fact in _FACTS:
        texts = CodedText.of_column(subjects, subjects.column(fact))
        facts[fact] = np.array(texts.values, dtype=object)[texts.codes]
    return pd.DataFrame({"subject": subjects.frame[subjects.subject], **facts})


def with_stated_ranges(cells: Cells, meanings: Meanings, settings: Labs) -> Cells:
    """Fill in missing units and limits. Of the entries that fit a result, the one with most conditions is taken."""
    tests, test_of_result = identify_tests(cells, meanings.dataset.name, settings)
    facts = {fact: _fact_of_rows(meanings, fact).take(cells.row) for fact in _FACTS}
    is_open = np.ones(len(cells.row), dtype=bool)
    low = cells.low.copy()
    high = cells.high.copy()
    units = cells.unit
    for entry in sorted(settings.ranges, key=lambda entry: (entry.site is None, entry.sex is None)):
        is_of_test = np.array([_names_test(entry, test) for test in tests], dtype=bool)[test_of_result]
        is_of_column = cells.column.where(partial(_is_spelt_alike, entry.test))
        is_in_unit = np.array([_fits_unit(entry, test, settings) for test in tests], dtype=bool)[test_of_result]
        fits = is_open & (is_of_test | is_of_column) & is_in_unit
        for fact, values in facts.items():
            if wanted := getattr(entry, fact):
                fits &= values.where(partial(_is_same_fact, fact, wanted))
        is_open &= ~fits

        # An entry's limit goes with the data's own other limit, as a form may ask only for the upper one.
        low[fits & np.isnan(low)] = np.nan if entry.low is None else entry.low
        high[fits & np.isnan(high)] = np.nan if entry.high is None else entry.high
        lacks_unit = np.array([not test.unit for test in tests], dtype=bool)[test_of_result]
        units = units.with_others(fits & lacks_unit, CodedText.repeated(entry.unit or "", len(fits)))
    return replace(cells, low=low, high=high, unit=units)


def _names_test(entry: ReferenceRange, test: LabTest) -> bool:
    """Return whether an entry names a test, by its shipped name or else as the data does."""
    shipped_name = look_up_test(entry.test)
    if shipped_name not in (None, NO_CRITERIA) and test.known is not None:
        # This leaves out a test of the same name in urine.
        return shipped_name == test.known or (shipped_name, test.known) == ("GLUC", "GLUCFAST")
    return _is_spelt_alike(entry.test, test.code) or _is_spelt_alike(entry.test, test.name)


def _fits_unit(entry: ReferenceRange, test: LabTest, settings: Labs) -> bool:
    if not entry.unit or not test.unit or plain_unit(entry.unit) == plain_unit(test.unit):
        return True
    return bool(test.known and test.known_unit and known_unit(test.known, entry.unit, settings) == test.known_unit)


def _fact_of_rows(meanings: Meanings, fact: Role) -> CodedText:
    """Return each row's site or sex: from the dataset itself, or else from the dataset of subjects."""
    in_dataset = CodedText.of_column(meanings, meanings.column(fact))
    subjects = meanings.dataset.subject_facts
    if subjects is None or meanings.subject is None:
        return in_dataset
    rows = rows_of_subjects(as_arrow(meanings.frame[meanings.subject]), subjects, "subject")
    codes, values = pd.factorize(subjects[fact])
    of_subject = CodedText(take_or(codes, rows, len(values)), [*values, ""])
    return in_dataset.with_others(in_dataset.where(lambda value: not value), of_subject)


def _is_spelt_alike(name: str, other: str) -> bool:
    return plain_name(name) == plain_name(other)


def _is_same_fact(fact: str, wanted: str, value: str) -> bool:
    if fact == "sex" and meaning_on("sex", wanted):
        return meaning_on("sex", value) == meaning_on("sex", wanted)
    # One file may write a site as 01, and another as 1.
    return bool(value) and value.upper().lstrip("0") == wanted.upper().lstrip("0")
