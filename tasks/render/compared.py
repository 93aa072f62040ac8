"""The outputs of a comparison that has no study."""

from functools import partial
from pathlib import Path

from cutreview.schemas.errors import DataError
from cutreview.tasks.diff.files import FileComparison
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.listing.fields import Fields
from cutreview.tasks.listing.heading import Heading, provenance
from cutreview.tasks.listing.study_listings import all_listings
from cutreview.tasks.listing.tracking import track, with_blank_review_columns
from cutreview.tasks.render.data import publish_comparison
from cutreview.tasks.render.formats import write_listing


def write_compared(comparison: FileComparison, folder: Path, formats: list[str]) -> None:
    """Write the profile's listings, one for each dataset that has none, and the comparisons as data."""
    profile, datasets, warnings = comparison.profile, comparison.aligned, comparison.warnings
    outputs, (old, new) = Outputs(folder, keeps_superseded=False), (path.resolve() for path in comparison.paths)
    labels = [path.name if old.name != new.name else f"{path.parent.name}/{path.name}" for path in (new, old)]
    for name, listing in all_listings(profile, datasets).items():
        if (aligned := datasets.get(listing.dataset)) is None:
            cause = "only a study derives" if listing.dataset in profile.derived else "these files lack"
            warnings.append(f"Listing {name} was not made: {cause} the dataset {listing.dataset}.")
            continue
        fields, origin = Fields(aligned), provenance(aligned, listing.dataset)
        heading = Heading(profile.study, name, labels[0], labels[1], aligned.new.remarks, origin)
        try:
            fields.join_all(listing.join, datasets, datasets.__getitem__)
            tracked = track(fields, listing, heading)
        except DataError as error:
            error.place = f"listings.{name}"
            raise
        warnings += tracked.warnings
        tracked = with_blank_review_columns(tracked)
        for suffix in formats or listing.formats:
            outputs.publish(
                f"{name}.{suffix}", partial(write_listing, listing=tracked, suffix=suffix, warnings=warnings)
            )
    for name, aligned in datasets.items():
        publish_comparison(outputs, "data", name, aligned)
