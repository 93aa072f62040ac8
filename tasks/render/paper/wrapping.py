"""Break up the cells that are too wide or too tall for paper, so that no text is clipped."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.tracked import TrackedColumn
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.render.measure import line_breaks, line_count, widths


class WrappedColumn(NamedTuple):
    """A column whose words all fit its width, and the number of lines of each cell."""

    column: TrackedColumn
    lines: np.ndarray


def wrap(column: TrackedColumn, limit: float) -> WrappedColumn:
    """Count each cell's lines, and put line feeds into the words that are wider than `limit`."""
    values = column.coded.dictionary
    codes = column.coded.indices.to_numpy()
    value_lines = pc.count_substring(values, "\n").to_numpy() + 1
    # By the code of a value, the offsets at which its words must break.
    word_breaks: dict[int, list[int]] = {}
    for code in np.flatnonzero(widths(values) > limit).tolist():
        breaks = list(line_breaks(values[code].as_py(), limit))
        value_lines[code] = len(breaks) + 1
        offsets = [offset for offset, is_inside_word in breaks if is_inside_word]
        if offsets:
            word_breaks[code] = offsets
    if word_breaks:
        has_long_word = np.isin(codes, list(word_breaks))
        cells = []
        for texts, code in zip(_cells(column, has_long_word), codes[has_long_word].tolist(), strict=True):
            cells.append(["\n".join(pieces) for pieces in _split_parts(texts, word_breaks[code])])
        column = _replace_cells(column, has_long_word, cells)
    return WrappedColumn(column, value_lines[codes])


def continue_in_rows(wrapped: WrappedColumn, listing_rows: np.ndarray, limit: float, most_lines: int) -> WrappedColumn:
    """Spread the cells that are too tall over the printed rows that continue them. Short key cells repeat there.

    `listing_rows` has the listing's row for each printed row.
    """
    column = wrapped.column
    row_counts = np.bincount(listing_rows)
    is_continued = row_counts > 1
    cells = []
    for texts, row_count in zip(_cells(column, is_continued), row_counts[is_continued].tolist(), strict=True):
        whole_text = "".join(texts)
        line_starts = [offset for offset, _ in line_breaks(whole_text, limit)]
        row_starts = line_starts[most_lines - 1 :: most_lines]
        if column.key and not row_starts:
            cells += [list(texts)] * row_count
            continue
        # A cell that ends before the last of its rows is empty in the others.
        row_starts += [len(whole_text)] * (row_count - 1 - len(row_starts))
        pieces_by_part = _split_parts(texts, row_starts[: row_count - 1], keep_empty=True)
        cells += [list(pieces) for pieces in zip(*pieces_by_part, strict=True)]
    is_replaced = is_continued[listing_rows]
    lines = wrapped.lines[listing_rows]
    lines[is_replaced] = [line_count("".join(cell), limit) for cell in cells]
    return WrappedColumn(_replace_cells(column.take(listing_rows), is_replaced, cells), lines)


def _cells(column: TrackedColumn, where: np.ndarray) -> list[tuple[str, ...]]:
    """Return the cells where a mask holds, each as the texts of its parts."""
    texts_by_part = [part.text.filter(where).to_pylist() for part in column.parts]
    return list(zip(*texts_by_part, strict=True))


def _replace_cells(column: TrackedColumn, where: np.ndarray, cells: list[list[str]]) -> TrackedColumn:
    parts = []
    for position, part in enumerate(column.parts):
        texts = pa.array([cell[position] for cell in cells], TEXT)
        parts.append(replace(part, text=pc.replace_with_mask(part.text, where, texts)))
    return replace(column, parts=tuple(parts))


def _split_parts(texts: tuple[str, ...], offsets: list[int], *, keep_empty: bool = False) -> list[list[str]]:
    """Split each part of a cell into pieces, at offsets into the whole cell.

    With `keep_empty`, an offset outside a part gives it an empty piece, so that all parts have as many pieces.
    """
    pieces_by_part = []
    part_start = 0
    for text in texts:
        bounds = [0]
        for offset in offsets:
            offset_in_part = offset - part_start
            if keep_empty or 0 <= offset_in_part < len(text):
                bounds.append(min(max(offset_in_part, 0), len(text)))
        bounds.append(len(text))
        pieces_by_part.append([text[start:stop] for start, stop in pairwise(bounds)])
        part_start += len(text)
    return pieces_by_part
