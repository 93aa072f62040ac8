"""A tracked listing as one page. Its rows travel as columns of codes, and a script draws a screenful at a time."""

import base64
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from cutreview.schemas.tracked import TrackedColumn, TrackedListing
from cutreview.tasks.render.measure import DIGIT, widest
from cutreview.tasks.render.web.templates import page


def _packed(numbers: np.ndarray) -> dict[str, Any]:
    highest = int(numbers.max(initial=0))
    size = 0 if highest == 0 else 1 if highest < 2**8 else 2 if highest < 2**16 else 4
    return {"size": size, "bytes": base64.b64encode(numbers.astype(f"<u{size}").tobytes()).decode() if size else ""}


def _coded(text: pa.Array) -> dict[str, Any]:
    distinct = text.dictionary_encode(null_encoding="encode")
    return {"values": distinct.dictionary.to_pylist(), "codes": _packed(distinct.indices.to_numpy())}


def screen_width(column: TrackedColumn) -> int:
    """In digits. Narrow columns never wrap, and prose gets room to."""
    sample = column.text[:: max(1, len(column.text) // 5_000)].unique()
    return round(column.width or min(widest(sample, "\n") / DIGIT * 1.05 + 1, 30))


def _column(column: TrackedColumn, listing: TrackedListing) -> dict[str, Any]:
    return {
        "header": column.header,
        "name": column.name,
        "align": column.align,
        "width": screen_width(column),
        "numeric": column.numbers is not None,
        "parts": [{"marks": part.marks, **_coded(part.text)} for part in column.parts],
        "looks": _packed(listing.cell_looks(column)),
        "old": _coded(column.old) if column.old is not None and listing.shows_old_values else None,
        "ranks": None if column.ranks is None else _packed(column.ranks),
        "repeats": column.repeats is not None,
    }


def drawn_columns(listing: TrackedListing) -> list[TrackedColumn]:
    """Notes take room only once there are some."""
    return [
        column
        for column in listing.columns
        if column.role in ("change", "details", "data") or (column.role in ("note", "about") and column.filled.any())
    ]


def write_html(path: Path, listing: TrackedListing, links: dict[str, Any] | None = None) -> None:
    """`links` may have `index`, the pages of `patients` by subject, and the `history` of updated rows."""
    links = links or {}
    data = {
        "count": len(listing),
        "status": _packed(listing.status),
        "oldRow": _packed(listing.old_row + 1),
        "newRow": _packed(listing.new_row + 1),
        "subjects": _coded(listing.subject),
        "columns": [_column(column, listing) for column in drawn_columns(listing)],
        "patients": links.get("patients", {}),
        "history": links.get("history"),
    }
    path.write_text(
        page("listing.html", listing=listing, data=data, index=links.get("index")), encoding="utf-8", newline="\n"
    )
