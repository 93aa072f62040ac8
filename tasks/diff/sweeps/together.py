"""Rules about several columns that change together."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.columns.codes import combine_codes
from cutreview.tasks.columns.values import as_number, as_text
from cutreview.tasks.diff.sweeps.unexplained import MANY, NEARLY_ALL, NO_RECORDS, Sweep, Unexplained, commonest, some_of
from cutreview.tasks.diff.sweeps.values import DATES

_FEW = 3


def new_subject_ids(left: Unexplained) -> Iterator[Sweep]:
    renamed, subject = left.aligned.renamed_subjects, left.aligned.subject
    if not renamed or subject is None:
        return
    former = as_text(left.aligned.before(subject, left.of(subject)))
    records = left.of(subject)[mask(pc.is_in(former, pa.array(list(renamed), TEXT)))]
    columns = [column for column in left.meanings.columns("subject", "other_id", "site") if column in left.cells]
    cells = {column: left.among(column, records) for column in columns}
    yield Sweep(new_ids(renamed), cells, renamed_subjects=renamed)


def new_ids(renamed: dict[str, str]) -> str:
    changes = some_of((f"{former} → {present}" for former, present in sorted(renamed.items())), len(renamed))
    whose = "A subject's ID" if len(renamed) == 1 else f"{len(renamed):,} subjects' IDs"
    return f"{whose} changed: {changes}"


def study_days_moved(left: Unexplained) -> Iterator[Sweep]:
    """Each of a subject's study days moved equally far while the dates stayed."""
    subject, cells, breakers = left.aligned.subject, {}, [NO_RECORDS]
    moves: dict[int, float] = {}
    for column in left.meanings.columns("day", "start_day", "end_day"):
        if subject is None or len(left.of(column)) < _FEW:
            continue
        records = left.matched[~left.changed(*DATES)[left.matched]]
        # There is no day 0.
        before, after = (as_number(side(column, records)) for side in (left.aligned.before, left.aligned.after))
        shifts = (after - (after > 0)) - (before - (before > 0))
        records, shifts = records[~np.isnan(shifts)], shifts[~np.isnan(shifts)]
        subjects = left.codes(subject, records)[1]
        usual, share = commonest(subjects, shifts)
        is_about = (share >= NEARLY_ALL) & (usual != 0)
        if (fits := is_about & (shifts == usual)).sum() >= _FEW:
            cells[column] = left.among(column, records[fits])
            breakers.append(records[is_about & ~fits])
            moves |= pd.Series(shifts[fits]).groupby(subjects[fits]).first().to_dict()
    if cells and subject:
        changes = some_of((f"{left.words(subject, own)} by {days:+g}" for own, days in moves.items()), len(moves))
        rule = f"Study days moved while the dates stayed, as after a corrected first dose: {changes}"
        yield Sweep(rule, cells, np.unique(np.concatenate(breakers)))


def new_units(left: Unexplained) -> Iterator[Sweep]:
    """A test's unit changed, and its numbers by one factor. ADaM has the unit in the test's name."""
    meanings = left.meanings
    test = meanings.column("test_code", "test")
    if test is None or test not in left.aligned.old.frame:
        return
    for unit in meanings.columns("unit", "original_unit", "test"):
        if len(records := left.of(unit)) < MANY:
            continue
        groups = combine_codes([left.codes(test, records)[1], *left.codes(unit, records)], len(records))
        for places in pd.Series(groups).groupby(groups).indices.values():
            if len(places) >= MANY and (sweep := _converted(left, test, unit, records[places])):
                yield sweep


def _converted(left: Unexplained, test: str, unit: str, records: np.ndarray) -> Sweep | None:
    meanings = left.meanings
    results = meanings.columns("result", "result_text", "original_result")
    results.sort(
        key=lambda column: meanings.role_of(column) == "original_result",
        reverse=meanings.role_of(unit) == "original_unit",
    )
    if not any(2 * len(left.among(column, records)) > len(records) for column in results):
        return None
    touched = [column for column in left.cells if len(left.among(column, records))]
    result = next((column for column in results if column in touched), None)
    if result is None or not (line := _line(*_numbers(left, result, records))):
        return None
    factor, offset = line

    def follows(column: str, shift: float) -> np.ndarray:
        before, after = _numbers(left, column, records)
        return _fits(before, after, factor, shift) | (np.isnan(before + after) & ~np.isin(records, left.of(column)))

    fits = follows(result, offset)
    cells = {}
    for column in touched:
        # A difference, like the change from baseline, takes the factor and no offset.
        own = fits if column == unit else max(follows(column, offset), follows(column, 0), key=np.count_nonzero) & fits
        if column == unit or (meanings.role_of(column) == "test") or own.sum() >= NEARLY_ALL * fits.sum():
            cells[column] = left.among(column, records[own])
    (was, *_), (now, *_) = left.codes(unit, records)
    (name, *_), everywhere = left.codes(test, records)[1], left.codes(unit, left.matched)
    stayed = left.matched[(left.codes(test, left.matched)[1] == name) & (everywhere[0] == was) & (everywhere[1] == was)]
    stayed = stayed if len(records) >= NEARLY_ALL * (len(records) + len(stayed)) else NO_RECORDS
    formula = f"× {factor:.4g}" + (f" {'−+'[offset > 0]} {abs(offset):.4g}" if offset else "")
    rule = (
        f"{left.words(test, name)} went from {left.words(unit, was)} to {left.words(unit, now)}, its values {formula}"
    )
    return Sweep(rule, cells, np.union1d(records[~fits], stayed))


def _numbers(left: Unexplained, column: str, records: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A limit, like `<3`, counts as its number if both cuts have the same sign before it."""
    sides = [as_text(side(column, records)) for side in (left.aligned.before, left.aligned.after)]
    same_sign = mask(pc.equal(*(pc.utf8_rtrim(side, "0123456789.- ") for side in sides)))
    before, after = (as_number(pc.utf8_ltrim(side, "<>= ")) for side in sides)
    return np.where(same_sign, before, np.nan), after


def _line(before: np.ndarray, after: np.ndarray) -> tuple[float, float] | None:
    """The factor that fits nearly all the values, or else, as for a temperature, the factor and the offset."""
    known = np.isfinite(before + after) & (before != 0)
    order = np.argsort(before[known], kind="stable")
    before, after, half = before[known][order], after[known][order], known.sum() // 2
    if half < _FEW or (before == after).mean() > 0.5:
        return None
    lines = [(np.median(after / before), 0.0)]
    if (apart := before[-half:] > before[:half]).any():
        slope = np.median((after[-half:] - after[:half])[apart] / (before[-half:] - before[:half])[apart])
        near = np.abs((gaps := after - slope * before) - np.median(gaps)) <= 0.01 * np.abs(after)
        lines += [tuple(np.polyfit(before[near], after[near], 1))] if len(np.unique(before[near])) > 1 else []
    for factor, offset in lines:
        if factor > 0 and _fits(before, after, factor, offset).mean() >= 0.8:
            return float(factor), float(offset)
    return None


def _fits(before: np.ndarray, after: np.ndarray, factor: float, offset: float) -> np.ndarray:
    """Within the rounding of both cuts."""

    def last_place(values: np.ndarray) -> float:
        known = values[np.isfinite(values)]
        return next((10.0**-n for n in range(7) if np.allclose(known, known.round(n), rtol=1e-12, atol=0)), 0.0)

    with np.errstate(invalid="ignore"):
        gap = np.abs(factor * before + offset - after)
        return gap <= 0.51 * (last_place(after) + factor * last_place(before)) + 0.002 * np.abs(after)
