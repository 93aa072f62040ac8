"""Read one sheet of a returned listing: which of its columns and rows are which, and what was typed in it.

Here a *line* is a position in the sheet, a *row* is a position among its filled lines without the header, and an
*issued row* is a position in the workbook as it was issued. All count from 0.
"""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from openpyxl.utils import get_column_letter

from cutreview.schemas.notes import IssuedWorkbook
from cutreview.schemas.tracked import NOTES, OTHER_NOTES, REVIEW_LATER, ROW_ID
from cutreview.tasks.columns.arrays import mask, take_or
from cutreview.tasks.columns.codes import shared_codes
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.history.issued_workbooks import SHOWN
from cutreview.tasks.history.tables import column_of
from cutreview.tasks.ingest.readers.workbook import cell_text, cell_texts
from cutreview.tasks.listing.headers import header_key
from cutreview.tasks.review.incoming.entries import Entry, Reading, cell_address, tidy
from cutreview.tasks.review.incoming.placing import place_rows
from cutreview.tasks.review.incoming.returned import CellComment, SheetRows

_NOT_FOUND = "Its row matches no issued row with certainty."
_LEFT_OUT_OF_SORT = "The data was sorted without this column."


class ListingSheet:
    """A returned sheet that has the listing's header. `read` adds what it finds to a `Reading`."""

    def __init__(
        self,
        title: str,
        rows: SheetRows,
        header_line: int,
        workbook: IssuedWorkbook,
        issued: pa.Table,
        reading: Reading,
    ) -> None:
        self._title = title
        self._header_line = header_line
        self._workbook = workbook
        self._issued = issued
        self._reading = reading
        self._lines = [line for line, row in enumerate(rows) if line != header_line and any(cell != "" for cell in row)]
        # For each column: its header as it came back, its cells, and its header as issued or None.
        self._titles = [cell_text(cell).strip() for cell in rows[header_line]]
        self._cells = _text_columns([rows[line] for line in self._lines], len(self._titles))
        self._headers = self._issued_headers()

    def _issued_headers(self) -> list[str | None]:
        """Return the issued header of each column, or None for a column that the reviewer added."""
        workbook = self._workbook
        names = (ROW_ID, REVIEW_LATER, *workbook.data_headers, *workbook.note_headers, *workbook.other_headers)
        names_by_key = {header_key(name): name for name in names}
        headers = [names_by_key.get(header_key(title)) for title in self._titles]
        # The column of notes may only have been renamed.
        like_notes = [
            column for column in self._added_columns(headers) if re.search(r"(?i)note|comment", self._titles[column])
        ]
        if NOTES not in headers and len(like_notes) == 1:
            headers[like_notes[0]] = NOTES
        return headers

    def _added_columns(self, headers: list[str | None]) -> list[int]:
        """Return the columns that were not issued, and are not empty."""
        unknown = [column for column, header in enumerate(headers) if header is None]
        return [column for column in unknown if self._is_filled(column).any()]

    def _is_filled(self, column: int) -> np.ndarray:
        return mask(self._cells[column].is_valid())

    def _text(self, row: int, column: int) -> str:
        text: str | None = self._cells[column][row].as_py()
        return text or ""

    def _as_issued(self, header: str) -> pa.Array:
        return column_of(self._issued, f"{SHOWN}{header}")

    def read(self, comments: list[CellComment]) -> list[CellComment]:
        """Add the sheet's entries and warnings to the reading, and return the comments that are on none of its rows."""
        workbook = self._workbook
        row_of_line = {line: row for row, line in enumerate(self._lines)}
        comments_on_rows = [(row_of_line[comment.row], comment) for comment in comments if comment.row in row_of_line]
        note_columns = [column for column, header in enumerate(self._headers) if header in workbook.note_headers]
        later_key = header_key(REVIEW_LATER)
        later_columns = [column for column, header in enumerate(self._headers) if header_key(header or "") == later_key]

        has_entry = np.zeros(len(self._lines), dtype=bool)
        has_entry[[row for row, _ in comments_on_rows]] = True
        for column in (*note_columns, *later_columns):
            has_entry |= self._is_filled(column)
        codes = self._codes_by_header()
        data_codes = [codes[header] for header in codes if header in workbook.data_headers]
        rows_by_id = self._rows_by_id()
        placement = place_rows(data_codes, len(self._issued), rows_by_id, has_entry)
        issued_rows = placement.rows
        self._reading.rows_by_sheet.append(issued_rows[issued_rows >= 0])

        for column in note_columns:
            self._read_notes(column, issued_rows, None if placement.ids_are_reliable else rows_by_id)
        for row, comment in comments_on_rows:
            self._add(NOTES, comment.text, row, comment.column, int(issued_rows[row]), comment=comment)
        for column in later_columns:
            for row in np.flatnonzero(self._is_filled(column) & (issued_rows >= 0)).tolist():
                self._reading.later[int(issued_rows[row])] = tidy(self._text(row, column))
        if OTHER_NOTES in codes and OTHER_NOTES not in workbook.data_headers:
            # What was typed there is a reply, and no edit to warn of.
            self._read_replies(codes.pop(OTHER_NOTES), issued_rows)
        self._warn_of_edits(codes, issued_rows)
        self._warn_of_unplaced_rows(issued_rows)
        self._read_added_columns()
        return [comment for comment in comments if comment.row not in row_of_line]

    def _codes_by_header(self) -> dict[str, np.ndarray]:
        """Return, for each column that is not for typing in, a code per cell: the issued rows, then the returned ones.

        Equal values have equal codes.
        """
        codes = {}
        for header in (*self._workbook.data_headers, *self._workbook.other_headers):
            if header in self._headers and header != REVIEW_LATER:
                returned = self._cells[self._headers.index(header)]
                codes[header] = shared_codes(self._as_issued(header), returned)[0]
        return codes

    def _rows_by_id(self) -> np.ndarray:
        """Return the issued row that each row's hidden ID names, or -1."""
        if ROW_ID not in self._headers:
            return np.full(len(self._lines), -1)
        row_ids = pc.replace_substring(self._cells[self._headers.index(ROW_ID)], f"{self._workbook.id}-", "")
        rows: np.ndarray = pc.index_in(row_ids, column_of(self._issued, "id")).fill_null(-1).to_numpy()
        return rows

    def _changed_rows(self, codes: np.ndarray, issued_rows: np.ndarray) -> list[int]:
        """Return the placed rows whose cell in a column is not as it was issued."""
        placed = np.flatnonzero(issued_rows >= 0)
        is_changed = codes[issued_rows[placed]] != codes[len(self._issued) + placed]
        rows: list[int] = placed[is_changed].tolist()
        return rows

    def _describe_record(self, row: int) -> str:
        """Return a row's first six values, keys first, by which a person can find its record."""
        headers = dict.fromkeys([*self._workbook.key_headers, *self._workbook.data_headers])
        texts = [self._text(row, self._headers.index(header)) for header in headers if header in self._headers]
        filled = [text for text in texts if text]
        return " / ".join(" ".join(text.split())[:60] for text in filled[:6])

    def _add(
        self,
        note_header: str,
        text: str,
        row: int,
        column: int,
        issued_row: int,
        unplaced_because: str = _NOT_FOUND,
        comment: CellComment | None = None,
    ) -> None:
        """Add an entry for the cell at `row` and `column`. It is unplaced if `issued_row` is -1."""
        is_placed = issued_row >= 0
        entry = Entry(
            column=note_header,
            text=text,
            row=issued_row if is_placed else None,
            record=self._describe_record(row),
            cell=cell_address(self._title, self._lines[row], column),
            comment=comment,
            unplaced_because="" if is_placed else unplaced_because,
        )
        self._reading.entries.append(entry)

    def _read_notes(self, column: int, issued_rows: np.ndarray, rows_by_stale_id: np.ndarray | None) -> None:
        """Add an entry for each changed cell of a note column.

        `rows_by_stale_id` is given if the sheet was sorted without its row IDs.
        """
        header = str(self._headers[column])
        carried = _tidied(self._as_issued(header))
        texts = _tidied(self._cells[column])
        is_placed = issued_rows >= 0
        is_changed = texts != take_or(carried, issued_rows, "")

        if rows_by_stale_id is not None:
            # Carried notes that stayed beside their IDs while the data moved show that the sort left this column out.
            is_filled = texts != ""
            is_beside_its_id = texts == take_or(carried, rows_by_stale_id, "")
            if (is_filled & is_beside_its_id & is_changed & is_placed).any():
                for row in np.flatnonzero(is_filled & ~is_beside_its_id).tolist():
                    self._add(header, texts[row], row, column, -1, _LEFT_OUT_OF_SORT)
                return

        self._reading.rows_by_column.setdefault(header, set()).update(issued_rows[is_placed].tolist())
        carried_texts = set(carried)
        is_second_column = column != self._headers.index(header)
        for row in np.flatnonzero(is_changed).tolist():
            if not is_placed[row] and texts[row] in carried_texts:
                continue  # This is a note that the workbook was issued with.
            if is_second_column and not texts[row]:
                continue  # An empty cell in a second column with this header clears nothing.
            self._add(header, texts[row], row, column, int(issued_rows[row]))

    def _read_replies(self, codes: np.ndarray, issued_rows: np.ndarray) -> None:
        """Add what was typed among the notes of others as notes of this reviewer. It changes none of theirs."""
        column = self._headers.index(OTHER_NOTES)
        for row in self._changed_rows(codes, issued_rows):
            issued_row = int(issued_rows[row])
            issued_text = tidy(self._as_issued(OTHER_NOTES)[issued_row].as_py())
            reply = tidy(self._text(row, column)).replace(issued_text, "").strip()
            if reply and reply not in issued_text:
                self._add(NOTES, reply, row, column, issued_row, comment=CellComment(row, column, reply, author=""))

    def _warn_of_edits(self, codes: dict[str, np.ndarray], issued_rows: np.ndarray) -> None:
        edits = [(row, header) for header in codes for row in self._changed_rows(codes[header], issued_rows)]
        if not edits:
            return
        examples = []
        for row, header in sorted(edits)[:10]:
            column = self._headers.index(header)
            cell = cell_address(self._title, self._lines[row], column)
            examples.append(f"{cell} from '{self._as_issued(header)[issued_rows[row]]}' to '{self._text(row, column)}'")
        warning = f"{len(edits):,} data cells were edited. These edits are ignored: {'; '.join(examples)}."
        self._reading.warnings.append(warning)

    def _warn_of_unplaced_rows(self, issued_rows: np.ndarray) -> None:
        unplaced_lines = [self._lines[row] for row in np.flatnonzero(issued_rows < 0).tolist()]
        below_header = [line for line in unplaced_lines if line > self._header_line]
        if below_header:
            self._reading.warnings.append(
                f"{len(below_header):,} rows of sheet '{self._title}' were added, edited or cannot be told apart; "
                f"the first is row {below_header[0] + 1}."
            )

    def _read_added_columns(self) -> None:
        """Warn of each added column. If the column of notes is gone, keep their texts as unplaced notes instead."""
        for column in self._added_columns(self._headers):
            title = self._titles[column] or get_column_letter(column + 1)
            if NOTES in self._headers:
                self._reading.warnings.append(
                    f"The added column '{title}' is not carried forward. To carry it, name it under reviewer_columns."
                )
                continue
            because = f"It stood in '{title}', and '{NOTES}' is gone."
            for row in np.flatnonzero(self._is_filled(column)).tolist():
                self._add(NOTES, tidy(self._text(row, column)), row, column, -1, because)


def _text_columns(rows: SheetRows, column_count: int) -> list[pa.Array]:
    """Return the columns of these rows as text, in which an empty cell is null."""
    columns = list(zip(*rows, strict=True)) if rows else [()] * column_count
    return [as_text(cell_texts(cells)) for cells in columns]


def _tidied(cells: pa.Array) -> np.ndarray:
    """Return the `tidy` text of each cell."""
    encoded = cells.fill_null("").dictionary_encode()
    distinct = np.array([tidy(text) for text in encoded.dictionary.to_pylist()], dtype=object)
    texts: np.ndarray = distinct[encoded.indices.to_numpy()]
    return texts
