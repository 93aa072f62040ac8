"""A tracked listing as one page. Its rows travel as columns of codes, and a script draws a screenful at a time."""

from pathlib import Path
from typing import Any

from cutreview.schemas.tracked import TrackedColumn, TrackedListing
from cutreview.tasks.render.measure import DIGIT, widest
from cutreview.tasks.render.web.packing import Pack
from cutreview.tasks.render.web.templates import page

# The text of a smaller page stays as it is, where a search of the folder finds it.
_CELLS_TO_COMPRESS = 1_000_000


def screen_width(column: TrackedColumn) -> int:
    """In digits. Narrow columns never wrap, and prose gets room to."""
    sample = column.text[:: max(1, len(column.text) // 5_000)].unique()
    return round(column.width or min(widest(sample, "\n") / DIGIT * 1.05 + 1, 30))


def _column(pack: Pack, column: TrackedColumn, listing: TrackedListing) -> dict[str, Any]:
    return {
        **pack.column(column, listing),
        "name": column.name,
        "width": screen_width(column),
        "numeric": column.numbers is not None,
        "ranks": None if column.ranks is None else pack.numbers(column.ranks),
        "repeats": column.repeats is not None,
        "isSubject": column.role == "data" and column.text.equals(listing.subject) and bool(column.filled.any()),
        "changes": 0 if column.old is None else len(column.old) - column.old.null_count,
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
    links, pack, columns = links or {}, Pack(), drawn_columns(listing)
    data = {
        **pack.rows(listing),
        "columns": [_column(pack, column, listing) for column in columns],
        "patients": links.get("patients", {}),
        "history": links.get("history"),
    }
    sealed = pack.sealed(data, compressed=len(listing) * len(columns) > _CELLS_TO_COMPRESS)
    path.write_text(
        page("listing.html", listing=listing, data=sealed, index=links.get("index")), encoding="utf-8", newline="\n"
    )
