"""Read the QT, QTcF, RR and heart rate of a dataset of ECGs, which has a row or a column for each."""

import re
from functools import lru_cache

import numpy as np
import pandas as pd

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.meanings import Meanings, meanings_of
from cutreview.tasks.columns.meanings.conventions import compiled, convention, fits, spaced, squeezed
from cutreview.tasks.columns.values import as_arrow, as_number

OTHER_QTC = "other qtc"
_ROLES: tuple[Role, ...] = ("qtcf", "qt", "rr", "heart_rate")
# The values that a person's ECG can have, in milliseconds and in beats per minute. Any other is a mistake.
_PLAUSIBLE = {"qtcf": (150, 1000), "qt": (150, 1000), "rr": (200, 3000), "heart_rate": (20, 300)}
# No interval is as long as this in seconds, or as short in milliseconds. So a value with no unit shows its own.
_SECONDS_BELOW = 5
_TRAILING_UNIT = r"(?i)\s*(ms|msec|s|sec|bpm)\s*$"


def holds_ecgs(meanings: Meanings) -> bool:
    """Tell whether a dataset holds ECGs, by its name or by an interval that only an ECG gives."""
    if meanings.is_said_to_lack("qt") and not meanings.column("qtcf"):
        return False
    if _is_named_for_ecgs(meanings) or meanings.column("qtcf", "qt"):
        return True
    intervals = {interval for interval, _ in _interval_columns(meanings).values()}
    if meanings.kind in ("findings", "vital signs"):
        intervals.update(interval for interval in pd.unique(_interval_of_rows(meanings)) if interval)
    # A column named QT may be a quantity, so it needs another interval beside it.
    return bool(intervals & {"qtcf", OTHER_QTC}) or ("qt" in intervals and len(intervals) > 1)


def as_findings(meanings: Meanings) -> Meanings:
    """Return the dataset with the roles of test, result and unit, which a form of no known kind is not given."""
    if meanings.kind != "other":
        return meanings
    return meanings_of(meanings.dataset, meanings.settings.model_copy(update={"kind": "findings"}))


def measurements(meanings: Meanings) -> pd.DataFrame:
    """Return a line for each interval that has a value: its `row`, `column`, `interval`, `replicate` and `value`.

    The value is in milliseconds or beats per minute, and is NaN if it cannot be read or is not plausible.
    """
    replicate = _replicate_of_rows(meanings)
    tables = [_from_rows(meanings, replicate)]
    for column, (interval, number) in _interval_columns(meanings).items():
        rows = np.flatnonzero(meanings.filled(column))
        values = _standard_values(interval, _numbers(meanings, column)[rows], np.zeros(len(rows)))
        tables.append(_table(rows, column, interval, replicate[rows] + number, values))
    return pd.concat(tables, ignore_index=True)


def unread_qtcf_columns(meanings: Meanings) -> dict[str, np.ndarray]:
    """Return the columns that may hold a QTcF and are not read as one, each with the rows that have such a value."""
    read = {column for column, (interval, _) in _interval_columns(meanings).items() if interval == "qtcf"}
    found = {}
    for column in meanings.frame.columns:
        if column in read or column in meanings.companions:
            continue
        if fits(convention("ecg")["may_be_qtcf"], squeezed(column)):
            numbers = _numbers(meanings, column)
            found[column] = ~np.isnan(_standard_values("qtcf", numbers, np.zeros(len(numbers))))
    return found


def _is_named_for_ecgs(meanings: Meanings) -> bool:
    name = meanings.dataset.name
    words = spaced(re.sub(r"\d+", " ", name)).split()
    texts = [meanings.domain, squeezed(name), squeezed(meanings.dataset.label), *words]
    # SUPPEG is about ECGs, but has none.
    return fits(convention("ecg")["datasets"], *texts) and "QNAM" not in meanings.frame


@lru_cache(maxsize=4096)
def _recognise(*names: str) -> tuple[str, str]:
    """Return the interval that any of these names stands for, and the replicate's number if the name has one."""
    rules = convention("ecg")
    filler = compiled(rf"\b(?:{rules['filler']})\b")
    plain_names = [squeezed(filler.sub("", spaced(name))) for name in names]
    for interval, pattern in rules["intervals"].items():
        whole = f"{rules['prefix']}[123]?(?:{pattern}){rules['suffix']}[123]?"
        for name in plain_names:
            if fits(whole, name):
                return interval, "".join(re.findall("[123]", name))
    return "", ""


def _interval_columns(meanings: Meanings) -> dict[str, tuple[str, str]]:
    """Return the columns that hold one interval each, with that interval and the number of the replicate."""
    found = {}
    for column in meanings.frame.columns:
        if column in meanings.companions:
            continue
        role = meanings.role_of(column)
        interval, number = _recognise(str(column), meanings.column_info(column).label)
        if role in _ROLES:
            found[column] = (str(role), number)
        elif interval and interval not in meanings.settings.roles and _is_measured(meanings, column):
            found[column] = (interval, number)
    return found


def _is_measured(meanings: Meanings, column: str) -> bool:
    """Tell a measurement from a question about it, such as "QTcF over 470 ms?", which has choices or words."""
    if meanings.column_info(column).value_labels:
        return False
    values = [text for text in meanings.distinct(column).written if text]
    return not values or any(re.search(r"\d", text) for text in values)


def _interval_of_rows(meanings: Meanings) -> np.ndarray:
    """Return the interval that each row's test names, or empty text. The code decides before the name."""
    intervals = np.full(len(meanings.frame), "", dtype=object)
    for column in meanings.columns("test_code", "test"):
        tests = meanings.distinct(column)
        named = np.array([_recognise(test or "")[0] for test in tests.worded], dtype=object)[tests.of_row]
        # The name may say which correction a code of QTC has.
        is_better = (intervals == "") | ((intervals == OTHER_QTC) & (named == "qtcf"))
        intervals = np.where(is_better, named, intervals)
    return intervals


def _from_rows(meanings: Meanings, replicate: np.ndarray) -> pd.DataFrame:
    """Return the measurements of a dataset with one row per result. A standard result outranks the original one."""
    intervals = _interval_of_rows(meanings)
    values = np.full(len(intervals), np.nan)
    source = np.full(len(intervals), "", dtype=object)
    # ADaM has its derived parameters in a second column of results. The best column comes last, and overwrites.
    for column in reversed(meanings.columns("result", "result_text", "original_result")):
        is_original = meanings.role_of(column) == "original_result"
        numbers = _numbers(meanings, column)
        unit_sizes = _unit_sizes(meanings, meanings.column("original_unit" if is_original else "unit"))
        is_filled = meanings.filled(column)
        source[is_filled] = column
        for interval in _PLAUSIBLE:
            rows = is_filled & (intervals == interval)
            values[rows] = _standard_values(interval, numbers[rows], unit_sizes[rows])
    rows = np.flatnonzero((intervals != "") & (source != ""))
    return _table(rows, source[rows], intervals[rows], replicate[rows], values[rows])


def _table(
    rows: np.ndarray, column: str | np.ndarray, interval: str | np.ndarray, replicate: np.ndarray, values: np.ndarray
) -> pd.DataFrame:
    table = pd.DataFrame({"row": rows, "column": column, "interval": interval, "replicate": replicate, "value": values})
    return table.astype({"column": "str", "interval": "str", "replicate": "str"})


def _replicate_of_rows(meanings: Meanings) -> np.ndarray:
    """Return text that the rows of one tracing share, and that tells it from the other replicates."""
    replicate = np.full(len(meanings.frame), "", dtype=object)
    if not meanings.column("test_code", "test"):
        replicate += np.arange(len(replicate)).astype(str).astype(object) + " "
    for column in meanings.frame.columns:
        if fits(convention("ecg")["replicate"], squeezed(column)):
            replicate += meanings.text(column).fill_null("").to_numpy(zero_copy_only=False) + " "
    return replicate


def _numbers(meanings: Meanings, column: str) -> np.ndarray:
    """Return a column as numbers, also where a unit follows the number."""
    values = meanings.distinct(column)
    texts = pd.Series(values.written, dtype="str").str.replace(_TRAILING_UNIT, "", regex=True)
    numbers: np.ndarray = as_number(as_arrow(texts))[values.of_row]
    return numbers


def _unit_sizes(meanings: Meanings, column: str | None) -> np.ndarray:
    """Return each row's unit in milliseconds. It is 0 for no unit, and NaN for one that is not known as a time."""
    if column is None:
        return np.zeros(len(meanings.frame))
    units = meanings.distinct(column)
    known = convention("ecg")["units"]
    sizes = [float(known.get(squeezed(unit), np.nan)) if unit else 0.0 for unit in units.worded]
    of_row: np.ndarray = np.array(sizes)[units.of_row]
    return of_row


def _standard_values(interval: str, numbers: np.ndarray, unit_sizes: np.ndarray) -> np.ndarray:
    """Return intervals in milliseconds and heart rates as they are, with NaN for a value that is not plausible."""
    if interval == OTHER_QTC:
        return np.full(len(numbers), np.nan)
    if interval != "heart_rate":
        evident_sizes = np.where(numbers < _SECONDS_BELOW, 1000, 1)
        numbers = numbers * np.where(unit_sizes == 0, evident_sizes, unit_sizes)
    low, high = _PLAUSIBLE[interval]
    return np.where((numbers >= low) & (numbers <= high), numbers, np.nan)
