"""Recognise the tests and units that criteria name, and that the shipped list of tests lacks."""

from collections.abc import Collection
from dataclasses import replace

from cutreview.tasks.columns.meanings.conventions import squeezed
from cutreview.tasks.columns.meanings.lab_names import facts_of, plain_unit
from cutreview.tasks.flag.labs.criteria import Criterion
from cutreview.tasks.flag.labs.identity import LabTest


def as_criteria_name_it(test: LabTest, all_criteria: Collection[Criterion]) -> LabTest:
    """Return the test with the name and the unit by which the criteria know it, where it has no shipped ones."""
    known = test.known if facts_of(test.known) else _other_test(test, all_criteria) or test.known
    if "units" in facts_of(known):
        return test
    test_criteria = [criterion for criterion in all_criteria if known in criterion.tests]
    return replace(test, known=known, known_unit=_stated_unit(test.unit, test_criteria))


def _other_test(test: LabTest, all_criteria: Collection[Criterion]) -> str | None:
    spellings = {squeezed(test.code), squeezed(test.name)} - {""}
    # A shipped name here would grade a result that is known to be of urine.
    names = [name for criterion in all_criteria for name in criterion.tests if not facts_of(name)]
    return next((name for name in names if squeezed(name) in spellings), None)


def _stated_unit(unit: str, test_criteria: list[Criterion]) -> str | None:
    """Return the unit as the criteria spell it, if each one that has units states it. Nothing can be converted."""
    stated = [{scale.unit for scale in criterion.scales if scale.unit} for criterion in test_criteria]
    with_units = [units for units in stated if units]
    shared = sorted(set.intersection(*with_units)) if with_units else []
    return next((name for name in shared if plain_unit(name) == plain_unit(unit)), None)
