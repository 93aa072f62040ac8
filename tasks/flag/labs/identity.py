"""Decide which test each result is of, from its name, specimen, unit and range."""

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.columns.codes import combine_codes
from cutreview.tasks.columns.meanings.lab_names import NO_CRITERIA, facts_of, has_word, read_caption
from cutreview.tasks.flag.labs.cells import Cells
from cutreview.tasks.flag.labs.names import known_test, stated_test
from cutreview.tasks.flag.labs.units import known_unit

Specimen = Literal["blood", "other", "mixed", "not stated"]
# No reference range of urine pH starts as high as this, and every one of blood does.
_LEAST_BLOOD_PH = 7


@dataclass(frozen=True)
class LabTest:
    """A test and unit in the data's words, and by their shipped names if they are known."""

    code: str
    name: str
    unit: str
    known: str | None
    known_unit: str | None
    # The test that it would be in blood, if it may just as well be of urine. `known` is then None.
    if_blood: str | None = None

    @property
    def title(self) -> str:
        """The test's name in the data, or else its code."""
        return self.name or self.code


class _Description(NamedTuple):
    """All that the data says about a group of results."""

    code: str
    name: str
    unit: str
    specimen: str
    # The category, and the dataset's name.
    headings: tuple[str, str]
    is_fasting: bool
    low: float
    high: float


def identify_tests(cells: Cells, dataset: str, settings: Labs) -> tuple[list[LabTest], np.ndarray]:
    """Return the distinct tests with their units, and the position of each result's test among them."""
    texts = (cells.code, cells.name, cells.unit, cells.specimen, cells.category)
    range_facts = (np.isnan(cells.low), cells.low > 0, cells.low >= _LEAST_BLOOD_PH, cells.high > 0)
    keys = [*(text.codes for text in texts), cells.is_fasting, np.packbits(range_facts, axis=0)[0]]
    group_of_result, _ = pd.factorize(combine_codes(keys, len(cells.row)))

    # Names are looked up once for each group, at its first result.
    groups = [_describe(cells, first, dataset) for first in pd.Series(group_of_result).drop_duplicates().index]
    with_blood_tests = {
        heading
        for group in groups
        if facts_of(known_test(group.code, group.name, settings)).get("specimen") == "always blood"
        for heading in group.headings
    }
    positions: dict[LabTest, int] = {}
    position_of_group = []
    for group in groups:
        test = _identify(group, _specimen(group, with_blood_tests), settings)
        position_of_group.append(positions.setdefault(test, len(positions)))
    return list(positions), np.array(position_of_group, dtype=int)[group_of_result]


def _describe(cells: Cells, result: int, dataset: str) -> _Description:
    name = cells.name.at(result)
    return _Description(
        code=cells.code.at(result),
        name=name,
        unit=cells.unit.at(result) or read_caption(name).unit,
        specimen=cells.specimen.at(result),
        headings=(cells.category.at(result), dataset),
        is_fasting=bool(cells.is_fasting[result]),
        low=cells.low[result],
        high=cells.high[result],
    )


def _specimen(group: _Description, with_blood_tests: set[str]) -> Specimen:
    """Return what a group's results were measured in. The first case that applies decides."""
    # 1. The test's name or the specimen column says so.
    stated = f"{group.code} {group.name} {group.specimen}"
    if has_word("not_blood", stated) or has_word("not_blood_if_stated", stated):
        return "other"
    if has_word("blood", stated):
        return "blood"

    # 2. The category says so, or else the dataset's name. These can cover more than one specimen.
    for heading in group.headings:
        if has_word("not_blood", heading):
            names_several = re.search(r"[&/+,]", heading) or has_word("and", heading) or has_word("blood", heading)
            return "mixed" if names_several or heading in with_blood_tests else "other"
        if has_word("blood", heading):
            return "blood"
    return "not stated"


def _identify(group: _Description, specimen: Specimen, settings: Labs) -> LabTest:
    """Return the test of a group of results."""
    test = known_test(group.code, group.name, settings)
    facts = facts_of(test)

    # The unit or the fasting status can make it another test, such as neutrophils in percent.
    if "by_unit" in facts and known_unit(facts["by_unit"], group.unit, settings):
        test = facts["by_unit"]
    if test == "GLUC" and group.is_fasting:
        test = "GLUCFAST"

    is_gradable = _is_of_graded_specimen(test, group, specimen, settings)
    if is_gradable is None:
        return LabTest(group.code, group.name, group.unit, None, None, if_blood=test)
    if test == NO_CRITERIA or not is_gradable:
        return LabTest(group.code, group.name, group.unit, NO_CRITERIA, None)
    return LabTest(group.code, group.name, group.unit, test, known_unit(test, group.unit, settings) if test else None)


def _is_of_graded_specimen(test: str | None, group: _Description, specimen: Specimen, settings: Labs) -> bool | None:
    """Return whether results are of the specimen that the criteria are for, or None if the data does not show it."""
    rule = facts_of(test).get("specimen")
    if rule == "any" or specimen == "blood":
        return True
    if specimen == "other":
        return False
    if test in (None, NO_CRITERIA) or rule == "always blood" or stated_test(group.code, group.name, settings):
        return True
    if test == "PH":
        return None if np.isnan(group.low) else bool(group.low >= _LEAST_BLOOD_PH)
    if specimen == "not stated":
        return True
    # A dipstick's range, if it has one, starts at 0. So may that of bilirubin in blood.
    has_blood_range = group.low > 0 or (test == "BILI" and group.high > 0)
    return True if has_blood_range else None
