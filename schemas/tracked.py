"""The tracked listing: the one model that every format draws. Renderers decide nothing about change."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Literal, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.profile.styles import Line, Look, Page, Style

# The headers of the columns that cutreview adds to a listing.
CHANGE = "Change"
DETAILS = "Change Details"
SWEEPING = "Sweeping Change"
REVIEW_FLAG = "New or Changed?"
REVIEW_LATER = "Review Later"
REVIEW_DETAILS = "Review Details"
NOTES = "Reviewer Notes"
OTHER_NOTES = "Other Notes"
NOTE_DETAILS = "Note Details"
QUERY = "Query"
OPEN_QUERIES = "Open Queries"
EDC_QUERIES = "EDC Queries"
SUBJECT_QUERIES = "Queries on Subject"
ROW_ID = "Row ID"
# The two columns by which a worklist's sheet of queries is read back.
QUERY_ID = "Query ID"
CLOSE = "Close"


class Status(IntEnum):
    """What happened to the record in a row of a listing."""

    UNCHANGED = 0
    NEW = 1
    UPDATED = 2
    DELETED = 3
    # The previous version of an updated row. In redline it stands directly under the new one.
    OLD = 4


# What the Change column says, indexed by `Status`.
CHANGE_WORDS = ("", "New", "Updated", "Deleted", "Updated")
# The look of a cell that differs between the two sides of a reconciliation. It follows the looks of the statuses.
_DIFFERING = Look(fill="FFD966", bold=True)
# The look of the `Change` cell of a row that says that its subject died. The row's text takes its fill as colour.
_DEATH = Look(fill="B3261E", colour="FFFFFF", bold=True)
# How a row's ID starts: with a row of the current cut, or with a row that only the baseline has.
CURRENT_ROW = "r"
EARLIER_ROW = "o"


def row_id(new_row: int, old_row: int = -1) -> str:
    """Give the ID that links point to: `r12` for row 12 of the current cut, `o7` for row 7 of the baseline.

    The arguments count from 0, and are -1 where that cut lacks the record. The ID is empty if both cuts lack it.
    """
    if new_row >= 0:
        return f"{CURRENT_ROW}{new_row + 1}"
    if old_row >= 0:
        return f"{EARLIER_ROW}{old_row + 1}"
    return ""


@dataclass(frozen=True)
class Part:
    """One piece of every cell of a column, in one type style.

    The text is large_string without nulls, and a newline breaks the line.
    """

    text: pa.Array
    bold: bool = False
    italic: bool = False
    superscript: bool = False
    # Only workbooks draw these.
    colour: str | None = None
    strikethrough: bool = False

    @property
    def marks(self) -> tuple[bool, bool, bool]:
        """Whether the part is bold, italic and superscript."""
        return self.bold, self.italic, self.superscript


@dataclass(frozen=True)
class TrackedColumn:
    """One column of a tracked listing. Each cell is its parts, joined end to end."""

    name: str
    header: str
    parts: tuple[Part, ...]
    # "change" and "details" say what happened to the record, and "data" holds its values.
    # "note" is typed by reviewers, and "about" describes their notes.
    # Only workbooks have "review", which says what is new since the last review, and the hidden "id".
    role: Literal["change", "details", "data", "review", "note", "about", "id"] = "data"
    # Where a workbook should hold a number and not its text; NaN elsewhere.
    numbers: np.ndarray | None = None
    # The order of the cells, where their text would sort wrongly, as with `03MAY2024`.
    ranks: np.ndarray | None = None
    # The cells whose source values changed, and their earlier text (large_string, null elsewhere).
    changed: np.ndarray | None = None
    old: pa.Array | None = None
    # In a reconciliation, the cells that differ between the two sides.
    differs: np.ndarray | None = None
    # Cells that repeat the one above. Print leaves them out, except at the top of a page.
    repeats: np.ndarray | None = None
    # In characters. None leaves it to the renderer.
    width: float | None = None
    align: Literal["left", "centre", "right"] = "left"
    # Frozen on screen, and repeated in every panel of a wide printed listing.
    key: bool = False
    # A note column's drop-down.
    choices: tuple[str, ...] = ()

    @cached_property
    def text(self) -> pa.Array:
        """The whole text of each cell."""
        if len(self.parts) == 1:
            return self.parts[0].text
        return pc.binary_join_element_wise(*(part.text for part in self.parts), pa.scalar("", pa.large_string()))

    @cached_property
    def coded(self) -> pa.DictionaryArray:
        """`text` as its distinct values and an index for each cell. Most columns have few distinct values."""
        return self.text.dictionary_encode()

    @property
    def filled(self) -> np.ndarray:
        """Whether each cell has any text."""
        is_filled: np.ndarray = pc.not_equal(self.text, "").to_numpy(zero_copy_only=False)
        return is_filled

    def take(self, rows: np.ndarray) -> Self:
        """Return the column with only these rows, in this order."""
        repeats = None
        if self.repeats is not None:
            # Number the runs of equal cells. A cell still repeats if the new row above it is from the same run.
            run_numbers = np.cumsum(~self.repeats)[rows]
            repeats = np.diff(run_numbers, prepend=-1) == 0
        return replace(
            self,
            parts=tuple(replace(part, text=part.text.take(rows)) for part in self.parts),
            numbers=None if self.numbers is None else self.numbers[rows],
            ranks=None if self.ranks is None else self.ranks[rows],
            changed=None if self.changed is None else self.changed[rows],
            old=None if self.old is None else self.old.take(rows),
            differs=None if self.differs is None else self.differs[rows],
            repeats=repeats,
        )


@dataclass(frozen=True)
class TrackedListing:
    """A listing's rows, with what changed in each and all else that is needed to draw it."""

    study: str
    name: str
    cut: str
    # The baseline as outputs name it, with its date. None for a first cut, which has no colour.
    baseline: str | None
    # In drawing order, the `Change` column first.
    columns: tuple[TrackedColumn, ...]
    # One value per row. `old_row` and `new_row` are positions in the two cuts' datasets, or -1.
    status: np.ndarray
    old_row: np.ndarray
    new_row: np.ndarray
    subject: pa.Array
    # Text columns `record`, `column`, `label`, `old` and `new`, and `row`, a position in this listing.
    cell_changes: pd.DataFrame
    # With every look filled in.
    style: Style
    titles: tuple[Line, ...] = ()
    footnotes: tuple[Line, ...] = ()
    page: Page = field(default_factory=Page)
    print_notes: bool = False
    # The name of the first column that shows the subject, if any does.
    subject_column: str | None = None
    # Which rows are new or updated and say that their subject died. None if there are none.
    is_fatal: np.ndarray | None = None
    # For the legend. A finding that has gone is resolved.
    deleted_word: str = "Deleted"
    # How old each source's data is. It is empty if the cut is one whole transfer.
    ages: str = ""
    # Things the reader must know, such as an added column or rows that the listing leaves out.
    notices: tuple[str, ...] = ()
    # Those of the notices that are also reported to the person who runs the study.
    warnings: tuple[str, ...] = ()
    provenance: Mapping[str, str] = field(default_factory=dict)
    # Further workbook sheets of plain text, such as "Unplaced notes".
    sheets: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.status)

    @property
    def looks(self) -> tuple[Look, ...]:
        """How a cell is drawn. The first looks are indexed by `Status`, and those for fatal rows come last."""
        if self.is_fatal is None:
            return self._plain_looks
        in_fatal_row = [
            look.model_copy(update={"bold": True, "colour": look.colour or _DEATH.fill}) for look in self._plain_looks
        ]
        return (*self._plain_looks, *in_fatal_row, self._death_look)

    @property
    def _death_look(self) -> Look:
        """The look of a fatal row's `Change` cell. In redline, colour says only what changed, so it is just bold."""
        return _DEATH if self.style.name == "highlight" else self.style.new.model_copy(update={"bold": True})

    @property
    def _plain_looks(self) -> tuple[Look, ...]:
        """The look of each status. A reconciliation has one more."""
        by_status = (Look(), self.style.new, self.style.updated, self.style.deleted, self.style.old)
        return (*by_status, _DIFFERING) if self._is_reconciliation else by_status

    @property
    def _is_reconciliation(self) -> bool:
        return any(column.differs is not None for column in self.columns)

    def cell_looks(self, column: TrackedColumn) -> np.ndarray:
        """Return, for each cell of a column, its index in `looks`."""
        looks = self._status_looks(column)
        if column.differs is not None:
            looks = np.where(column.differs, len(Status), looks)
        if self.is_fatal is not None and column.role == "change":
            looks = np.where(self.is_fatal, len(self.looks) - 1, looks)
        if self.is_fatal is not None and column.role == "data":
            looks = np.where(self.is_fatal, looks + len(self._plain_looks), looks)
        return looks.astype(self.status.dtype, copy=False)

    def _status_looks(self, column: TrackedColumn) -> np.ndarray:
        if column.role in ("review", "note", "about", "id"):
            return np.zeros_like(self.status)
        if self.style.name == "redline":
            return self.status
        # In an updated row, highlight colours only the cells that changed.
        is_plain = (self.status == Status.UPDATED) | (self.status == Status.OLD)
        if column.changed is not None:
            is_plain &= ~column.changed
        return np.where(is_plain, 0, self.status).astype(self.status.dtype)

    @property
    def shows_old_values(self) -> bool:
        """Whether a changed cell must show its old value too. Redline has a separate row for that."""
        return self.style.name == "highlight"

    @property
    def comparison_text(self) -> str:
        """The text that says which cuts are compared, and how old each source's data is."""
        ages = f" Data as of: {self.ages}." if self.ages else ""
        if self.baseline is None:
            return f"Cut {self.cut}. There is no earlier cut to compare with.{ages}"
        return f"Cut {self.cut} compared with {self.baseline}.{ages}"

    @property
    def legend(self) -> tuple[tuple[str, Look], ...]:
        """The words of the legend, each with its look. A first cut has none for changes."""
        differing = (("The two sides differ", _DIFFERING),) if self._is_reconciliation else ()
        death = (("Death", self._death_look),) if self.is_fatal is not None and self.is_fatal.any() else ()
        return (*self._legend_of_changes, *death, *differing)

    @property
    def _legend_of_changes(self) -> tuple[tuple[str, Look], ...]:
        if self.baseline is None:
            return ()
        if self.style.name == "highlight":
            return (
                ("New", self.style.new),
                ("Updated value", self.style.updated),
                (self.deleted_word, self.style.deleted),
            )
        return (
            ("New", self.style.new),
            ("Updated: new values", self.style.updated),
            ("Updated: earlier values", self.style.old),
            (self.deleted_word, self.style.deleted),
        )

    @cached_property
    def row_ids(self) -> pa.Array:
        """The `row_id` of every row."""
        is_earlier = (self.status == Status.DELETED) | (self.status == Status.OLD)
        rows = np.where(is_earlier, self.old_row, self.new_row)
        numbers = pa.array(rows + 1).cast(pa.string())
        prefixes = pc.if_else(is_earlier, EARLIER_ROW, CURRENT_ROW)
        return pc.binary_join_element_wise(prefixes, numbers, "").cast(pa.large_string())

    def counts(self) -> dict[str, int]:
        """Return how many records are new, updated, deleted and unchanged. An updated record counts once."""
        tally = np.bincount(self.status, minlength=len(Status))
        return {
            "new": int(tally[Status.NEW]),
            "updated": int(max(tally[Status.UPDATED], tally[Status.OLD])),
            "deleted": int(tally[Status.DELETED]),
            "unchanged": int(tally[Status.UNCHANGED]),
        }

    def take(self, rows: np.ndarray) -> Self:
        """Return the listing with only these rows, in this order."""
        changes = self.cell_changes
        if len(changes):
            new_positions = pd.Index(rows).get_indexer(changes["row"])
            kept_changes = changes.assign(row=new_positions)[new_positions >= 0]
            changes = kept_changes.sort_values("row", kind="stable", ignore_index=True)
        return replace(
            self,
            columns=tuple(column.take(rows) for column in self.columns),
            status=self.status[rows],
            old_row=self.old_row[rows],
            new_row=self.new_row[rows],
            subject=self.subject.take(rows),
            is_fatal=None if self.is_fatal is None else self.is_fatal[rows],
            cell_changes=changes,
        )


@dataclass(frozen=True)
class Figure:
    """A chart in a patient profile."""

    title: str
    # A whole SVG document with its text escaped, no scripts and no links outside itself.
    svg: str
    # In points.
    width: float
    height: float


@dataclass(frozen=True)
class PatientProfile:
    """One subject's part of the sections that all patient profiles share. The first section is demographics."""

    subject: str
    rows: tuple[range, ...]
    figures: tuple[Figure, ...] = ()
    # Sentences about the subject's priorities and open findings.
    alerts: tuple[str, ...] = ()
