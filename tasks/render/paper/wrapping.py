"""Cells too wide or too tall for paper, broken so that no text is clipped."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.tracked import TrackedColumn
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.render.measure import line_breaks, line_count, widths


def wrap(column: TrackedColumn, limit: float) -> tuple[TrackedColumn, np.ndarray]:
    """The column with words too long for it broken, and each cell's number of lines."""
    values, codes = column.coded.dictionary, column.coded.indices.to_numpy()
    lines = pc.count_substring(values, "\n").to_numpy() + 1
    cuts: dict[int, list[int]] = {}
    for code in np.flatnonzero(widths(values) > limit).tolist():
        breaks = list(line_breaks(values[code].as_py(), limit))
        lines[code] = len(breaks) + 1
        if inside_words := [at for at, cuts_word in breaks if cuts_word]:
            cuts[code] = inside_words
    if cuts:
        affected = np.isin(codes, list(cuts))
        cells = zip(_cells(column, affected), codes[affected].tolist(), strict=True)
        broken = [["\n".join(pieces) for pieces in _split(texts, cuts[code])] for texts, code in cells]
        column = _with_cells(column, affected, broken)
    return column, lines[codes]


def _cells(column: TrackedColumn, where: np.ndarray) -> list[tuple[str, ...]]:
    return list(zip(*(part.text.filter(where).to_pylist() for part in column.parts), strict=True))


def _with_cells(column: TrackedColumn, where: np.ndarray, cells: list[list[str]]) -> TrackedColumn:
    texts = (pa.array([cell[at] for cell in cells], TEXT) for at in range(len(column.parts)))
    parts = (
        replace(part, text=pc.replace_with_mask(part.text, where, new))
        for part, new in zip(column.parts, texts, strict=True)
    )
    return replace(column, parts=tuple(parts))


def _split(texts: tuple[str, ...], cuts: list[int], *, keep_empty: bool = False) -> list[list[str]]:
    """Each part of a cell in pieces, cut at these offsets into the whole cell."""
    split, start = [], 0
    for text in texts:
        own = [min(max(at - start, 0), len(text)) for at in cuts if keep_empty or start <= at < start + len(text)]
        split.append([text[a:b] for a, b in zip([0, *own], [*own, len(text)], strict=True)])
        start += len(text)
    return split


def continued(
    column: TrackedColumn, lines: np.ndarray, rows: np.ndarray, limit: float, most_lines: int
) -> tuple[TrackedColumn, np.ndarray]:
    """Spread over-tall cells over the rows that continue them. Short key cells repeat there."""
    copies = np.bincount(rows)
    cells = []
    for texts, count in zip(_cells(column, copies > 1), copies[copies > 1].tolist(), strict=True):
        cuts = [at for at, _ in line_breaks("".join(texts), limit)][most_lines - 1 :: most_lines]
        if column.key and not cuts:
            cells += [list(texts)] * count
            continue
        cuts += [len("".join(texts))] * (count - 1 - len(cuts))
        cells += [list(pieces) for pieces in zip(*_split(texts, cuts[: count - 1], keep_empty=True), strict=True)]
    spread = (copies > 1)[rows]
    lines = lines[rows]
    lines[spread] = [line_count("".join(cell), limit) for cell in cells]
    return _with_cells(column.take(rows), spread, cells), lines
