"""An export of a row an item, as Viedoc's, turned into a row a record."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import ColumnInfo
from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.columns.arrays import TEXT, mask, text_series
from cutreview.tasks.columns.codes import combine_codes
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.edc.item_columns import Roles, roles_of
from cutreview.tasks.ingest.edc.layouts import bare
from cutreview.tasks.ingest.landing.data_files import DataFile
from cutreview.tasks.ingest.landing.naming import is_domain
from cutreview.tasks.ingest.table import Table

Columns = dict[str, pa.Array]


def forms(table: Table, reading: Reading, source: DataFile) -> list[Table] | None:
    """None, unless the table has a row an item."""
    if (roles := roles_of(list(table.values), reading.item_columns)) is None:
        return None
    columns = _without_na({column: as_text(values) for column, values in table.values.items()}, roles)
    if (row := pc.index(columns[roles.item].is_null(), True).as_py()) >= 0:
        fix = "Ask for the export again, or set read.layout to plain for this dataset to read it as it is."
        raise TransferError("this row names no item.", place=table.place(roles.item, row), fix=fix)
    if roles.form:
        roles = replace(roles, record=[*roles.record, roles.form])
    if (apart := _told_apart(columns, roles)) is None:
        table.remarks.append(
            "It has a row an item, but no column tells one subject's records apart, so it was read as it lies "
            "(setting: read.item_columns)."
        )
        return None
    roles, own = apart, table.name or source.dataset
    stated = columns[roles.form].fill_null(own) if roles.form else pa.array([], TEXT)
    listed = stated.unique().to_pylist()
    if len(listed) < 2:
        return [_records(table, source.form or _name(own, listed, list(source.profile.datasets)), columns, roles)]
    return [
        _records(table, form, {column: text.filter(rows) for column, text in columns.items()}, roles)
        for form in listed
        for rows in [pc.equal(stated, form)]
    ]


def _name(file_name: str, listed: list[str], known: list[str]) -> str:
    """`TRIAL_RAW_AE` is AE, even with no other file to show where the prefix ends."""
    pieces, stated = file_name.upper().split("_"), [bare(form) for form in listed]
    endings = ["_".join(pieces[start:]) for start in range(len(pieces))]
    fitting = [name for name in (*endings, *listed) if name.upper() in known]
    fitting += [name for name in endings if bare(name) in stated]
    return next(iter(fitting), pieces[-1] if is_domain(pieces[-1]) else file_name)


def _without_na(columns: Columns, roles: Roles) -> Columns:
    """An export that passed through R has NA for all that is missing, even where the system fills the column."""
    filled = [text for column, text in columns.items() if column not in (roles.value, roles.unit, roles.item)]
    if any(text.null_count for text in columns.values()) or not any(pc.index(own, "NA").as_py() >= 0 for own in filled):
        return columns
    blanked = {column: pc.if_else(pc.equal(text, "NA"), None, text) for column, text in columns.items()}
    if roles.code:  # A choice may be called NA.
        blanked[roles.value] = pc.if_else(blanked[roles.code].is_valid(), columns[roles.value], blanked[roles.value])
    return blanked | {roles.item: columns[roles.item]}


def _codes(text: pa.Array) -> np.ndarray:
    return np.asarray(text.dictionary_encode(null_encoding="encode").indices, dtype=np.int64)


def _groups(columns: Columns, by: list[str]) -> np.ndarray:
    """A number a row, counting each new set of values from 0."""
    return pd.factorize(combine_codes([_codes(columns[column]) for column in by], len(columns[by[0]])))[0]


def _repeated(columns: Columns, by: list[str]) -> np.ndarray:
    return pd.Series(_groups(columns, by)).duplicated(keep=False).to_numpy()


def _told_apart(columns: Columns, roles: Roles) -> Roles | None:
    """With any further column that it takes to tell records apart. None, if an answer could land in the wrong one."""
    if not (repeated := _repeated(columns, [*roles.record, roles.item])).any():
        return roles
    others = [column for column in columns if column not in (*roles.record, *roles.described, *roles.of_the_edit)]
    counts = {
        column: _groups(columns, [*roles.record, column]).max() + 1
        for column in others
        if not _repeated(columns, [*roles.record, column, roles.item]).any()
    }
    if counts and min(counts.values()) < len(repeated):
        return replace(roles, record=[*roles.record, min(counts, key=counts.__getitem__)], key=[])
    # Several ticks in one question are one record. A form that begins again is not.
    begins_again = repeated[np.unique(_groups(columns, roles.record), return_index=True)[1]].any()
    return None if begins_again and not roles.key else roles


def _records(table: Table, name: str, columns: Columns, roles: Roles) -> Table:
    title = columns[roles.form_title][:1].to_pylist() if roles.form_title else []
    form = Table(table.format, name, next(iter(title), None) or "", table.encoding, layout="items")
    records = _groups(columns, roles.record)
    first = np.unique(records, return_index=True)[1]
    last_edit = _last_edits(columns[roles.edited], records) if roles.edited else first
    of_items = [roles.unit] if roles.unit else []
    for column in dict.fromkeys([roles.record[0], *(own for own in columns if own not in roles.described)]):
        codes = _codes(columns[column])
        if column not in roles.of_the_edit and (codes != codes[first][records]).any():
            of_items.append(column)
            continue
        stated = {"inferred": column != roles.record[0], "kind": "text", "key": column in roles.key}
        rows = last_edit if column in roles.of_the_edit else first
        form.add(column, columns[column].take(rows), table.columns[column].model_copy(update=stated))
    _add_items(form, columns, roles, records, of_items)
    return form


def _last_edits(times: pa.Array, records: np.ndarray) -> np.ndarray:
    order = pc.sort_indices(times, sort_keys=[("", "descending")]).to_numpy()
    return order[np.unique(records[order], return_index=True)[1]]


def _add_items(form: Table, columns: Columns, roles: Roles, records: np.ndarray, of_items: list[str]) -> None:
    """A column an item, and one more for each other thing that the file says of it, such as its unit."""
    items, count = _codes(columns[roles.item]), int(records.max(initial=-1)) + 1
    values = columns[roles.value]
    values = pc.coalesce(values, columns[roles.code]) if roles.code else values
    for rows in _in_form_order(items, records):
        places = np.full(count, -1)
        places[records[rows]] = rows
        taken, name = pa.array(places, mask=places < 0), columns[roles.item][rows[-1]].as_py()
        label = (columns[roles.label][rows[-1]].as_py() or "") if roles.label else ""
        # As with a qualifier, an item that no record has yet has no column, and its first value is a change.
        info = ColumnInfo(label=label, inferred=True, qualifier=True)
        form.add(form.free_name(name), _with_unknown_parts(_answers(values, rows, records, taken)), info)
        for column in of_items:
            if mask((text := _answers(columns[column], rows, records, taken)).is_valid()).any():
                beside = info.model_copy(update={"label": f"{label or name}: {column}"})
                form.add(form.free_name(f"{name}_{column}"), text, beside)


def _answers(values: pa.Array, rows: np.ndarray, records: np.ndarray, taken: pa.Array) -> pa.Array:
    """Each record's value among one item's rows. Several, as of a list of checkboxes, are joined."""
    if len(rows) == len(taken) - taken.null_count:
        return values.take(taken)
    given = pd.DataFrame({"record": records[rows], "value": text_series(values.take(rows))}).dropna().drop_duplicates()
    joined = given.sort_values("value").groupby("record")["value"].agg("; ".join)
    return as_text(joined.reindex(range(len(taken))))


def _in_form_order(items: np.ndarray, records: np.ndarray) -> list[np.ndarray]:
    """Each item's rows. An item that only some records have goes after the one that it follows there."""
    by_item = np.argsort(items, kind="stable")
    rows = np.split(by_item, np.flatnonzero(np.diff(items[by_item])) + 1) if len(items) else []
    order: list[int] = []
    for item, (row, *_) in enumerate(own[:1] for own in rows):
        follows = row and records[row - 1] == records[row]
        order.insert(order.index(items[row - 1]) + 1 if follows else len(order), item)
    return [rows[item] for item in order]


def _with_unknown_parts(text: pa.Array) -> pa.Array:
    """Viedoc writes a part of a date that is not known as NK."""
    text = pc.replace_substring_regex(text, r"^(\d{4})-NK-(\d\d)$", r"\1---\2")
    return pc.replace_substring_regex(text, r"^(\d{4}(?:-\d\d)?)(?:-NK)+$", r"\1")
