"""One sheet of a returned listing: which of its columns and rows are which, and what was typed in it."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from openpyxl.utils import get_column_letter

from cutreview.schemas.notes import IssuedWorkbook
from cutreview.schemas.tracked import NOTES, OTHER_NOTES, REVIEW_LATER, ROW_ID
from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.columns.codes import shared_codes
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.history.issued_workbooks import SHOWN
from cutreview.tasks.history.tables import column_of
from cutreview.tasks.ingest.readers.workbook import cell_text
from cutreview.tasks.listing.headers import header_key
from cutreview.tasks.listing.wording import printable_text
from cutreview.tasks.review.incoming.placing import place_rows
from cutreview.tasks.review.incoming.returned import CellComment

_NOT_FOUND = "Its row matches no issued row with certainty."


@dataclass(frozen=True)
class Typed:
    """What a reviewer did to one cell. A comment adds to a row's note; a cell's text replaces it."""

    column: str
    text: str
    # The issued row, or None.
    row: int | None
    record: str
    cell: str
    comment: CellComment | None = None
    unplaced_because: str = ""


@dataclass
class Reading:
    typed: list[Typed] = field(default_factory=list)
    # For each reviewer's column that came back, the issued rows that did.
    seen: dict[str, set[int]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    # The issued rows that each sheet held, and those marked to review later.
    held: list[np.ndarray] = field(default_factory=list)
    later: dict[int, str] = field(default_factory=dict)


def tidy(text: str) -> str:
    return printable_text(text).strip()


def _tidied(cells: pa.Array) -> np.ndarray:
    distinct = cells.fill_null("").dictionary_encode()
    return np.array([tidy(text) for text in distinct.dictionary.to_pylist()], dtype=object)[distinct.indices.to_numpy()]


def cell_address(sheet: str, row: int, column: int) -> str:
    return f"{sheet}!{get_column_letter(column + 1)}{row + 1}"


class ListingSheet:
    def __init__(
        self, title: str, rows: list[list[Any]], header: int, issue: IssuedWorkbook, issued: pa.Table, reading: Reading
    ) -> None:
        self.title, self.issue, self.issued, self.reading = title, issue, issued, reading
        self.lines = [at for at, row in enumerate(rows) if at != header and any(cell != "" for cell in row)]
        body = list(zip(*(rows[at] for at in self.lines), strict=True)) or [()] * len(rows[header])
        self.cells = [as_text(pa.array(list(map(cell_text, column)), TEXT)) for column in body]
        self.titles = [cell_text(cell).strip() for cell in rows[header]]
        known = {
            header_key(name): name
            for name in (ROW_ID, REVIEW_LATER, *issue.data_headers, *issue.note_headers, *issue.other_headers)
        }
        self.headers = [known.get(header_key(title)) for title in self.titles]
        added = [
            at for at, name in enumerate(self.headers) if name is None and self.cells[at].null_count < len(self.lines)
        ]
        renamed = [at for at in added if re.search(r"(?i)note|comment", self.titles[at])]
        if NOTES not in self.headers and len(renamed) == 1:
            self.headers[renamed[0]] = NOTES
        self.added = [at for at in added if self.headers[at] is None]
        self.header = header

    def _shown(self, header: str) -> pa.Array:
        return column_of(self.issued, f"{SHOWN}{header}")

    def _record(self, row: int) -> str:
        keys = [
            at
            for name in (*self.issue.key_headers, *self.issue.data_headers)
            if name in self.headers
            for at in [self.headers.index(name)]
        ]
        values = filter(None, (self.cells[at][row].as_py() for at in dict.fromkeys(keys)))
        return " / ".join(" ".join(value.split())[:60] for value in list(values)[:6])

    def _add(
        self,
        column: str,
        text: str,
        row: int,
        at: int,
        place: int,
        because: str = _NOT_FOUND,
        comment: CellComment | None = None,
    ) -> None:
        cell = cell_address(self.title, self.lines[row], at)
        self.reading.typed.append(
            Typed(
                column,
                text,
                place if place >= 0 else None,
                self._record(row),
                cell,
                comment,
                "" if place >= 0 else because,
            )
        )

    def read(self, comments: list[CellComment]) -> list[CellComment]:
        """Gives back the comments that are on none of the listing's rows."""
        issue, count = self.issue, len(self.issued)
        compared = {
            name: self.headers.index(name)
            for name in (*issue.data_headers, *issue.other_headers)
            if name in self.headers and name != REVIEW_LATER
        }
        codes = {name: shared_codes(self._shown(name), self.cells[at])[0] for name, at in compared.items()}
        claimed = np.full(len(self.lines), -1)
        if ROW_ID in self.headers:
            ids = pc.replace_substring(self.cells[self.headers.index(ROW_ID)], f"{issue.id}-", "")
            claimed = pc.index_in(ids, column_of(self.issued, "id")).fill_null(-1).to_numpy()
        notes = [(at, name) for at, name in enumerate(self.headers) if name in issue.note_headers]
        row_of = {line: row for row, line in enumerate(self.lines)}
        wanted = np.zeros(len(self.lines), dtype=bool)
        wanted[[row_of[comment.row] for comment in comments if comment.row in row_of]] = True
        later = [at for at, name in enumerate(self.headers) if header_key(name or "") == header_key(REVIEW_LATER)]
        for at in (*(at for at, _ in notes), *later):
            wanted |= mask(self.cells[at].is_valid())
        placement = place_rows([codes[name] for name in codes if name in issue.data_headers], count, claimed, wanted)
        rows = placement.rows

        for at, name in notes:
            self._read_column(at, str(name), rows, claimed if not placement.ids_hold else None)
        for comment in comments:
            if (row := row_of.get(comment.row)) is not None:
                self._add(NOTES, comment.text, row, comment.column, int(rows[row]), comment=comment)
        self.reading.held.append(rows[rows >= 0])
        for at in later:
            for row in np.flatnonzero(mask(self.cells[at].is_valid()) & (rows >= 0)).tolist():
                self.reading.later[int(rows[row])] = tidy(self.cells[at][row].as_py())
        if OTHER_NOTES in compared and OTHER_NOTES not in issue.data_headers:
            self._read_replies(compared[OTHER_NOTES], codes.pop(OTHER_NOTES), rows)
        self._report(codes, compared, rows)
        return [comment for comment in comments if comment.row not in row_of]

    def _read_replies(self, at: int, codes: np.ndarray, rows: np.ndarray) -> None:
        """What is typed among the notes of others is a note of this reviewer's, and changes none of theirs."""
        for row in np.flatnonzero((rows >= 0) & (codes[rows] != codes[len(self.issued) :])).tolist():
            shown, text = tidy(self._shown(OTHER_NOTES)[rows[row]].as_py()), tidy(self.cells[at][row].as_py() or "")
            if (text := text.replace(shown, "").strip()) and text not in shown:
                self._add(NOTES, text, row, at, int(rows[row]), comment=CellComment(row, at, text, ""))

    def _read_column(self, at: int, name: str, rows: np.ndarray, stale: np.ndarray | None) -> None:
        shown, typed = np.append(_tidied(self._shown(name)), ""), _tidied(self.cells[at])
        # Carried notes that stayed beside their IDs while the data moved show that this column was left out of a sort.
        if stale is not None and ((typed != "") & (typed == shown[stale]) & (typed != shown[rows]) & (rows >= 0)).any():
            for row in np.flatnonzero((typed != "") & (typed != shown[stale])).tolist():
                self._add(name, typed[row], row, at, -1, "The data was sorted without this column.")
            return
        carried, is_second_column = set(shown), at != self.headers.index(name)
        self.reading.seen.setdefault(name, set()).update(rows[rows >= 0].tolist())
        for row in np.flatnonzero(typed != shown[rows]).tolist():
            if typed[row] not in carried if rows[row] < 0 else typed[row] or not is_second_column:
                self._add(name, typed[row], row, at, int(rows[row]))

    def _report(self, codes: dict[str, np.ndarray], compared: dict[str, int], rows: np.ndarray) -> None:
        placed, count, warn = np.flatnonzero(rows >= 0), len(self.issued), self.reading.warnings.append
        edits = [
            (row, name)
            for name, own in codes.items()
            for row in placed[own[rows[placed]] != own[count + placed]].tolist()
        ]
        if edits:
            examples = [
                f"{cell_address(self.title, self.lines[row], compared[name])} "
                f"from '{self._shown(name)[rows[row]]}' to '{self.cells[compared[name]][row].as_py() or ''}'"
                for row, name in sorted(edits)[:10]
            ]
            warn(f"{len(edits):,} data cells were edited, which changes no data: {'; '.join(examples)}.")
        if strangers := [
            self.lines[row] + 1 for row in np.flatnonzero(rows < 0).tolist() if self.lines[row] > self.header
        ]:
            warn(
                f"{len(strangers):,} rows of sheet '{self.title}' were added, edited or cannot be told apart; "
                f"the first is row {strangers[0]}."
            )
        for at in self.added:
            title = self.titles[at] or get_column_letter(at + 1)
            if NOTES in self.headers:
                warn(f"The added column '{title}' is not carried forward. To carry it, name it under reviewer_columns.")
                continue
            for row in np.flatnonzero(mask(self.cells[at].is_valid())).tolist():
                self._add(
                    NOTES,
                    tidy(self.cells[at][row].as_py()),
                    row,
                    at,
                    -1,
                    f"It stood in '{title}', and '{NOTES}' is gone.",
                )
