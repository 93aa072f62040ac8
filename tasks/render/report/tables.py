"""A table of the report as a tracked listing, in the highlight style: a changed number shows its earlier value."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.profile.styles import Look, Style
from cutreview.schemas.tracked import CHANGE, Part, Status, TrackedColumn, TrackedListing
from cutreview.tasks.columns.arrays import TEXT, join_text
from cutreview.tasks.listing.columns import text_column
from cutreview.tasks.listing.tracking import full_style
from cutreview.tasks.listing.wording import printable_text
from cutreview.tasks.render.report.numbers import DIFFERENCE, IN_A_GROUP, RATE, SHARES, SUBJECTS, CellFormat, cell_text
from cutreview.tasks.report.contents import Report
from cutreview.tasks.report.tables import CELL, Groups, RowKey, Table

# Most counts change between two meetings, so their colour is quieter than that of a listing's changed cell.
TABLE_STYLE = full_style(Style(name="highlight", updated=Look(fill="FFF3CD")))
_INDENT = "\u00a0" * 3
# For each row and group, its statistics.
_Cells = dict[tuple[RowKey, str], dict[str, float]]


class _ColumnPlan(NamedTuple):
    header: str
    group: str
    cell_format: CellFormat


def as_listing(report: Report, columns: Sequence[TrackedColumn], status: np.ndarray, style: Style) -> TrackedListing:
    """Return columns of text as a tracked listing, which the writers of every format can draw."""
    rows = np.arange(len(status))
    return TrackedListing(
        study=report.profile.study,
        name="report",
        cut=report.meeting.cut.name,
        baseline=report.last_meeting.cut.name if report.last_meeting else None,
        columns=tuple(columns),
        status=status.astype(np.int8),
        old_row=rows,
        new_row=rows,
        subject=pa.array([""] * len(rows), TEXT),
        cell_changes=pd.DataFrame(),
        style=style,
        page=report.profile.output.page,
    )


def tracked_table(report: Report, table: Table, stub: str) -> TrackedListing:
    """Lay a table's results out with a line for each row, and columns for each group."""
    rows = shown_rows(table)
    now = _cells(table, "value")
    before = _cells(table, "previous") if "previous" in table.results else None
    numbers = [_number_column(plan, rows, now, before) for plan in _column_plans(table, report.groups)]
    if before is not None and not report.is_closed:
        numbers = [half for column in numbers for half in _with_earlier_beside(column)]
    columns = [_stub_column(stub, rows), *numbers]

    status = np.full(len(rows), Status.UNCHANGED)
    for column in numbers:
        if column.changed is not None:
            status[column.changed] = Status.UPDATED
    is_new = np.array([row in table.new_rows for row in rows])
    if is_new.any():
        status[is_new] = Status.NEW
        words = pa.array(np.where(is_new, "New", ""))
        columns.insert(0, text_column(CHANGE, words, "change", key=True))
    return as_listing(report, columns, status, TABLE_STYLE)


def caption_of(table: Table) -> str:
    """Return what each page of a table says under its heading: who is counted, and how to read a cell."""
    statistics = set(table.results["statistic"])
    has_brackets = "events" in statistics and "events_per_subject" not in statistics
    return f"{table.population} Each cell shows subjects (%) [events]." if has_brackets else table.population


def notes_of(table: Table, groups: Groups) -> list[str]:
    """Return the sentences that follow a table."""
    if "difference" not in set(table.results["statistic"]):
        return list(table.notes)
    return [
        *table.notes,
        f"A risk difference is the arm's percentage minus that of {groups.control}, with Newcombe's 95% interval.",
        "It is not adjusted for multiple comparisons, or for the time at risk.",
    ]


def shown_rows(table: Table) -> list[RowKey]:
    """Return a table's rows, with a heading above each section that has no such row of its own."""
    with_headings: list[RowKey] = []
    for section, row in table.rows:
        with_headings += [(section, ""), (section, row)] if section else [(section, row)]
    return list(dict.fromkeys(with_headings))


def _cells(table: Table, column: str) -> _Cells:
    cells: _Cells = defaultdict(dict)
    for section, row, group, statistic, value in table.results[[*CELL, column]].dropna().itertuples(index=False):
        cells[(section, row), group][statistic] = value
    return cells


def _column_plans(table: Table, groups: Groups) -> list[_ColumnPlan]:
    statistics = set(table.results["statistic"])
    plans = []
    for group in groups.names:
        header = group + _size_lines(table, group)
        if "events_per_subject" in statistics:
            plans.append(_ColumnPlan(header, group, SUBJECTS))
            plans.append(_ColumnPlan("Events\n(per subject)", group, RATE))
        else:
            plans.append(_ColumnPlan(header, group, IN_A_GROUP))
    if "difference" in statistics:
        for arm in groups.compared:
            plans.append(_ColumnPlan(f"Risk difference:\n{arm}\n% (95% CI)", arm, DIFFERENCE))
    return plans


def _size_lines(table: Table, group: str) -> str:
    if table.sizes is None:
        return ""
    lines = f"\nN = {table.sizes[group]:,}"
    if table.previous_sizes is not None and table.previous_sizes[group] != table.sizes[group]:
        lines += f"\nwas: {table.previous_sizes[group]:,}"
    return lines


def _stub_column(header: str, rows: list[RowKey]) -> TrackedColumn:
    headings = ["" if row else printable_text(section) for section, row in rows]
    names = [(_INDENT if section and row else "") + printable_text(row) for section, row in rows]
    parts = (Part(pa.array(headings, TEXT), bold=True), Part(pa.array(names, TEXT)))
    return TrackedColumn("row", header, parts, key=True, changed=np.zeros(len(rows), dtype=bool))


def _number_column(plan: _ColumnPlan, rows: list[RowKey], now: _Cells, before: _Cells | None) -> TrackedColumn:
    """Return a column with the earlier text of each cell that differs. Only a changed count colours its cell."""

    def texts(cells: _Cells, cell_format: CellFormat) -> np.ndarray:
        return np.array([cell_text(cells.get((row, plan.group), {}), cell_format) for row in rows], dtype=object)

    text = texts(now, plan.cell_format)
    is_heading = np.array([not name for _, name in rows])
    parts = (
        Part(pa.array(np.where(is_heading, text, ""), TEXT), bold=True),
        Part(pa.array(np.where(is_heading, "", text), TEXT)),
    )
    column = TrackedColumn(plan.header, printable_text(plan.header), parts, align="right")
    if before is None:
        return column
    earlier_text = texts(before, plan.cell_format)
    # A new row had no difference between arms, and needs no word about that.
    is_worth_saying = (earlier_text != text) & ((earlier_text != "") | (plan.cell_format is not DIFFERENCE))
    old = pa.array(np.where(earlier_text == "", "no value", earlier_text), TEXT, mask=~is_worth_saying)
    counts = {statistic: form for statistic, form in plan.cell_format.items() if statistic not in SHARES}
    return replace(column, old=old, changed=texts(now, counts) != texts(before, counts))


def _with_earlier_beside(column: TrackedColumn) -> list[TrackedColumn]:
    """Move a column's earlier values into one of their own. An open report has room, and takes half the pages so."""
    assert column.old is not None
    text = pc.if_else(column.old.is_valid(), join_text("was: ", column.old), pa.scalar("", TEXT))
    header = "At the last meeting,\nif it differed"
    earlier = TrackedColumn(header, header, (Part(text, italic=True),), changed=column.changed, align="right")
    return [replace(column, old=None), earlier]
