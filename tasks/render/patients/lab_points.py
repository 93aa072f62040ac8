"""The points of the laboratory plots, for each row of a section."""

import numpy as np
import pyarrow as pa

from cutreview.schemas.profile.labs import Labs
from cutreview.schemas.tracked import Status, TrackedListing
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.flag.labs.identity import LabTest
from cutreview.tasks.flag.labs.signals import results_of
from cutreview.tasks.render.patients.row_meanings import RowMeanings

Marks = dict[str, pa.Array | np.ndarray]


def lab_points(rows: RowMeanings, listing: TrackedListing, settings: Labs) -> Marks:
    """Return the columns of the points. A row has one point for each column of results.

    The first of those gives `label 0`, `value 0`, `low 0`, `high 0` and `status 0`, and so on. All share `day`.
    """
    marks: Marks = {"day": rows.days(rows.now.column("date", "start")).exact}
    changed = {column.name: column.changed for column in listing.columns if column.changed is not None}
    # With one row per result, there is one column of results, which has no name.
    columns = results_of(rows.now, settings).column
    for number, column in enumerate([columns.values[code] for code in np.unique(columns.codes)] or columns.values):
        status = listing.status
        if column:
            is_same = ~changed.get(column, np.zeros(len(listing), dtype=bool))
            status = np.where((status == Status.UPDATED) & is_same, Status.UNCHANGED, status).astype(status.dtype)
        points = {**_points(rows, column, settings), "status": status}
        marks |= {f"{name} {number}": values for name, values in points.items()}
    return marks


def _points(rows: RowMeanings, column: str, settings: Labs) -> Marks:
    """Return the label, the value and the limits that one column of results gives each row."""

    def in_rows(meanings: Meanings, attribute: str) -> np.ndarray:
        labs = results_of(meanings, settings)
        is_of_column = labs.column.where(lambda name: name == column)
        values = np.full(labs.row_count, np.nan)
        values[labs.row[is_of_column]] = getattr(labs, attribute)[is_of_column]
        return values

    def labels(meanings: Meanings) -> pa.Array:
        by_test = pa.array([_label(test) for test in results_of(meanings, settings).tests], TEXT)
        tests = pa.array(in_rows(meanings, "test"), from_pandas=True).cast(pa.int64())
        return by_test.take(tests).fill_null("")

    return {
        "label": rows.text(labels),
        "value": rows.numbers(lambda meanings: in_rows(meanings, "result")),
        "low": rows.numbers(lambda meanings: in_rows(meanings, "low")),
        "high": rows.numbers(lambda meanings: in_rows(meanings, "high")),
    }


def _label(test: LabTest) -> str:
    """Return a test with its unit in brackets."""
    has_unit_already = f"({test.unit})" in test.title
    return f"{test.title} ({test.unit})" if test.unit and not has_unit_already else test.title
