"""A study's listings, each with the settings that it needs, tracked against an earlier cut."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from cutreview.schemas.errors import DataError, ProfileError, nearest_name
from cutreview.schemas.history import Cut
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.listings import Listing
from cutreview.schemas.tracked import TrackedListing
from cutreview.tasks.cuts.datasets import StudyDataset, study_dataset
from cutreview.tasks.cuts.findings import study_findings
from cutreview.tasks.cuts.reconciliation import study_reconciliation
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.diff.new_fields import new_fields
from cutreview.tasks.history.files import safe_name
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.listing.fields import Fields
from cutreview.tasks.listing.heading import MATCHED_BY, Heading, provenance
from cutreview.tasks.listing.rows import PendingRows
from cutreview.tasks.listing.tracking import track, tracked_fields, tracked_new_fields
from cutreview.tasks.reconcile import listing as reconciled
from cutreview.tasks.reconcile.listing import RECONCILIATION
from cutreview.tasks.sources.ages import ages
from cutreview.tasks.validate.table import FINDINGS, LISTING, STATES

# The datasets that cutreview makes from a whole cut, with their default listings.
_MADE_FROM_CUT = {FINDINGS: LISTING, RECONCILIATION: reconciled.LISTING}
# `track`, or a function that makes less of a listing.
Build = Callable[[Fields, Listing, Heading, PendingRows | None], TrackedListing]


@dataclass(frozen=True)
class StudyListing:
    """One listing of a study: its settings, its dataset and the datasets that it joins."""

    name: str
    settings: Listing
    dataset: StudyDataset
    joined: tuple[StudyDataset, ...]
    # The study's name and title.
    study: str
    title: str

    def file_name(self, cut: Cut, suffix: str) -> str:
        """Return the name of this listing's file for a cut, such as `ABC_ae_20240201.xlsx`."""
        return cut_file_name(self.study, self.name, cut, suffix)


def cut_file_name(study: str, name: str, cut: Cut, suffix: str) -> str:
    """Return the name of the file that a listing or the worklist has for a cut."""
    return f"{study}_{name}_{safe_name(cut.name)}.{suffix}"


def all_listings(profile: StudyProfile, datasets: Iterable[str]) -> dict[str, Listing]:
    """Return the profile's listings by name, then a default one for each dataset that has none.

    The default listings make sure that no change goes unlisted.
    """
    defaults = {dataset: _default_listing(profile, dataset) for dataset in datasets}
    listings = {}
    for name, settings in profile.listings.items():
        listing = profile.listing(settings)
        # `FINDINGS` and `RECONCILIATION` mean cutreview's own, unless the study has a dataset of that name.
        is_study_dataset = listing.dataset in defaults or listing.dataset in profile.derived
        if listing.dataset.capitalize() in _MADE_FROM_CUT and not is_study_dataset:
            listing = listing.model_copy(update={"dataset": listing.dataset.capitalize()})
        listings[name] = listing
    if profile.list_other_datasets:
        listed = {listing.dataset for listing in listings.values()}
        for dataset, listing in defaults.items():
            if dataset not in listed:
                listings[_unused_name(dataset, listings)] = listing
    return listings


def _default_listing(profile: StudyProfile, dataset: str) -> Listing:
    if dataset in _MADE_FROM_CUT:
        return profile.listing(_MADE_FROM_CUT[dataset]).model_copy(update={"dataset": dataset})
    return profile.listing(Listing(dataset=dataset))


def _unused_name(dataset: str, used: Collection[str]) -> str:
    """Return a name for a dataset's default listing that differs from the used names in more than letter case."""
    name = safe_name(dataset.lower())
    while name in map(str.lower, used):
        name += "-all"
    return name


def study_listings(profile: StudyProfile, cuts: Cuts) -> list[StudyListing]:
    """Return all the listings of a study, including those of datasets that the current cut lacks.

    Findings have a default listing from the first cut with a finding onwards, and the reconciliation from the first
    with safety cases.
    """
    findings = study_findings(profile)
    datasets = _ever_sent(cuts)
    if profile.list_other_datasets and any(findings.of(cut).count(cuts.study) for cut in cuts.so_far[::-1]):
        datasets.append(FINDINGS)
    reconciliation = study_reconciliation(profile)
    if any(reconciliation.of(cut).has_safety_cases(cuts.study) for cut in _with_each_dataset(cuts)):
        datasets.append(RECONCILIATION)
    made_from_cut = {FINDINGS: findings, RECONCILIATION: reconciliation}
    listings = []
    for name, settings in all_listings(profile, datasets).items():
        dataset = made_from_cut.get(settings.dataset) or study_dataset(profile, settings.dataset)
        joined = tuple(study_dataset(profile, other.upper()) for other in settings.join)
        listings.append(StudyListing(name, settings, dataset, joined, profile.study, profile.title))
    return listings


def _with_each_dataset(cuts: Cuts) -> list[Cut]:
    """Return the last cut that had each dataset. Most often that is the current cut alone."""
    last_cuts = {name: cut for cut in cuts.so_far for name in cut.datasets}
    return list({cut.ref: cut for cut in last_cuts.values()}.values())


def _ever_sent(cuts: Cuts) -> list[str]:
    """Return the names of the datasets that any cut has had."""
    return sorted({name for cut in cuts.revisions() for name in cut.datasets})


def unknown_datasets(profile: StudyProfile, cuts: Cuts) -> list[str]:
    """Return a warning for each dataset that the profile names and no cut has had.

    A column to which the profile gives a meaning, and which no cut has had, gets a warning too.
    """
    known = [*_ever_sent(cuts), *profile.derived, *map(str.upper, _MADE_FROM_CUT)]
    received = {name for cut in cuts.revisions() for name in cut.received}
    dataset_at = {f"listings.{name}": listing.dataset for name, listing in profile.listings.items()}
    dataset_at |= {f"derived.{name}": derived.source for name, derived in profile.derived.items()}
    dataset_at |= {f"datasets.{name}": name for name in profile.datasets if name not in received}
    warnings = [
        f"{PROFILE}, {place}: no cut has a dataset {name}. {nearest_name(name, known)}"
        for place, name in dataset_at.items()
        if name.upper() not in known
    ]
    for name in profile.datasets:
        warnings += _unknown_columns(profile, cuts, name)
    return warnings


def _unknown_columns(profile: StudyProfile, cuts: Cuts, name: str) -> list[str]:
    """Return a warning for each column under a dataset's `roles` or `values` that no cut has had.

    The conventions take the place of a column that is not there, so nothing else would show a misspelling.
    """
    settings = profile.datasets[name]
    sent: list[str] = []
    for cut in cuts.revisions():
        if name in cut.datasets:
            sent += cut.datasets[name].columns
    if not sent:
        return []
    known = {column.upper() for column in (*sent, *settings.rename.values(), "none")}
    named = [("roles", column) for columns in settings.roles.values() for column in columns]
    named += [("values", column) for column in settings.values]
    return [
        f"{PROFILE}, datasets.{name}.{key}: no cut has a column {column}. {nearest_name(column, sent)}"
        for key, column in named
        if column.upper() not in known
    ]


def heading(cuts: Cuts, dataset: StudyDataset, baseline: Cut | None, study: str, name: str, title: str = "") -> Heading:
    """Return the heading of a listing that compares a dataset of the current cut with `baseline`."""
    aligned = cuts.since(baseline, dataset)
    source = dataset.source.name
    notices = list(aligned.new.remarks)
    if baseline and not dataset.is_in(baseline):
        notices.append(f"The baseline has no dataset {source}, so every row is new.")
    if baseline and source in baseline.filled:
        notices.append(
            f"The baseline has no dataset {source}, so it is compared with the version of {baseline.as_of(source)}."
        )
    if not dataset.is_in(cuts.current):
        notices.append(f"This cut has no dataset {source}, so every row is deleted.")
    keys = dataset.settings.keys
    if keys and not aligned.settings.keys:
        notices.append(f"The baseline lacks one of the keys {', '.join(keys)}, so records were matched without them.")
    origin = provenance(aligned, f"{dataset}, derived from {source}" if dataset.derived else source)
    dataset_heading = Heading(
        study=study,
        name=name,
        cut=cuts.name_of(cuts.current),
        baseline=cuts.label(baseline),
        ages=ages(cuts.current),
        notices=tuple(notices),
        provenance=origin,
        words={"title": title, "date": cuts.current.date},
    )
    if dataset.name == RECONCILIATION:
        matched_by = {MATCHED_BY: "their record in the EDC, or else in the safety database"}
        return replace(dataset_heading, provenance=origin | matched_by, change_words=reconciled.STATES)
    if dataset.name != FINDINGS:
        return dataset_heading
    return replace(
        dataset_heading,
        provenance=origin | {MATCHED_BY: "their rule, and the record that they are about"},
        change_words=STATES if baseline else ("Open", *STATES[1:]),
    )


def tracked(
    cuts: Cuts,
    listing: StudyListing,
    baseline: Cut | None,
    aligned: Aligned | None = None,
    pending: PendingRows | None = None,
    build: Build = track,
) -> TrackedListing:
    """Return a study's listing with its changes since `baseline`.

    If `aligned` is given, it is used in place of the plain comparison with the baseline. `build` can be `outline`.
    """
    with _as_profile_error(listing):
        fields = _fields(cuts, listing, baseline, aligned or cuts.since(baseline, listing.dataset))
        listing_heading = heading(cuts, listing.dataset, baseline, listing.study, listing.name, listing.title)
        tracked_listing = build(fields, listing.settings, listing_heading, pending)
    if listing.dataset.name == RECONCILIATION:
        return reconciled.with_differences_marked(tracked_listing, fields.aligned.new.frame)
    return tracked_listing


def unchanged_rows(cuts: Cuts, listing: StudyListing, earlier: Cut) -> np.ndarray:
    """Return each current row's position in an earlier cut, or -1 if the listing would mark the row as changed."""
    aligned = cuts.since(earlier, listing.dataset)
    rows = aligned.alignment.old_row.copy()
    with _as_profile_error(listing):
        fields = _fields(cuts, listing, earlier, aligned)
        for field in tracked_fields(fields, listing.settings):
            rows[field.changed] = -1
    return rows[: len(aligned.new.frame)]


def new_field_values(cuts: Cuts, listing: StudyListing, earlier: Cut) -> dict[str, np.ndarray]:
    """Return the listing's fields that were first collected after a cut, each with the current rows that have one."""
    aligned = cuts.since(earlier, listing.dataset)
    if not new_fields(aligned):
        return {}
    with _as_profile_error(listing):
        return tracked_new_fields(_fields(cuts, listing, earlier, aligned), listing.settings)


def _fields(cuts: Cuts, listing: StudyListing, baseline: Cut | None, aligned: Aligned) -> Fields:
    """Return the fields of the listed dataset, with those that the listing joins."""
    fields = Fields(aligned)
    joined = {dataset.name: dataset for dataset in listing.joined if dataset.is_in(cuts.current, baseline)}
    known = [*cuts.current.datasets, *joined]
    fields.join_all(listing.settings.join, known, lambda name: cuts.since(baseline, joined[name]))
    return fields


@contextmanager
def _as_profile_error(listing: StudyListing) -> Iterator[None]:
    """Report a `DataError` as an error in this listing's part of the study profile."""
    try:
        yield
    except DataError as error:
        raise ProfileError(error.cause, file=PROFILE, place=f"listings.{listing.name}", fix=error.fix) from None
