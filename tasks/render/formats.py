"""One tracked listing in any format."""

from pathlib import Path

from cutreview.schemas.tracked import TrackedListing
from cutreview.tasks.render.paper.pages import Document, listing_document
from cutreview.tasks.render.paper.rtf import write_rtf
from cutreview.tasks.render.web.listing import ListingLinks, write_html
from cutreview.tasks.render.xlsx import write_xlsx


def write_pdf(path: Path, document: Document) -> list[str]:
    """Write a document as PDF, and return its warnings. Only a run that needs the PDF libraries loads them."""
    from cutreview.tasks.render.paper import pdf

    return pdf.write_pdf(path, document)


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
