"""The rule for a sweeping change of unit: a test's unit changed, and its numbers changed by one factor."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.columns.codes import combine_codes
from cutreview.tasks.columns.values import as_number, as_text
from cutreview.tasks.diff.sweeps.unexplained import FEW, MANY, NEARLY_ALL, NO_RECORDS, Sweep, Unexplained

# A conversion is accepted if it fits this share of the results.
_SHARE_THAT_FITS = 0.8


class _Conversion(NamedTuple):
    """A change of unit: the new value is the old value times `factor`, plus `offset`."""

    factor: float
    offset: float = 0.0

    def fits(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """Return whether each new value is the old value converted, within the rounding of both cuts."""
        with np.errstate(invalid="ignore"):
            error = np.abs(self.factor * before + self.offset - after)
            rounding = _last_place(after) + self.factor * _last_place(before)
            fits: np.ndarray = error <= 0.51 * rounding + 0.002 * np.abs(after)
        return fits

    @property
    def formula(self) -> str:
        """The conversion as text, such as `× 1.8 + 32`."""
        if not self.offset:
            return f"× {self.factor:.4g}"
        sign = "+" if self.offset > 0 else "−"
        return f"× {self.factor:.4g} {sign} {abs(self.offset):.4g}"


def new_units(unexplained: Unexplained) -> Iterator[Sweep]:
    """Yield a sweep for each test whose values were converted from one unit to another."""
    meanings = unexplained.meanings
    test = meanings.column("test_code", "test")
    if test is None or test not in unexplained.aligned.old.frame:
        return
    # ADaM has the unit in the test's name.
    for unit in meanings.columns("unit", "original_unit", "test"):
        records = unexplained.of(unit)
        if len(records) < MANY:
            continue
        tests = unexplained.codes(test, records).after
        units = unexplained.codes(unit, records)
        groups = combine_codes([tests, units.before, units.after], len(records))
        for positions in pd.Series(groups).groupby(groups).indices.values():
            if len(positions) < MANY:
                continue
            sweep = _conversion_sweep(unexplained, test, unit, records[positions])
            if sweep:
                yield sweep


def _conversion_sweep(unexplained: Unexplained, test: str, unit: str, records: np.ndarray) -> Sweep | None:
    """Return the sweep for the records of one test and one change of unit, or None if no conversion fits."""
    result = _changed_result_column(unexplained, unit, records)
    if result is None:
        return None
    conversion = _find_conversion(*_numbers(unexplained, result, records))
    if conversion is None:
        return None
    result_fits = _column_fits(unexplained, result, records, conversion)
    cells = _converted_cells(unexplained, unit, records, conversion, result_fits)

    test_code = unexplained.codes(test, records).after[0]
    units = unexplained.codes(unit, records)
    old_unit = units.before[0]
    new_unit = units.after[0]

    # A record that kept the old unit breaks the rule, but only if nearly all the test's records were converted.
    all_tests = unexplained.codes(test, unexplained.matched).after
    all_units = unexplained.codes(unit, unexplained.matched)
    kept_unit = (all_tests == test_code) & (all_units.before == old_unit) & (all_units.after == old_unit)
    not_converted = unexplained.matched[kept_unit]
    if len(records) < NEARLY_ALL * (len(records) + len(not_converted)):
        not_converted = NO_RECORDS

    rule = (
        f"{unexplained.words(test, test_code)} went from {unexplained.words(unit, old_unit)} "
        f"to {unexplained.words(unit, new_unit)}, its values {conversion.formula}"
    )
    return Sweep(rule, cells, np.union1d(records[~result_fits], not_converted))


def _changed_result_column(unexplained: Unexplained, unit: str, records: np.ndarray) -> str | None:
    """Return the result column from which to learn the conversion, or None if no result changed in most records."""
    meanings = unexplained.meanings
    results = meanings.columns("result", "result_text", "original_result")
    # The original result goes first for the original unit, and last for any other.
    results.sort(
        key=lambda column: meanings.role_of(column) == "original_result",
        reverse=meanings.role_of(unit) == "original_unit",
    )
    change_counts = {column: len(unexplained.among(column, records)) for column in results}
    if not any(2 * count > len(records) for count in change_counts.values()):
        return None
    return next(column for column in results if change_counts[column])


def _converted_cells(
    unexplained: Unexplained, unit: str, records: np.ndarray, conversion: _Conversion, result_fits: np.ndarray
) -> dict[str, np.ndarray]:
    """Return the cells that a conversion explains: the unit, and the columns that were converted like the result."""
    cells = {}
    for column in unexplained.cells:
        if not len(unexplained.among(column, records)):
            continue
        if column == unit:
            cells[column] = unexplained.among(column, records[result_fits])
            continue
        # A difference, like the change from baseline, takes the factor and no offset.
        fits_with_offset = _column_fits(unexplained, column, records, conversion)
        fits_without_offset = _column_fits(unexplained, column, records, _Conversion(conversion.factor))
        fits = max(fits_with_offset, fits_without_offset, key=np.count_nonzero) & result_fits
        if unexplained.meanings.role_of(column) == "test" or fits.sum() >= NEARLY_ALL * result_fits.sum():
            cells[column] = unexplained.among(column, records[fits])
    return cells


def _column_fits(unexplained: Unexplained, column: str, records: np.ndarray, conversion: _Conversion) -> np.ndarray:
    """Return whether each record's value was converted, or else is no number and has no unexplained change."""
    before, after = _numbers(unexplained, column, records)
    nothing_to_convert = np.isnan(before + after) & ~np.isin(records, unexplained.of(column))
    fits: np.ndarray = conversion.fits(before, after) | nothing_to_convert
    return fits


def _numbers(unexplained: Unexplained, column: str, records: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a column's old and new numbers. A limit, like `<3`, counts as its number if both cuts have its sign."""
    old_text = as_text(unexplained.aligned.before(column, records))
    new_text = as_text(unexplained.aligned.after(column, records))
    old_sign = pc.utf8_rtrim(old_text, "0123456789.- ")
    new_sign = pc.utf8_rtrim(new_text, "0123456789.- ")
    before = as_number(pc.utf8_ltrim(old_text, "<>= "))
    after = as_number(pc.utf8_ltrim(new_text, "<>= "))
    has_same_sign = mask(pc.equal(old_sign, new_sign))
    return np.where(has_same_sign, before, np.nan), after


def _find_conversion(before: np.ndarray, after: np.ndarray) -> _Conversion | None:
    """Return the factor that fits most values, or else, as for a temperature, a factor and an offset. Or None."""
    is_usable = np.isfinite(before + after) & (before != 0)
    order = np.argsort(before[is_usable], kind="stable")
    before = before[is_usable][order]
    after = after[is_usable][order]
    if len(before) < 2 * FEW or (before == after).mean() > 0.5:
        return None
    factor_only = _Conversion(float(np.median(after / before)))
    for conversion in (factor_only, _straight_line(before, after)):
        if conversion and conversion.factor > 0 and conversion.fits(before, after).mean() >= _SHARE_THAT_FITS:
            return conversion
    return None


def _straight_line(before: np.ndarray, after: np.ndarray) -> _Conversion | None:
    """Fit a line to values that are sorted by `before`, leaving out those far from it. Return None if there is none."""
    # A first guess is the median slope from each value of the lower half to its counterpart in the upper half.
    half = len(before) // 2
    run = before[-half:] - before[:half]
    rise = after[-half:] - after[:half]
    are_apart = run > 0
    if not are_apart.any():
        return None
    slope = np.median(rise[are_apart] / run[are_apart])
    offsets = after - slope * before
    is_near = np.abs(offsets - np.median(offsets)) <= 0.01 * np.abs(after)
    if len(np.unique(before[is_near])) < 2:
        return None
    factor, offset = np.polyfit(before[is_near], after[is_near], 1)
    return _Conversion(float(factor), float(offset))


def _last_place(values: np.ndarray) -> float:
    """Return what these values were rounded to, such as 0.01, or 0 if they have more than six decimals."""
    known = values[np.isfinite(values)]
    for decimals in range(7):
        if np.allclose(known, known.round(decimals), rtol=1e-12, atol=0):
            return 10.0**-decimals
    return 0.0
