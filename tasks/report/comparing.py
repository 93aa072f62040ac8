"""Give each number of a table its value at the last meeting."""

from dataclasses import replace

import pandas as pd

from cutreview.tasks.report.tables import CELL, ROW, RowKey, Table

# A row that no record is in has 0 of these. Its other statistics are unknown.
_COUNTS = ("subjects", "events", "percent")


def compared(table: Table, earlier: Table) -> Table:
    """Return the table with a `previous` value for each number, and with the rows that have gone since."""
    if earlier.method != table.method:
        return not_compared(table, "the earlier data was counted in another way.")
    rows = table.rows
    present_name = _present_names(earlier.rows, rows, by_term=table.by_term)
    names = [present_name[row] for row in earlier.results[ROW].itertuples(index=False, name=None)]
    before = earlier.results.assign(section=[section for section, _ in names], row=[row for _, row in names])
    earlier_rows = list(dict.fromkeys(present_name.values()))

    new_rows = _absent_rows(rows, earlier_rows, by_term=table.by_term)
    gone_rows = _absent_rows(earlier_rows, rows, by_term=table.by_term)
    now = pd.concat([table.results, _zeros(before, gone_rows)])
    before = pd.concat([before, _zeros(table.results, new_rows)]).rename(columns={"value": "previous"})
    results = now.merge(before, on=CELL, how="outer")

    order = _with_gone_rows(rows, earlier_rows)
    position = pd.MultiIndex.from_tuples(order).get_indexer(pd.MultiIndex.from_frame(results[ROW]))
    results = results.iloc[position.argsort(kind="stable")]
    return replace(table, results=results, previous_sizes=earlier.sizes, new_rows=frozenset(new_rows))


def not_compared(table: Table, reason: str) -> Table:
    """Return the table with a note that says why it has no earlier values."""
    return replace(table, notes=[*table.notes, f"This table is not compared with the last meeting, because {reason}"])


def _present_names(earlier_rows: list[RowKey], rows: list[RowKey], *, by_term: bool) -> dict[RowKey, RowKey]:
    """Return today's name for each earlier row. Another letter case, or another body system, makes no new term."""
    present = set(rows)
    taken = present.intersection(earlier_rows)
    names = {row: row for row in earlier_rows}

    def in_any_case(row: RowKey) -> RowKey:
        return row[0].upper(), row[1].upper()

    def in_any_system(row: RowKey) -> RowKey:
        return ("", row[1].upper()) if by_term and row[1] else in_any_case(row)

    for loosely in (in_any_case, in_any_system):
        free = {loosely(row): row for row in rows if row not in taken}
        for row in earlier_rows:
            if names[row] not in present and loosely(row) in free:
                names[row] = free.pop(loosely(row))
                taken.add(names[row])
    return names


def _absent_rows(rows: list[RowKey], other_rows: list[RowKey], *, by_term: bool) -> list[RowKey]:
    """Return the rows that the other table lacks because no record was in them, and not because it could not tell."""
    others = set(other_rows)
    other_sections = {section for section, _ in other_rows} - {""}
    return [row for row in rows if row not in others and (by_term or row[0] in other_sections)]


def _zeros(results: pd.DataFrame, rows: list[RowKey]) -> pd.DataFrame:
    """Return the counts that these rows have in `results`, each as 0."""
    is_in_rows = pd.MultiIndex.from_frame(results[ROW]).isin(rows)
    return results[is_in_rows & results["statistic"].isin(_COUNTS)].assign(value=0.0)


def _with_gone_rows(rows: list[RowKey], earlier_rows: list[RowKey]) -> list[RowKey]:
    """Put each row that has gone at the end of its section."""
    all_rows = list(dict.fromkeys([*rows, *earlier_rows]))
    sections = {section: position for position, section in enumerate(dict.fromkeys(row[0] for row in all_rows))}
    return sorted(all_rows, key=lambda row: sections[row[0]])
