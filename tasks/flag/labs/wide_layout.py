"""Read a form that has one column per test. A row then has several results."""

import numpy as np

from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.lab_fields import LabField
from cutreview.tasks.columns.meanings.lab_names import plain_unit, read_caption
from cutreview.tasks.flag.labs.cells import Cells, CodedText, joined, range_flags
from cutreview.tasks.flag.labs.names import stated_test
from cutreview.tasks.flag.labs.numbers import read_numbers


def wide_cells(meanings: Meanings, settings: Labs) -> Cells:
    """Return one result for each filled cell of a test's column."""
    parts = []
    for field in meanings.lab_fields:
        test = stated_test(field.column, field.title, settings) or field.test
        cells = _cells_of(meanings, field, test)
        has_number = ~np.isnan(cells.numbers.value)
        if test or field.has_range:
            is_result = has_number | cells.numbers.is_text | cells.flag.where(bool)
        else:
            # Any other number may be of a test with an unknown name. Text there is a comment.
            is_result = has_number
        parts.append(cells.take(np.flatnonzero(is_result)))
    all_cells: Cells = joined(parts)
    return all_cells


def _cells_of(meanings: Meanings, field: LabField, test: str | None) -> Cells:
    """Return the result of one test in every row."""
    rows = np.arange(len(meanings.frame))
    units = CodedText.of_column(meanings, field.parts.get("unit"))
    units = CodedText(units.codes, [unit or field.unit for unit in units.values])
    specimens = CodedText.of_column(meanings, meanings.column("specimen"))
    grade_column = field.parts.get("grade")
    low, high = _limits(meanings, field, rows)
    return Cells(
        row=rows,
        column=CodedText.repeated(field.column, len(rows)),
        code=CodedText.repeated(test or field.column, len(rows)),
        name=CodedText.repeated(field.title, len(rows)),
        unit=units,
        specimen=CodedText(specimens.codes, [f"{specimen} {field.specimen}" for specimen in specimens.values]),
        category=CodedText.of_column(meanings, meanings.column("category")),
        is_fasting=meanings.says("fasting", "yes").yes,
        numbers=read_numbers(meanings, field.column, rows),
        low=low,
        high=high,
        flag=range_flags(meanings, field.parts.get("flag")),
        base=np.full(len(rows), np.nan),
        recorded_grade=meanings.grades_in(grade_column) if grade_column else np.full(len(rows), np.nan),
    )


def _limits(meanings: Meanings, field: LabField, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's limits: from their own columns, or else from a range such as `5-40`, or else from the label."""
    ranges = CodedText.of_column(meanings, field.parts.get("range"))
    captions = [read_caption(f"normal {text}") for text in ranges.values]
    # The label's range is in the label's unit.
    units = CodedText.of_column(meanings, field.parts.get("unit"))
    in_labels_unit = units.where(lambda unit: not unit or plain_unit(unit) == plain_unit(field.unit))
    limits = []
    for side in ("low", "high"):
        limit = read_numbers(meanings, field.parts.get(side), rows).value
        from_range = np.array([_number(getattr(caption, side)) for caption in captions])[ranges.codes]
        from_label = np.where(in_labels_unit, _number(getattr(field, side)), np.nan)
        limit = np.where(np.isnan(limit), from_range, limit)
        limits.append(np.where(np.isnan(limit), from_label, limit))
    return limits[0], limits[1]


def _number(text: str) -> float:
    return float(text.replace(",", ".")) if text else np.nan
