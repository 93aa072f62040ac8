"""What changed in a listing's rows, cell by cell and in words."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.arrays import TEXT, join_text, scatter, text_series
from cutreview.tasks.columns.values import as_text, stacked_text
from cutreview.tasks.listing.fields import Field, Fields
from cutreview.tasks.listing.rows import Rows
from cutreview.tasks.listing.wording import printable

LEFT = "Left this listing."


def listed_changes(fields: Fields, tracked: list[Field], rows: Rows, concealed: Sequence[str]) -> pd.DataFrame:
    row_of = np.full(len(fields.aligned), -1)
    row_of[rows.record[::-1]] = np.arange(len(rows.record))[::-1]
    found = [(own, own.changed[row_of[own.changed] >= 0]) for own in tracked]
    records = np.concatenate([np.empty(0, dtype=np.int64), *(changed for _, changed in found)])

    def stacked(arrays: list[pa.Array]) -> pd.Series:
        return text_series(printable(stacked_text(arrays))[0].fill_null(""))

    table = {
        "row": row_of[records],
        "record": stacked([fields.aligned.names(records, without=concealed)]),
        "column": stacked([pa.repeat(own.name, len(changed)) for own, changed in found]),
        "label": stacked([pa.repeat(own.info.label, len(changed)) for own, changed in found]),
        "old": stacked([own.before(changed) for own, changed in found]),
        "new": stacked([own.after(changed) for own, changed in found]),
    }
    for side in ("old", "new") if concealed else ():
        table[side] = table[side].mask(table["column"].isin(concealed), "(blinded)")
    return pd.DataFrame(table).sort_values("row", kind="stable", ignore_index=True)


def repeats_another(changes: pd.DataFrame, twins: Mapping[str, str]) -> np.ndarray:
    """Whether each change is of a twin whose own column changed in that row too, and so says nothing more."""
    if not twins:
        return np.zeros(len(changes), dtype=bool)
    cells = pd.MultiIndex.from_frame(changes[["row", "column"]])
    return np.asarray(pd.MultiIndex.from_arrays([changes["row"], changes["column"].map(twins)]).isin(cells))


def change_details(unshown: pd.DataFrame, rows: Rows) -> pa.Array:
    """Why a row is marked when its cells do not say: it crossed the filter, or changed in a column not shown."""
    crossed = np.where((rows.status == Status.OLD) & (np.diff(rows.record, prepend=-1) == 0), 0, rows.crossed)
    text = pa.array([f"{LEFT} ", "", "Entered this listing. "], TEXT).take(crossed + 1)
    if len(unshown):
        old, new = (unshown[side].mask(unshown[side] == "", "(blank)") for side in ("old", "new"))
        changed, starts = np.unique(unshown["row"], return_index=True)
        lists = pa.LargeListArray.from_arrays(
            np.append(starts, len(unshown)), as_text(unshown["column"] + ": " + old + " → " + new)
        )
        where = np.isin(np.arange(len(text)), changed)
        text = join_text(text, scatter(pc.binary_join(lists, pa.scalar("; ", TEXT)), where))
    return pc.utf8_rtrim_whitespace(text)
