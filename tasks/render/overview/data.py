"""What the sections of the overview are made from."""

from functools import cached_property
from typing import Any

import numpy as np
from markupsafe import Markup

from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.results import Contents
from cutreview.tasks.blinding import MaskedColumns, what_is_masked
from cutreview.tasks.cuts.datasets import StudyDataset, study_dataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.table_cache import TableCache
from cutreview.tasks.render.links import Links, value_history
from cutreview.tasks.render.overview.changes import ChangeSection
from cutreview.tasks.render.overview.coverage import CutCoverage
from cutreview.tasks.render.overview.findings import finding_section
from cutreview.tasks.render.overview.incidence import IncidenceTable
from cutreview.tasks.render.overview.labs import LabSection
from cutreview.tasks.render.overview.priorities import PriorityList, priority_lists, profile_warnings
from cutreview.tasks.render.overview.records import labelled_history
from cutreview.tasks.render.web import page
from cutreview.tasks.review.status.unreviewed import ReviewState
from cutreview.tasks.review.status.urgency import dataset_reviews
from cutreview.tasks.sources.ages import ages


class OverviewData:
    """The values that more than one part of the overview needs, each worked out once."""

    def __init__(
        self,
        profile: StudyProfile,
        cuts: Cuts,
        state: ReviewState,
        contents: Contents,
        changes: ChangeSection,
        labs: LabSection | None,
        incidence: IncidenceTable | None,
    ) -> None:
        self.profile = profile
        self.cuts = cuts
        self.state = state
        self.contents = contents
        self.changes = changes
        self.labs = labs
        self.incidence = incidence
        self.links = Links(profile, cuts, contents.listings)
        self.reviews = dataset_reviews(profile, cuts, state)
        self.coverage = CutCoverage(profile, cuts, self.reviews)
        self.findings = finding_section(profile, cuts)

    @cached_property
    def priorities(self) -> list[PriorityList]:
        """The hits that are not reviewed yet, as one list for each priority."""
        return priority_lists(self.cuts, self.reviews, self.coverage)

    @property
    def warnings(self) -> list[str]:
        """The warnings about the profile's own priorities."""
        return profile_warnings(self.profile, self.priorities)

    @cached_property
    def histories(self) -> dict[str, dict[str, Any] | None]:
        """For each dataset, the values at each cut of the updated records that the page shows."""
        shown = [record for hits in self.priorities for record in hits.records]
        shown += [record for records in self.changes.updated.values() for record in records]
        histories = {}
        for name in self.changes.updated:
            rows = [record.row for record in shown if record.dataset == name and record.changes and record.row >= 0]
            histories[name] = _history(self.cuts, study_dataset(self.profile, name), sorted(set(rows)))
        return histories

    @cached_property
    def masked(self) -> list[MaskedColumns]:
        """What is masked in each dataset, if the study is blinded."""
        names = self.contents.datasets if self.profile.blinded else {}
        return what_is_masked([self.cuts.changes(study_dataset(self.profile, name)).new for name in names])

    def render(self, template: str, **values: Any) -> Markup:
        """Fill a template with these values, and with those that every template of the overview can use."""
        text = page(
            template,
            profile=self.profile,
            cut=self.cuts.current,
            baseline=self.cuts.label(self.cuts.baseline),
            ages=ages(self.cuts.current),
            contents=self.contents,
            links=self.links,
            withheld=[entry.dataset for entry in self.masked if entry.is_withheld],
            histories=self.histories,
            **values,
        )
        return Markup(text)


def _history(cuts: Cuts, dataset: StudyDataset, rows: list[int]) -> dict[str, Any] | None:
    """Return the labelled `value_history` of some rows. It is cached, since the labels need the dataset to be read."""
    key = cache_key(_history, cuts, dataset, rows)
    history: dict[str, Any] | None = TableCache(cuts.study).plain_value(
        key, lambda: labelled_history(value_history(cuts, dataset, np.array(rows, dtype=int)), cuts.changes(dataset))
    )
    return history
