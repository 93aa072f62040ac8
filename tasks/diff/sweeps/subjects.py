"""Rules for sweeping changes to a subject's records: a new ID, and study days that moved."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.columns.values import as_number, as_text
from cutreview.tasks.diff.sweeps.unexplained import FEW, NEARLY_ALL, Sweep, Unexplained, commonest, some_of
from cutreview.tasks.diff.sweeps.values import DATES


def new_subject_ids(unexplained: Unexplained) -> Iterator[Sweep]:
    """Yield one sweep for all subjects whose ID changed. It also explains changes in their other IDs and their site."""
    aligned = unexplained.aligned
    renamed = aligned.renamed_subjects
    if not renamed or aligned.subject is None:
        return
    records = unexplained.of(aligned.subject)
    former_ids = as_text(aligned.before(aligned.subject, records))
    records = records[mask(pc.is_in(former_ids, pa.array(list(renamed), TEXT)))]
    cells = {}
    for column in unexplained.meanings.columns("subject", "other_id", "site"):
        if column in unexplained.cells:
            cells[column] = unexplained.among(column, records)
    yield Sweep(new_ids(renamed), cells, renamed_subjects=renamed)


def new_ids(renamed: dict[str, str]) -> str:
    """Return the sentence, without a full stop, that says which subjects' IDs changed."""
    changes = (f"{former} → {present}" for former, present in sorted(renamed.items()))
    whose = "A subject's ID" if len(renamed) == 1 else f"{len(renamed):,} subjects' IDs"
    return f"{whose} changed: {some_of(changes, len(renamed))}"


def study_days_moved(unexplained: Unexplained) -> Iterator[Sweep]:
    """Yield one sweep for all subjects whose study days moved equally far while the dates stayed."""
    aligned = unexplained.aligned
    subject_column = aligned.subject
    if subject_column is None:
        return
    cells = {}
    breakers = []
    shift_of_subject: dict[int, float] = {}
    for column in unexplained.meanings.columns("day", "start_day", "end_day"):
        if len(unexplained.of(column)) < FEW:
            continue
        date_changed = unexplained.changed(*DATES)
        records = unexplained.matched[~date_changed[unexplained.matched]]
        shifts = _days_from_day_1(aligned.after(column, records)) - _days_from_day_1(aligned.before(column, records))
        is_known = ~np.isnan(shifts)
        records = records[is_known]
        shifts = shifts[is_known]

        subjects = unexplained.codes(subject_column, records).after
        usual_shift, share = commonest(subjects, shifts)
        rule_applies = (share >= NEARLY_ALL) & (usual_shift != 0)
        fits = rule_applies & (shifts == usual_shift)
        if fits.sum() >= FEW:
            cells[column] = unexplained.among(column, records[fits])
            breakers.append(records[rule_applies & ~fits])
            shift_of_subject |= pd.Series(shifts[fits]).groupby(subjects[fits]).first().to_dict()
    if not cells:
        return
    moves = (f"{unexplained.words(subject_column, subject)} by {days:+g}" for subject, days in shift_of_subject.items())
    examples = some_of(moves, len(shift_of_subject))
    rule = f"Study days changed but the dates did not, as after a corrected first dose: {examples}"
    yield Sweep(rule, cells, np.unique(np.concatenate(breakers)))


def _days_from_day_1(study_days: pa.Array) -> np.ndarray:
    """Return study days as numbers that can be subtracted. There is no day 0, so day -1 is just before day 1."""
    days = as_number(study_days)
    return np.where(days > 0, days - 1, days)
