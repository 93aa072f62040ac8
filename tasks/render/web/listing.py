"""A tracked listing as one web page. Its rows are packed by column, and `listing.js` draws some at a time."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cutreview.schemas.tracked import TrackedColumn, TrackedListing
from cutreview.tasks.render.measure import DIGIT, sample_of, widest
from cutreview.tasks.render.web.packing import Pack
from cutreview.tasks.render.web.templates import page

# The text of a smaller page is not compressed, so that a search of the folder finds it.
_CELLS_TO_COMPRESS = 1_000_000
# In digits.
_MAX_COLUMN_WIDTH = 30


@dataclass(frozen=True)
class ListingLinks:
    """What a listing's page links to. Outside a study there is nothing."""

    overview: str | None = None
    # The address of each subject's profile.
    patients: dict[str, str] = field(default_factory=dict)
    # The `value_history` of the updated rows.
    history: dict[str, Any] | None = None


def _screen_width(column: TrackedColumn) -> int:
    """Return a column's width in digits. Short values never wrap, and long text gets room to wrap."""
    if column.width:
        return round(column.width)
    width = widest(sample_of(column.text), "\n") / DIGIT * 1.05 + 1
    return round(min(width, _MAX_COLUMN_WIDTH))


def _packed_column(pack: Pack, column: TrackedColumn, listing: TrackedListing) -> dict[str, Any]:
    return {
        **pack.column(column, listing),
        "name": column.name,
        "width": _screen_width(column),
        "numeric": column.numbers is not None,
        "ranks": None if column.ranks is None else pack.numbers(column.ranks),
        "repeats": column.repeats is not None,
        "isSubject": column.role == "data" and column.text.equals(listing.subject) and bool(column.filled.any()),
        "changes": 0 if column.old is None else len(column.old) - column.old.null_count,
    }


def _drawn_columns(listing: TrackedListing) -> list[TrackedColumn]:
    """Return the columns that the page shows. A column of notes is shown only if it has some."""
    return [
        column
        for column in listing.columns
        if column.role in ("change", "details", "data") or (column.role in ("note", "about") and column.filled.any())
    ]


def write_html(path: Path, listing: TrackedListing, links: ListingLinks | None = None) -> None:
    """Write a listing as a web page that needs no other file."""
    links = links or ListingLinks()
    columns = _drawn_columns(listing)
    pack = Pack()
    data = {
        **pack.rows(listing),
        "columns": [_packed_column(pack, column, listing) for column in columns],
        "patients": links.patients,
        "history": links.history,
    }
    payload = pack.payload(data, compressed=len(listing) * len(columns) > _CELLS_TO_COMPRESS)
    text = page("listing.html", listing=listing, data=payload, overview=links.overview)
    path.write_text(text, encoding="utf-8", newline="\n")
