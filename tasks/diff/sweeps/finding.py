"""Find a dataset's sweeping changes. Each rule is tried on the changes that the rules before it left unexplained."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.diff.sweeps import subjects, units, values
from cutreview.tasks.diff.sweeps.unexplained import FEW, MANY, NO_RECORDS, Sweep, Unexplained, safety_columns_among
from cutreview.tasks.history.table_cache import lock_for

_RULES_OF_SEVERAL_COLUMNS = (subjects.new_subject_ids, units.new_units, subjects.study_days_moved)
_RULES_OF_ONE_COLUMN = (
    values.filled_or_emptied,
    values.letter_case,
    values.replaced,
    values.epoch_derived_again,
    values.subject_level_value,
)
# The results are kept, since a dataset's listings, its section of the patient profiles and the overview all ask.
_KNOWN_SWEEPS: WeakKeyDictionary[Aligned, list[Sweep]] = WeakKeyDictionary()


def sweeps_of(aligned: Aligned) -> list[Sweep]:
    """Return the sweeping changes between two cuts of a dataset."""
    # The overview and the worklists ask at the same moment.
    with lock_for(sweeps_of, aligned.new.name):
        if aligned not in _KNOWN_SWEEPS:
            _KNOWN_SWEEPS[aligned] = _find_sweeps(aligned)
    return list(_KNOWN_SWEEPS[aligned])


def _find_sweeps(aligned: Aligned) -> list[Sweep]:
    has_enough_changes = any(len(records) >= FEW for records in aligned.alignment.changed.values())
    if not aligned.renamed_subjects and not has_enough_changes:
        return []
    unexplained = Unexplained(aligned)
    sweeps = []
    for find_sweeps in _RULES_OF_SEVERAL_COLUMNS:
        for sweep in find_sweeps(unexplained):
            sweeps.append(_mark_explained(unexplained, sweep))

    # The first coding column goes first, since it describes a recoding. Companion columns go last.
    coding_columns = unexplained.meanings.columns(*values.CODING)
    companions = unexplained.meanings.companions
    columns = sorted(unexplained.cells, key=lambda column: (column in companions, column not in coding_columns[:1]))
    recodings = []
    for column in columns:
        for rule in _RULES_OF_ONE_COLUMN:
            if len(unexplained.of(column)) < MANY:
                break
            column_sweep = rule(unexplained, column)
            if column_sweep is None:
                continue
            column_sweep = _mark_explained(unexplained, column_sweep)
            if rule is values.replaced and column in coding_columns:
                recodings.append(column_sweep)
            else:
                sweeps.append(column_sweep)

    sweeps += _as_one_recoding(recodings)
    return [sweep for sweep in sweeps if len(sweep.records)]


def _mark_explained(unexplained: Unexplained, sweep: Sweep) -> Sweep:
    """Add the cells of its companion columns to a sweep, take all its cells out of `unexplained`, and return it."""
    companion_cells = {}
    for companion, column in unexplained.meanings.companions.items():
        if column in sweep.cells and companion in unexplained.cells:
            companion_cells[companion] = unexplained.among(companion, sweep.cells[column])
    cells = companion_cells | sweep.cells
    unexplained.remove(cells)
    return replace(sweep, cells=cells)


def _as_one_recoding(recodings: list[Sweep]) -> list[Sweep]:
    """Join the sweeps of several coding columns into one, since a dictionary's levels change together.

    The first, which is usually the coded term, is given as the example.
    """
    if len(recodings) < 2:
        return recodings
    cells: dict[str, np.ndarray] = {}
    for sweep in recodings:
        cells |= sweep.cells
    breakers = np.unique(np.concatenate([sweep.breakers for sweep in recodings]))
    first_rule = recodings[0].rule
    example = first_rule[0].lower() + first_rule[1:]
    rule = f"{', '.join(map(str, cells))} were recoded throughout, as by a new dictionary version; {example}"
    return [Sweep(rule, cells, breakers)]


def sweeps_of_new_fields(aligned: Aligned, fields: Mapping[str, np.ndarray]) -> list[Sweep]:
    """Return a sweep for each of these newly collected fields that has many values and is not about safety."""
    with_many = [column for column, records in fields.items() if len(records) >= MANY]
    safety_columns = safety_columns_among(aligned, with_many)
    return [
        Sweep(f"{column} is a new field", {column: fields[column]})
        for column in with_many
        if column not in safety_columns
    ]


def only_swept(changed: Mapping[str, np.ndarray], sweeps: Iterable[Sweep], count: int) -> np.ndarray:
    """Return whether each of `count` records has sweeping changes only.

    That is so if it has `changed` cells, the sweeps explain them all, and it breaks no sweep's rule.
    """
    sweeps = list(sweeps)
    is_changed = np.zeros(count, dtype=bool)
    has_other_change = np.zeros(count, dtype=bool)
    for column, records in changed.items():
        explained = np.concatenate([NO_RECORDS, *(sweep.cells.get(column, NO_RECORDS) for sweep in sweeps)])
        is_changed[records] = True
        has_other_change[records[~np.isin(records, explained)]] = True
    for sweep in sweeps:
        has_other_change[sweep.breakers] = True
    return is_changed & ~has_other_change
