"""The outputs of a comparison of files outside a study."""

from functools import partial
from pathlib import Path

from cutreview.schemas.errors import DataError
from cutreview.schemas.profile.listings import Listing
from cutreview.schemas.tracked import TrackedListing
from cutreview.tasks.diff.files import FileComparison
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.listing.fields import Fields
from cutreview.tasks.listing.heading import Heading, provenance
from cutreview.tasks.listing.study_listings import all_listings
from cutreview.tasks.listing.tracking import track, with_blank_review_columns
from cutreview.tasks.render.data import publish_comparison
from cutreview.tasks.render.formats import write_listing


def write_compared(comparison: FileComparison, folder: Path, formats: list[str]) -> None:
    """Write the profile's listings, one for each dataset that has none, and the comparisons as data.

    Warnings are added to `comparison.warnings`.
    """
    profile = comparison.profile
    warnings = comparison.warnings
    outputs = Outputs(folder, keeps_superseded=False)
    for name, listing in all_listings(profile, comparison.aligned).items():
        if listing.dataset not in comparison.aligned:
            cause = "only a study derives" if listing.dataset in profile.derived else "these files lack"
            warnings.append(f"Listing {name} was not made: {cause} the dataset {listing.dataset}.")
            continue
        tracked = _tracked(comparison, name, listing)
        warnings += tracked.warnings
        tracked = with_blank_review_columns(tracked)
        for suffix in formats or listing.formats:
            write = partial(write_listing, listing=tracked, suffix=suffix, warnings=warnings)
            outputs.publish(f"{name}.{suffix}", write)
    for name, aligned in comparison.aligned.items():
        publish_comparison(outputs, "data", name, aligned)


def _tracked(comparison: FileComparison, name: str, listing: Listing) -> TrackedListing:
    datasets = comparison.aligned
    aligned = datasets[listing.dataset]
    old_label, new_label = _labels(comparison)
    heading = Heading(
        study=comparison.profile.study,
        name=name,
        cut=new_label,
        baseline=old_label,
        notices=aligned.new.remarks,
        provenance=provenance(aligned, listing.dataset),
    )
    fields = Fields(aligned)
    try:
        fields.join_all(listing.join, datasets, datasets.__getitem__)
        return track(fields, listing, heading)
    except DataError as error:
        error.place = f"listings.{name}"
        raise


def _labels(comparison: FileComparison) -> tuple[str, str]:
    """Return the names of the old and the new path, each with its folder if the two names are the same."""
    old, new = (path.resolve() for path in comparison.paths)
    if old.name == new.name:
        return f"{old.parent.name}/{old.name}", f"{new.parent.name}/{new.name}"
    return old.name, new.name
