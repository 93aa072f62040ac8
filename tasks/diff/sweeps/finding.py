"""Try each rule on the changes that those before it left unexplained."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.diff.sweeps import together, values
from cutreview.tasks.diff.sweeps.unexplained import MANY, NO_RECORDS, Sweep, Unexplained

_OF_SEVERAL_COLUMNS = (together.new_subject_ids, together.new_units, together.study_days_moved)
_OF_ONE_COLUMN = (
    *(values.filled_or_emptied, values.letter_case, values.replaced),
    *(values.epoch_derived_anew, values.of_the_subject),
)
# A dataset's listings, its section of the patient profiles and the overview all ask.
_FOUND: WeakKeyDictionary[Aligned, list[Sweep]] = WeakKeyDictionary()


def sweeps_of(aligned: Aligned) -> list[Sweep]:
    if aligned not in _FOUND:
        _FOUND[aligned] = _find(aligned)
    return list(_FOUND[aligned])


def _find(aligned: Aligned) -> list[Sweep]:
    if not aligned.renamed_subjects and all(len(records) < 3 for records in aligned.alignment.changed.values()):
        return []
    left = Unexplained(aligned)
    found: list[Sweep] = []
    coding: list[Sweep] = []

    def claimed(sweep: Sweep) -> Sweep:
        twins = {
            twin: left.among(twin, sweep.cells[own])
            for twin, own in left.meanings.twins.items()
            if own in sweep.cells and twin in left.cells
        }
        left.remove(cells := twins | sweep.cells)
        return replace(sweep, cells=cells)

    for rule in _OF_SEVERAL_COLUMNS:
        found += map(claimed, rule(left))
    coded = left.meanings.columns(*values.CODING)
    for column in sorted(left.cells, key=lambda own: (own in left.meanings.twins, own not in coded[:1])):
        for one in _OF_ONE_COLUMN:
            if len(left.of(column)) >= MANY and (sweep := one(left, column)):
                (coding if one is values.replaced and column in coded else found).append(claimed(sweep))
    return [sweep for sweep in (*found, *_as_one(coding)) if len(sweep.records)]


def _as_one(coding: list[Sweep]) -> list[Sweep]:
    """A dictionary's levels change together. The first, as a rule the coded term, speaks for them."""
    if len(coding) < 2:
        return coding
    cells = {column: records for sweep in coding for column, records in sweep.cells.items()}
    breakers = np.unique(np.concatenate([sweep.breakers for sweep in coding]))
    example = coding[0].rule[0].lower() + coding[0].rule[1:]
    rule = f"{', '.join(map(str, cells))} were recoded throughout, as by a new dictionary version; {example}"
    return [Sweep(rule, cells, breakers)]


def only_swept(changed: Mapping[str, np.ndarray], sweeps: Iterable[Sweep], count: int) -> np.ndarray:
    """For each of `count` records, whether it has `changed` cells, the sweeps explain them all, and it breaks none."""
    is_changed, has_other, sweeps = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool), list(sweeps)
    for column, records in changed.items():
        explained = np.concatenate([NO_RECORDS, *(sweep.cells.get(column, NO_RECORDS) for sweep in sweeps)])
        is_changed[records] = has_other[records[~np.isin(records, explained)]] = True
    for sweep in sweeps:
        has_other[sweep.breakers] = True
    return is_changed & ~has_other
