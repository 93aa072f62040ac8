"""Turn an export with one row per item, such as Viedoc's, into one row per record."""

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
from cutreview.tasks.ingest.edc.item_columns import ItemRoles, item_roles
from cutreview.tasks.ingest.edc.layouts import bare
from cutreview.tasks.ingest.landing.data_files import DataFile
from cutreview.tasks.ingest.landing.naming import is_domain
from cutreview.tasks.ingest.table import Table

Columns = dict[str, pa.Array]


def forms(table: Table, reading: Reading, source: DataFile) -> list[Table] | None:
    """Return one table per form, or None if the table does not have one row per item."""
    roles = item_roles(list(table.values), reading.item_columns)
    if roles is None:
        return None
    columns = _without_na({column: as_text(values) for column, values in table.values.items()}, roles)
    row = pc.index(columns[roles.item].is_null(), True).as_py()
    if row >= 0:
        fix = "Ask for the export again, or set read.layout to plain for this dataset to read it as a plain table."
        raise TransferError("this row has no item name.", place=table.place(roles.item, row), fix=fix)
    if roles.form:
        roles = replace(roles, record=[*roles.record, roles.form])
    roles = _with_distinct_records(columns, roles)
    if roles is None:
        table.remarks.append(
            "It has one row per item, but no column tells a subject's records apart, so it was read as a plain table "
            "(setting: read.item_columns)."
        )
        return None
    file_name = table.name or source.dataset
    form_of_row = columns[roles.form].fill_null(file_name) if roles.form else pa.array([], TEXT)
    listed = form_of_row.unique().to_pylist()
    if len(listed) < 2:
        name = source.form or _form_name(file_name, listed, list(source.profile.datasets))
        return [_records(table, name, columns, roles)]
    found = []
    for form in listed:
        rows = pc.equal(form_of_row, form)
        found.append(_records(table, form, {column: text.filter(rows) for column, text in columns.items()}, roles))
    return found


def _form_name(file_name: str, listed: list[str], known: list[str]) -> str:
    """Return the name of a file's only form: `TRIAL_RAW_AE` is AE, even if no other file shares the prefix."""
    pieces = file_name.upper().split("_")
    stated = [bare(form) for form in listed]
    endings = ["_".join(pieces[start:]) for start in range(len(pieces))]
    fitting = [name for name in (*endings, *listed) if name.upper() in known]
    fitting += [name for name in endings if bare(name) in stated]
    return next(iter(fitting), pieces[-1] if is_domain(pieces[-1]) else file_name)


def _without_na(columns: Columns, roles: ItemRoles) -> Columns:
    """Make each NA blank, if the export passed through R. Then it has no blank, and NA in the system's columns."""
    system_columns = [text for column, text in columns.items() if column not in (roles.value, roles.unit, roles.item)]
    has_blank = any(text.null_count for text in columns.values())
    if has_blank or not any(pc.index(text, "NA").as_py() >= 0 for text in system_columns):
        return columns
    blanked = {column: pc.if_else(pc.equal(text, "NA"), None, text) for column, text in columns.items()}
    if roles.code:  # A choice may be called NA.
        blanked[roles.value] = pc.if_else(blanked[roles.code].is_valid(), columns[roles.value], blanked[roles.value])
    return blanked | {roles.item: columns[roles.item]}


def _codes(text: pa.Array) -> np.ndarray:
    return np.asarray(text.dictionary_encode(null_encoding="encode").indices, dtype=np.int64)


def _groups(columns: Columns, by: list[str]) -> np.ndarray:
    """Number the distinct sets of values in these columns from 0, and return each row's number."""
    combined = combine_codes([_codes(columns[column]) for column in by], len(columns[by[0]]))
    return np.asarray(pd.factorize(combined)[0])


def _repeated(columns: Columns, by: list[str]) -> np.ndarray:
    return np.asarray(pd.Series(_groups(columns, by)).duplicated(keep=False))


def _with_distinct_records(columns: Columns, roles: ItemRoles) -> ItemRoles | None:
    """Add a column to the record's if that is needed to tell records apart.

    Return None if an answer could be put in the wrong record.
    """
    repeated = _repeated(columns, [*roles.record, roles.item])
    if not repeated.any():
        return roles
    others = [column for column in columns if column not in (*roles.record, *roles.about_the_item, *roles.of_the_edit)]
    counts = {
        column: _groups(columns, [*roles.record, column]).max() + 1
        for column in others
        if not _repeated(columns, [*roles.record, column, roles.item]).any()
    }
    if counts and min(counts.values()) < len(repeated):
        return replace(roles, record=[*roles.record, min(counts, key=counts.__getitem__)], key=[])
    # Several ticks in one question are one record. A form that begins again is not.
    first_rows = np.unique(_groups(columns, roles.record), return_index=True)[1]
    begins_again = repeated[first_rows].any()
    return None if begins_again and not roles.key else roles


def _records(table: Table, name: str, columns: Columns, roles: ItemRoles) -> Table:
    """Return one form with one row per record."""
    title = columns[roles.form_title][:1].to_pylist() if roles.form_title else []
    form = Table(table.format, name, next(iter(title), None) or "", table.encoding, layout="items")
    records = _groups(columns, roles.record)
    first = np.unique(records, return_index=True)[1]
    last_edit = _last_edits(columns[roles.edited], records) if roles.edited else first
    of_items = [roles.unit] if roles.unit else []
    others = [column for column in columns if column not in roles.about_the_item]
    for column in dict.fromkeys([roles.record[0], *others]):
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
    """Return the row of each record that was edited last."""
    order = np.asarray(pc.sort_indices(times, sort_keys=[("", "descending")]))
    return order[np.unique(records[order], return_index=True)[1]]


def _add_items(form: Table, columns: Columns, roles: ItemRoles, records: np.ndarray, of_items: list[str]) -> None:
    """Add one column per item, and one more for each other thing that the file says of it, such as its unit."""
    items = _codes(columns[roles.item])
    count = int(records.max(initial=-1)) + 1
    values = columns[roles.value]
    values = pc.coalesce(values, columns[roles.code]) if roles.code else values
    for rows in _in_form_order(items, records):
        places = np.full(count, -1)
        places[records[rows]] = rows
        taken = pa.array(places, mask=places < 0)
        name = columns[roles.item][rows[-1]].as_py()
        label = (columns[roles.label][rows[-1]].as_py() or "") if roles.label else ""
        # As with a qualifier, an item that no record has yet has no column, and its first value is a change.
        info = ColumnInfo(label=label, inferred=True, qualifier=True)
        form.add(form.free_name(name), _with_unknown_parts(_answers(values, rows, records, taken)), info)
        for column in of_items:
            text = _answers(columns[column], rows, records, taken)
            if mask(text.is_valid()).any():
                beside = info.model_copy(update={"label": f"{label or name}: {column}"})
                form.add(form.free_name(f"{name}_{column}"), text, beside)


def _answers(values: pa.Array, rows: np.ndarray, records: np.ndarray, taken: pa.Array) -> pa.Array:
    """Return each record's value among one item's rows. Several, as of a list of checkboxes, are joined."""
    if len(rows) == len(taken) - taken.null_count:
        return values.take(taken)
    given = pd.DataFrame({"record": records[rows], "value": text_series(values.take(rows))}).dropna().drop_duplicates()
    joined = given.sort_values("value").groupby("record")["value"].agg("; ".join)
    return as_text(joined.reindex(range(len(taken))))


def _in_form_order(items: np.ndarray, records: np.ndarray) -> list[np.ndarray]:
    """Return each item's rows. An item that only some records have goes after the one that it follows there."""
    by_item = np.argsort(items, kind="stable")
    rows = np.split(by_item, np.flatnonzero(np.diff(items[by_item])) + 1) if len(items) else []
    order: list[int] = []
    for item, item_rows in enumerate(rows):
        row = item_rows[0]
        follows = row and records[row - 1] == records[row]
        order.insert(order.index(items[row - 1]) + 1 if follows else len(order), item)
    return [rows[item] for item in order]


def _with_unknown_parts(text: pa.Array) -> pa.Array:
    """Turn dates with Viedoc's NK for an unknown part into partial ISO 8601 dates."""
    text = pc.replace_substring_regex(text, r"^(\d{4})-NK-(\d\d)$", r"\1---\2")
    return pc.replace_substring_regex(text, r"^(\d{4}(?:-\d\d)?)(?:-NK)+$", r"\1")
