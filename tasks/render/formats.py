"""One tracked listing in any format."""

from pathlib import Path

from cutreview.schemas.tracked import TrackedListing
from cutreview.tasks.render.paper.pages import listing_document
from cutreview.tasks.render.paper.pdf import write_pdf
from cutreview.tasks.render.paper.rtf import write_rtf
from cutreview.tasks.render.web.listing import ListingLinks, write_html
from cutreview.tasks.render.xlsx import write_xlsx


def write_listing(
    path: Path, listing: TrackedListing, suffix: str, warnings: list[str], links: ListingLinks | None = None
) -> None:
    """Write a listing in the format that `suffix` names, and add to `warnings` what the format could not hold."""
    if suffix == "xlsx":
        warnings += write_xlsx(path, {listing.name: listing})
    elif suffix == "html":
        write_html(path, listing, links)
    elif suffix == "rtf":
        write_rtf(path, listing_document(listing))
    else:
        warnings += write_pdf(path, listing_document(listing))
