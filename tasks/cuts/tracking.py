"""An edition's listings, tracked against a baseline."""

from cutreview.schemas.errors import DataError, ProfileError
from cutreview.schemas.history import Cut
from cutreview.schemas.tracked import TrackedListing
from cutreview.tasks.cuts.edition import Edition
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.listing import track
from cutreview.tasks.listing.fields import Fields
from cutreview.tasks.listing.heading import Heading, provenance


def heading(edition: Edition, name: str, dataset: str, baseline: Cut | None) -> Heading:
    profile, aligned = edition.profile, edition.aligned(dataset, baseline)
    source, notices = profile.source_of(dataset), list(aligned.new.remarks)
    if baseline and source not in baseline.datasets:
        notices.append(f"The baseline has no dataset {source}, so every row is new.")
    if source not in edition.cut.datasets:
        notices.append(f"This cut has no dataset {source}, so every row is deleted.")
    keys = profile.dataset(source).keys
    if keys and not aligned.settings.keys:
        notices.append(f"The baseline lacks one of the keys {', '.join(keys)}, so records were matched without them.")
    origin = provenance(aligned, dataset if dataset == source else f"{dataset}, derived from {source}")
    words = {"title": profile.title, "date": edition.cut.date}
    return Heading(profile.study, name, edition.cut_name, edition.label(baseline), tuple(notices), origin, words)


def tracked(edition: Edition, name: str, baseline: Cut | None) -> TrackedListing:
    listing = edition.listings[name]
    fields = Fields(edition.aligned(listing.dataset, baseline))
    known = (*edition.cut.datasets, *(baseline.datasets if baseline else ()), *edition.profile.derived)
    joinable = [dataset for dataset in known if edition.has(dataset, baseline)]
    try:
        fields.join_all(listing.join, joinable, lambda dataset: edition.aligned(dataset, baseline))
        return track(fields, listing, heading(edition, name, listing.dataset, baseline))
    except DataError as error:
        raise ProfileError(error.cause, file=PROFILE, place=f"listings.{name}", fix=error.fix) from None
