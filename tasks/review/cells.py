"""Put the texts of notes or queries into the cells of a column."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from cutreview.tasks.columns.arrays import TEXT, scatter


def cells_of(texts: Iterable[tuple[int, str]], row_count: int, separator: str = "\n") -> pa.Array:
    """Return a column in which each row has its distinct texts, or null. Each of `texts` is a row and a text."""
    texts_by_row: dict[int, list[str]] = defaultdict(list)
    for row, text in texts:
        texts_by_row[row].append(text)
    rows = sorted(texts_by_row)
    cells = [separator.join(dict.fromkeys(texts_by_row[row])) for row in rows]
    has_text = np.zeros(row_count, dtype=bool)
    has_text[rows] = True
    return scatter(pa.array(cells, TEXT), has_text)
