"""A study's listings, each with all of the profile that it needs, tracked against an earlier cut."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from cutreview.schemas.errors import DataError, ProfileError, nearest_name
from cutreview.schemas.history import Cut
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.listings import Listing
from cutreview.schemas.tracked import TrackedListing
from cutreview.tasks.cuts.datasets import StudyDataset, study_dataset
from cutreview.tasks.cuts.findings import study_findings, validate_cut
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.history.files import safe_name
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.listing.fields import Fields
from cutreview.tasks.listing.heading import Heading, provenance
from cutreview.tasks.listing.rows import PendingRows
from cutreview.tasks.listing.tracking import track, tracked_fields
from cutreview.tasks.validate.table import FINDINGS, LISTING, STATES


@dataclass(frozen=True)
class StudyListing:
    name: str
    settings: Listing
    dataset: StudyDataset
    joined: tuple[StudyDataset, ...]
    # The study's name and title.
    study: str
    title: str

    def file_name(self, cut: Cut, suffix: str) -> str:
        return f"{self.study}_{self.name}_{safe_name(cut.name)}.{suffix}"


def all_listings(profile: StudyProfile, datasets: Iterable[str]) -> dict[str, Listing]:
    """The profile's listings, then one for each dataset that has none, so that no change goes unlisted."""
    listings = {name: profile.listing(own) for name, own in profile.listings.items()}
    usual = {dataset: profile.listing(Listing(dataset=dataset)) for dataset in datasets}
    for name, own in listings.items():
        if own.dataset == FINDINGS.upper() and own.dataset not in (*usual, *profile.derived):
            listings[name] = own.model_copy(update={"dataset": FINDINGS})
    if FINDINGS in usual:
        usual[FINDINGS] = profile.listing(LISTING).model_copy(update={"dataset": FINDINGS})
    listed = {listing.dataset for listing in listings.values()}
    for dataset, listing in usual.items() if profile.list_other_datasets else ():
        if dataset not in listed:
            name = safe_name(dataset.lower())
            while name in map(str.lower, listings):
                name += "-all"
            listings[name] = listing
    return listings


def study_listings(profile: StudyProfile, cuts: Cuts) -> list[StudyListing]:
    """Those of datasets that the current cut lacks are among them. Findings have one from the first finding on."""
    findings = study_findings(profile)
    found = profile.list_other_datasets and any(validate_cut(cuts.study, findings.of(cut)) for cut in cuts.so_far[::-1])
    return [
        StudyListing(
            name,
            own,
            findings if own.dataset == FINDINGS else study_dataset(profile, own.dataset),
            tuple(study_dataset(profile, other.upper()) for other in own.join),
            profile.study,
            profile.title,
        )
        for name, own in all_listings(profile, [*_ever_sent(cuts), *[FINDINGS] * found]).items()
    ]


def _ever_sent(cuts: Cuts) -> list[str]:
    return sorted({name for cut in cuts.revisions() for name in cut.datasets})


def unknown_datasets(profile: StudyProfile, cuts: Cuts) -> list[str]:
    """A warning for each dataset that the profile names, or column that it gives a meaning, and no cut has had."""
    known = [*_ever_sent(cuts), *profile.derived, FINDINGS.upper()]
    received = {name for cut in cuts.revisions() for name in cut.received}
    named = {f"listings.{name}": own.dataset for name, own in profile.listings.items()}
    named |= {f"derived.{name}": own.source for name, own in profile.derived.items()}
    named |= {f"datasets.{name}": name for name in profile.datasets if name not in received}
    return [
        f"{PROFILE}, {place}: no cut has a dataset {name}. {nearest_name(name, known)}"
        for place, name in named.items()
        if name.upper() not in known
    ] + [warning for name in profile.datasets for warning in _unknown_columns(profile, cuts, name)]


def _unknown_columns(profile: StudyProfile, cuts: Cuts, name: str) -> list[str]:
    """The conventions stand in for a column that is not there, so nothing else would show a misspelling."""
    settings = profile.datasets[name]
    sent = [column for cut in cuts.revisions() if name in cut.datasets for column in cut.datasets[name].columns]
    known = {column.upper() for column in (*sent, *settings.rename.values(), "none")}
    named = {"roles": [column for own in settings.roles.values() for column in own], "values": settings.values}
    return [
        f"{PROFILE}, datasets.{name}.{key}: no cut has a column {column}. {nearest_name(column, sent)}"
        for key, columns in named.items()
        for column in columns
        if sent and column.upper() not in known
    ]


def heading(cuts: Cuts, dataset: StudyDataset, baseline: Cut | None, study: str, name: str, title: str = "") -> Heading:
    aligned = cuts.since(baseline, dataset)
    source, notices = dataset.source.name, list(aligned.new.remarks)
    if baseline and not dataset.is_in(baseline):
        notices.append(f"The baseline has no dataset {source}, so every row is new.")
    if not dataset.is_in(cuts.current):
        notices.append(f"This cut has no dataset {source}, so every row is deleted.")
    if (keys := dataset.settings.keys) and not aligned.settings.keys:
        notices.append(f"The baseline lacks one of the keys {', '.join(keys)}, so records were matched without them.")
    origin = provenance(aligned, f"{dataset}, derived from {source}" if dataset.derived else source)
    words = {"title": title, "date": cuts.current.date}
    head = Heading(study, name, cuts.name_of(cuts.current), cuts.label(baseline), tuple(notices), origin, words)
    if dataset.name != FINDINGS:
        return head
    origin |= {"Records matched by": "their rule, and the record that they are about"}
    return replace(head, provenance=origin, change_words=STATES if baseline else ("Open", *STATES[1:]))


def tracked(
    cuts: Cuts,
    listing: StudyListing,
    baseline: Cut | None,
    aligned: Aligned | None = None,
    owed: PendingRows | None = None,
) -> TrackedListing:
    """`aligned` stands in for the plain comparison with the baseline."""
    with _naming(listing):
        fields = _fields(cuts, listing, baseline, aligned or cuts.since(baseline, listing.dataset))
        head = heading(cuts, listing.dataset, baseline, listing.study, listing.name, listing.title)
        return track(fields, listing.settings, head, owed)


def unchanged_rows(cuts: Cuts, listing: StudyListing, earlier: Cut) -> np.ndarray:
    """For each row of the listed dataset, its row in an earlier cut if the listing would not mark it, or else -1."""
    aligned = cuts.since(earlier, listing.dataset)
    rows = aligned.alignment.old_row.copy()
    with _naming(listing):
        for field in tracked_fields(_fields(cuts, listing, earlier, aligned), listing.settings):
            rows[field.changed] = -1
    return rows[: len(aligned.new.frame)]


def _fields(cuts: Cuts, listing: StudyListing, baseline: Cut | None, aligned: Aligned) -> Fields:
    fields, joined = Fields(aligned), {own.name: own for own in listing.joined if own.is_in(cuts.current, baseline)}
    known = [*cuts.current.datasets, *joined]
    fields.join_all(listing.settings.join, known, lambda name: cuts.since(baseline, joined[name]))
    return fields


@contextmanager
def _naming(listing: StudyListing) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        raise ProfileError(error.cause, file=PROFILE, place=f"listings.{listing.name}", fix=error.fix) from None
