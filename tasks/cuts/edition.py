"""One cut against one baseline under one profile: all that a run's outputs are made from."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cutreview.profiles.loader import parse_profile, shipped
from cutreview.schemas.dataset import SUBJECT_NAMES
from cutreview.schemas.errors import nearest_name
from cutreview.schemas.history import Cut
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.listings import Listing
from cutreview.tasks.cuts.keys import Keys
from cutreview.tasks.history import History
from cutreview.tasks.history.files import safe_name
from cutreview.tasks.history.layout import PROFILE, outputs_of
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.ingest.landing.naming import is_split_of
from cutreview.tasks.review.notes import NoteBook

if TYPE_CHECKING:
    from cutreview.tasks.cuts.stored import Stored
    from cutreview.tasks.diff.comparison import Aligned


def all_listings(profile: StudyProfile, datasets: Iterable[str]) -> dict[str, Listing]:
    """The profile's listings, then one for each dataset that has none, so that no change goes unlisted."""
    listings = {name: profile.listing(own) for name, own in profile.listings.items()}
    listed = {listing.dataset for listing in listings.values()}
    for dataset in datasets if profile.list_other_datasets else ():
        if dataset not in listed:
            name = safe_name(dataset.lower())
            while name in map(str.lower, listings):
                name += "-all"
            listings[name] = profile.listing(Listing(dataset=dataset))
    return listings


class Edition:
    """`baseline_named` says that the run chose the baseline, which then holds for review workbooks too."""

    def __init__(
        self,
        history: History,
        profile_text: str,
        cut: Cut,
        baseline: Cut | None,
        baseline_named: bool = False,
        destination: Path | None = None,
    ) -> None:
        self.history, self.profile_text, self.profile = history, profile_text, parse_profile(profile_text)
        self.cut, self.baseline, self.baseline_named = cut, baseline, baseline_named
        self.keys, self.notes = Keys(self.profile), NoteBook(history.reviews())
        self.outlet, self.folder = Outputs(destination or history.study), outputs_of(cut.name)
        self._kept: dict[tuple[str, str], Aligned] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        # Sent to another process, it takes its references along and none of its data.
        return Edition, (
            self.history,
            self.profile_text,
            self.cut,
            self.baseline,
            self.baseline_named,
            self.outlet.root,
        )

    @cached_property
    def stored(self) -> "Stored":
        """The way to the data, which planning a run's steps never takes."""
        from cutreview.tasks.cuts.stored import Stored

        return Stored(self.history, self.profile)

    @property
    def cut_name(self) -> str:
        return self.history.name_of(self.cut)

    def label(self, baseline: Cut | None) -> str | None:
        return self.history.label(baseline) if baseline else None

    @cached_property
    def datasets(self) -> list[str]:
        """The transferred datasets of the cut and the baseline."""
        return sorted({*self.cut.datasets, *(self.baseline.datasets if self.baseline else ())})

    def has(self, dataset: str, baseline: Cut | None) -> bool:
        return any(cut is not None and self.profile.source_of(dataset) in cut.datasets for cut in (self.cut, baseline))

    @cached_property
    def _ever_sent(self) -> list[str]:
        return sorted({name for cut in self.history.revisions() for name in cut.datasets})

    @cached_property
    def listings(self) -> dict[str, Listing]:
        return {
            name: own
            for name, own in all_listings(self.profile, self._ever_sent).items()
            if self.has(own.dataset, self.baseline) or self.has(own.dataset, self._reviewed(name, own))
        }

    def unknown_datasets(self) -> list[str]:
        """A warning for each dataset that the profile names and no cut has had."""
        known = [*self._ever_sent, *self.profile.derived]
        received = {name for cut in self.history.revisions() for name in cut.received}
        named = {f"listings.{name}": own.dataset for name, own in self.profile.listings.items()}
        named |= {f"derived.{name}": own.source for name, own in self.profile.derived.items()}
        named |= {f"datasets.{name}": name for name in self.profile.datasets if name not in received}
        return [
            f"{PROFILE}, {place}: no cut has a dataset {name}. {nearest_name(name, known)}"
            for place, name in named.items()
            if name.upper() not in known
        ]

    def reviewed(self, name: str) -> Cut | None:
        """The latest cut, up to this one, whose workbook of a listing came back completed."""
        return self._reviewed(name, self.listings[name])

    def _reviewed(self, name: str, listing: Listing) -> Cut | None:
        cuts = (
            self.history.cut(ref) for ref in self.notes.cuts_reviewed(name, self.profile.source_of(listing.dataset))
        )
        return max(
            (cut for cut in cuts if cut.position <= self.cut.position), key=lambda cut: cut.position, default=None
        )

    def review_baseline(self, name: str) -> Cut | None:
        """What a listing's workbook for review compares with."""
        reviewed = self.reviewed(name)
        return self.baseline if self.baseline_named or reviewed in (None, self.cut) else reviewed

    def file_name(self, listing: str, suffix: str) -> str:
        return f"{self.profile.study}_{listing}_{safe_name(self.cut.name)}.{suffix}"

    def aligned(self, dataset: str, baseline: Cut | None) -> "Aligned":
        key = dataset, baseline.ref if baseline else ""
        if key not in self._kept:
            self._kept[key] = self.stored.aligned(baseline, self.cut, dataset)
        return self._kept[key]

    def trail_key(self, dataset: str) -> str:
        cuts = [cut for cut in self.history.revisions() if cut.position <= self.cut.position]
        return self.keys.trails(cuts, self.profile.source_of(dataset))[-1]

    def subject_level(self, baseline: Cut | None = None) -> str | None:
        """The dataset of demographics."""
        return next((name for name in ("DM", "ADSL") if self.has(name, baseline)), None)

    @cached_property
    def profiled(self) -> list[str]:
        """The datasets that get a section in patient profiles, demographics first."""
        settings = self.profile.patient_profiles
        usual = [
            name
            for domain in shipped("domains.yaml")
            for name in self.datasets
            if name == domain or is_split_of(name, domain)
        ]
        names = [self.subject_level(self.baseline), *map(str.upper, settings.sections)]
        names += [*usual, *self.datasets] if settings.other_datasets else []
        return [name for name in dict.fromkeys(names) if name and self._has_subjects(self.profile.source_of(name))]

    def _has_subjects(self, source: str) -> bool:
        snapshot = self.cut.datasets.get(source) or (self.baseline.datasets.get(source) if self.baseline else None)
        sought = {*SUBJECT_NAMES, (self.profile.dataset(source).subject or "").upper()}
        return snapshot is not None and not sought.isdisjoint(map(str.upper, snapshot.columns))

    def depends_on(self, dataset: str, baseline: Cut | None) -> list[Any]:
        """All that an output says about one dataset."""
        source = self.profile.source_of(dataset)
        snapshots = [cut.datasets.get(source) if cut else None for cut in (baseline, self.cut)]
        return [self.keys.alignment(baseline, self.cut, dataset), snapshots, self.cut_name, self.label(baseline)]
