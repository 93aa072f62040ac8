"""What changed in a listing's rows, cell by cell and in words."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.profile.listings import Display
from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.arrays import TEXT, join_text, scatter, text_series
from cutreview.tasks.columns.values import as_text, stacked_text
from cutreview.tasks.listing.fields import Field, Fields
from cutreview.tasks.listing.rows import Rows
from cutreview.tasks.listing.wording import printable, worded

LEFT = "Left this listing."
_ENTERED = "Entered this listing."


def listed_changes(fields: Fields, tracked: list[Field], rows: Rows) -> pd.DataFrame:
    """Return a table of the changed cells in these rows, sorted by row."""
    # Assigned from the bottom up, so that a record with two rows gets the first.
    row_of_record = np.full(len(fields.aligned), -1)
    row_of_record[rows.record[::-1]] = np.arange(len(rows.record))[::-1]

    # Each field, with the listed records in which it changed.
    changes = [(field, field.changed[row_of_record[field.changed] >= 0]) for field in tracked]
    records = np.concatenate([np.empty(0, dtype=np.int64), *(changed for _, changed in changes)])
    table = {
        "row": row_of_record[records],
        "record": _stacked([fields.aligned.names(records)]),
        "column": _stacked([pa.repeat(field.name, len(changed)) for field, changed in changes]),
        "label": _stacked([pa.repeat(field.info.label, len(changed)) for field, changed in changes]),
        "old": _stacked([_labelled(field.before(changed), field) for field, changed in changes]),
        "new": _stacked([_labelled(field.after(changed), field) for field, changed in changes]),
    }
    return pd.DataFrame(table).sort_values("row", kind="stable", ignore_index=True)


def _labelled(values: pa.Array, field: Field) -> pa.Array:
    """Return the values with labels in place of codes."""
    return worded(values, field.info, Display()) if field.info.value_labels else values


def _stacked(arrays: list[pa.Array]) -> pd.Series:
    """Put arrays end to end as printable text, with missing values blank."""
    text, _ = printable(stacked_text(arrays))
    return text_series(text.fill_null(""))


def repeats_another(changes: pd.DataFrame, companions: Mapping[str, str]) -> np.ndarray:
    """Return whether each change is in a companion column whose main column changed in the same row.

    Such a change says nothing more. `companions` gives the main column of each companion column.
    """
    if not companions:
        return np.zeros(len(changes), dtype=bool)
    changed_cells = pd.MultiIndex.from_frame(changes[["row", "column"]])
    main_cells = pd.MultiIndex.from_arrays([changes["row"], changes["column"].map(companions)])
    return np.asarray(main_cells.isin(changed_cells))


def change_details(unshown: pd.DataFrame, rows: Rows) -> pa.Array:
    """Return text that says why a row is marked, where its cells do not show that.

    The row crossed the listing's filter, or has some of the changes in `unshown`, which is sorted by row.
    """
    crossed = np.where((rows.status == Status.OLD) & rows.is_second, 0, rows.crossed)
    # `crossed` is -1, 0 or 1.
    text = pa.array([f"{LEFT} ", "", f"{_ENTERED} "], TEXT).take(crossed + 1)
    if len(unshown):
        text = join_text(text, _changes_in_words(unshown, len(text)))
    return pc.utf8_rtrim_whitespace(text)


def _changes_in_words(changes: pd.DataFrame, row_count: int) -> pa.Array:
    """Return text such as `AESEV: MILD → SEVERE; AESER: N → Y` for each row, or null if it has no change."""
    old = changes["old"].mask(changes["old"] == "", "(blank)")
    new = changes["new"].mask(changes["new"] == "", "(blank)")
    phrases = as_text(changes["column"] + ": " + old + " → " + new)
    changed_rows, starts = np.unique(changes["row"], return_index=True)
    phrases_by_row = pa.LargeListArray.from_arrays(np.append(starts, len(changes)), phrases)
    text = pc.binary_join(phrases_by_row, pa.scalar("; ", TEXT))
    return scatter(text, np.isin(np.arange(row_count), changed_rows))
