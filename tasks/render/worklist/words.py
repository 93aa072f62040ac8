"""Put the rows of a worklist into words: a headline, each change, and all values by label."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.tracked import DETAILS, SWEEPING, Part, TrackedColumn
from cutreview.tasks.columns.arrays import TEXT, join_text, mask, text_series
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.structure import is_date_part
from cutreview.tasks.columns.values import as_arrow
from cutreview.tasks.listing.wording import printable_text
from cutreview.tasks.review.worklist.parts import WorklistPart

_OLD_COLOUR = "C00000"
_NEW_COLOUR = "00702E"
# Further changes of one record are in one colour, since each coloured change adds work for every row.
_MOST_COLOURED_CHANGES = 10
_LONGEST_HEADLINE_VALUE = 80


def meanings_of_part(part: WorklistPart) -> Meanings:
    """Return the meanings of the columns of a part's dataset."""
    sources = part.workbook.sources
    return sources.cuts.since(sources.baseline, sources.dataset).meanings


def text_of(part: WorklistPart, name: str) -> pa.Array:
    """Return the text of a column that cutreview adds to a listing, which is blank if the part lacks it."""
    for column in part.workbook.listing.columns:
        if column.role != "data" and column.name == name:
            return column.text
    return pa.repeat(pa.scalar("", TEXT), len(part))


def as_lists(values: pa.Array, entries: pd.Series | np.ndarray, entry_count: int) -> pa.Array:
    """Return the list of each entry's values, in their order. `entries` gives each value's entry."""
    numbers = np.asarray(entries, dtype=np.int64)
    offsets = np.append(0, np.cumsum(np.bincount(numbers, minlength=entry_count)))
    return pa.LargeListArray.from_arrays(offsets, values.take(np.argsort(numbers, kind="stable")))


def by_entry(texts: pa.Array, entries: pd.Series, entry_count: int, separator: str) -> pa.Array:
    """Join the texts of each entry, in their order."""
    return pc.binary_join(as_lists(texts, entries, entry_count), pa.scalar(separator, TEXT))


def as_array(texts: pd.Series) -> pa.Array:
    """Return a column of text as it is, with any blanks and line breaks at the ends of its values."""
    return as_arrow(texts.astype("str"))


def on_own_line(text: pa.Array) -> pa.Array:
    """Put a line break before each text that is not empty."""
    return pc.if_else(pc.equal(text, ""), text, join_text("\n", text))


def headlines(part: WorklistPart) -> pa.Array:
    """Return a few values that say what each row is about, such as `Pneumonia, SEVERE, FATAL`."""
    meanings = meanings_of_part(part)
    columns = {column.name: column for column in _value_columns(part, meanings)}
    names = [name for name in meanings.brief if meanings.role_of(name) not in ("start", "date")]
    if meanings.kind == "other":
        names += [name for name in ("CHECK", "EVENT", "RESULT") if name not in names]
    units = meanings.columns("unit", "original_unit", "dose_unit")
    phrases = [pa.nulls(len(part), TEXT)]
    for name in filter(columns.__contains__, names):
        text = pc.utf8_slice_codeunits(columns[name].text, 0, _LONGEST_HEADLINE_VALUE)
        role = meanings.role_of(name)
        needs_label = role in ("grade", "age", "death_flag", "death_date")
        label = f"{printable_text(meanings.short_label(name))} " if needs_label else ""
        phrases.append(pc.if_else(columns[name].filled, join_text(" " if name in units else ", ", label, text), None))
    headline = pc.utf8_ltrim(join_text(*phrases), ", ")
    return pc.if_else(
        pc.equal(headline, ""), pa.scalar(printable_text(meanings.title or part.listing.name), TEXT), headline
    )


def remarks(part: WorklistPart) -> pa.Array:
    """Return what a listing says beside each row's values, such as that it was matched by similarity."""
    return pc.utf8_trim_whitespace(join_text(text_of(part, DETAILS), " ", text_of(part, SWEEPING)))


def change_piece(position: int, text: pa.Array) -> Part:
    """Give one of the `change_texts` its look. The old value is struck out before the new one."""
    number, piece = divmod(position, 3)
    if number == _MOST_COLOURED_CHANGES:
        return Part(text, colour=_NEW_COLOUR)
    label = Part(text)
    old = Part(text, colour=_OLD_COLOUR, strikethrough=True)
    new = Part(text, colour=_NEW_COLOUR, bold=True)
    return (label, old, new)[piece]


def change_texts(parts: Sequence[WorklistPart], merged: pd.DataFrame, entry_count: int) -> list[pa.Array]:
    """Return each entry's changes in pieces: a label, an old and a new value for each, and then all further changes."""
    if not any(len(part.workbook.listing.cell_changes) for part in parts):
        return []
    changes = _of_entries([_changes(part) for part in parts], merged).drop_duplicates(["entry", "name", "old", "new"])
    is_of_first_part = changes["part"] == changes["first_part"]
    listing_names = changes["part"].map(dict(enumerate(part.listing.name for part in parts))).astype("str")
    changes["label"] = changes["label"].where(is_of_first_part, changes["label"] + " in " + listing_names)
    changes[["old", "new"]] = changes[["old", "new"]].replace("", "(blank)")
    position = changes.groupby("entry").cumcount()

    def piece_of(texts: pd.Series, is_chosen: pd.Series) -> pa.Array:
        return by_entry(as_array(texts[is_chosen]), changes["entry"][is_chosen], entry_count, "")

    labels = "\n" + changes["label"] + ": "
    pieces = []
    for number in range(min(position.max() + 1 if len(changes) else 0, _MOST_COLOURED_CHANGES)):
        is_chosen = position == number
        pieces += [piece_of(texts, is_chosen) for texts in (labels, changes["old"], " → " + changes["new"])]
    is_further = position >= _MOST_COLOURED_CHANGES
    if is_further.any():
        pieces.append(piece_of(labels + changes["old"] + " → " + changes["new"], is_further))
    return pieces


def values_text(parts: Sequence[WorklistPart], merged: pd.DataFrame, entry_count: int) -> pa.Array:
    """Return each entry's unchanged values by label. What only another listing shows follows on a line of its own."""
    values = _of_entries([_values(part) for part in parts], merged)
    # Two listings may word one value in two ways. Only a derived dataset can have another value under the same name.
    is_derived = np.array([part.listing.dataset.derived is not None for part in parts])[values["part"].to_numpy(int)]
    is_repeat = values.duplicated(["entry", "name", "text"]) | (values.duplicated(["entry", "name"]) & ~is_derived)
    values = values[~is_repeat & ~values["is_changed"].astype(bool)]

    starts_line = ~values.duplicated(["entry", "part", "row"]).to_numpy()
    listing_names = pa.array([f"\nIn {part.listing.name}: " for part in parts], TEXT).take(values["part"].to_numpy(int))
    line_starts = pc.if_else((values["part"] == values["first_part"]).to_numpy(), pa.scalar("\n", TEXT), listing_names)
    before = pc.if_else(starts_line, line_starts, pa.scalar(";  ", TEXT))
    phrases = join_text(before, as_array(values["label"]), ": ", as_array(values["text"]))
    return by_entry(phrases, values["entry"], entry_count, "")


def _of_entries(tables: list[pd.DataFrame], merged: pd.DataFrame) -> pd.DataFrame:
    """Return the lines of each part's table once for each entry that shows their row, in the order of the entries."""
    stacked = pd.concat([table.assign(part=number) for number, table in enumerate(tables)], ignore_index=True)
    with_first = merged.assign(first_part=merged.groupby("entry")["part"].transform("first"))
    return with_first.merge(stacked, on=["part", "row"])


def _value_columns(part: WorklistPart, meanings: Meanings) -> list[TrackedColumn]:
    """Return a part's plain columns, without the subject, the study and what an EDC system keeps for itself."""
    columns = [column for column in part.workbook.listing.columns if column.role == "data"]
    if specs := part.listing.settings.columns:
        columns = [column for column, spec in zip(columns, specs, strict=True) if spec.cell is None]
    left_out = {meanings.subject, *meanings.columns("study", "domain"), *meanings.bookkeeping}
    left_out |= {name for name in meanings.companions if is_date_part(name)}
    return [column for column in columns if column.name not in left_out]


def _labels(part: WorklistPart, names: Iterable[str]) -> list[str]:
    """Return what these columns are called, in the part's dataset or in one that it joins."""
    sources = part.workbook.sources
    joined = [sources.cuts.since(sources.baseline, dataset).meanings for dataset in part.listing.joined]
    datasets = [meanings_of_part(part), *joined]
    labels = []
    for name in names:
        label = next((meanings.label(name) for meanings in datasets if name in meanings.frame.columns), name)
        labels.append(" ".join(printable_text(label).split()))
    return labels


def _values(part: WorklistPart) -> pd.DataFrame:
    """Return a table of a part's filled cells, column by column."""
    meanings = meanings_of_part(part)
    columns = _value_columns(part, meanings)
    text_by_name = {column.name: column.text for column in columns}
    rows = []
    for column in columns:
        main_text = text_by_name.get(meanings.companions.get(column.name, ""))
        repeats_main = mask(pc.equal(column.text, main_text)) if main_text is not None else np.False_
        rows.append(np.flatnonzero(column.filled & ~repeats_main))
    column_of_cell = np.repeat(np.arange(len(columns)), [len(filled) for filled in rows])
    labels = _labels(part, [column.name for column in columns])
    cells = [column.text.take(filled) for column, filled in zip(columns, rows, strict=True)]
    is_changed = [
        np.zeros(len(filled), dtype=bool) if column.changed is None else column.changed[filled]
        for column, filled in zip(columns, rows, strict=True)
    ]
    table = {
        "row": np.concatenate([np.empty(0, dtype=np.int64), *rows]),
        "name": text_series(pa.array([column.name for column in columns], TEXT).take(column_of_cell)),
        "label": text_series(pa.array(labels, TEXT).take(column_of_cell)),
        "text": text_series(pa.concat_arrays([pa.array([], TEXT), *cells])),
        "is_changed": np.concatenate([np.empty(0, dtype=bool), *is_changed]),
    }
    return pd.DataFrame(table)


def _changes(part: WorklistPart) -> pd.DataFrame:
    """Return a table of a part's changed cells, also those in columns that the listing does not show."""
    changes = part.workbook.listing.cell_changes.rename(columns={"column": "name"})
    names = changes["name"].unique()
    labels = dict(zip(names, _labels(part, names), strict=True))
    return changes.assign(label=changes["name"].map(labels).astype("str"))[["row", "name", "label", "old", "new"]]
