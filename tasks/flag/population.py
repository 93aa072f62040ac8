"""Who was dosed, and who failed screening or is outside the safety set, by all the datasets of a cut."""

from collections.abc import Callable, Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.columns.meanings import Answer, Meanings
from cutreview.tasks.columns.meanings.across import dosing_sources
from cutreview.tasks.columns.values import as_arrow, meaning
from cutreview.tasks.flag.timing import dosing_from_any, dosing_of

KINDS_ABOUT_SUBJECTS = ("subjects", "dosing", "disposition", "other")


def subjects_of(dataset: Meanings) -> pa.Array:
    """Return each row's subject, as text that is equal in all datasets however they write it."""
    return meaning(as_arrow(dataset.frame[dataset.subject]))


class Population:
    """The subjects of one cut. `analysis_first` prefers ADaM's datasets to others."""

    def __init__(self, datasets: Collection[Meanings], *, analysis_first: bool) -> None:
        about_subjects = [dataset for dataset in datasets if dataset.subject and dataset.kind in KINDS_ABOUT_SUBJECTS]
        # The datasets that can tell who was treated, the best first.
        self.datasets = sorted(
            about_subjects, key=lambda dataset: (dataset.kind != "subjects", dataset.is_analysis != analysis_first)
        )
        self.subject_datasets = [dataset for dataset in self.datasets if dataset.kind == "subjects"]
        # The datasets that give first doses: the best one, then the dosing forms for the subjects that it lacks.
        sources = dosing_sources(self.datasets, analysis_first=analysis_first)
        chosen = sources[:1] + [source for source in sources[1:] if source.kind == "dosing"]
        self.dosing = [source for source in chosen if _has_first_doses(source)]

    @property
    def register(self) -> Meanings | None:
        """The dataset that says who the subjects are, if there is one. Events alone do not tell."""
        return next(iter(self.subject_datasets + self.dosing), None)

    def screen_failures(self) -> pa.Array:
        """Return the subjects who failed screening, and did not pass it later."""
        return self._left_out(lambda dataset: dataset.screen_failure)

    def untreated(self) -> pa.Array:
        """Return the screen failures, and the subjects whom the data puts outside the safety set."""
        return self._left_out(lambda dataset: dataset.untreated)

    def at_risk(self, with_events: pa.Array, *, dosed_only: bool) -> pa.Array:
        """Return the subjects who make up N. Whoever has an event counts, even if the register lacks them."""
        if self.register is None:
            return pa.array([], TEXT)
        subjects = subjects_of(self.register).unique()
        if self.dosing and dosed_only:
            subjects = subjects.filter(dosing_from_any(subjects, self.dosing).first.is_valid())
        subjects = pa.concat_arrays([subjects, with_events]).unique().drop_null()
        return subjects.filter(~mask(pc.is_in(subjects, self.untreated())))

    def _left_out(self, ask_subject_dataset: Callable[[Meanings], Answer]) -> pa.Array:
        left_out: set[str | None] = set()
        for dataset in self.datasets:
            if dataset.kind != "subjects":
                left_out |= _subjects_in(dataset, dataset.screen_failure.yes)
        # A subject who failed screening once may have passed later, which only the dataset of subjects can tell.
        for dataset in self.subject_datasets:
            arm_or_dose = dataset.text(dataset.column("planned_arm", "actual_arm", "first_dose"))
            left_out -= _subjects_in(dataset, mask(arm_or_dose.is_valid()))
        for dataset in self.subject_datasets:
            is_left_out = ask_subject_dataset(dataset).yes
            left_out |= _subjects_in(dataset, is_left_out) - _subjects_in(dataset, ~is_left_out)
        return pa.array(sorted(subject for subject in left_out if subject), TEXT)


def _has_first_doses(source: Meanings) -> bool:
    subjects = as_arrow(source.frame[source.subject])
    return bool(mask(dosing_of(subjects, source).first.is_valid()).any())


def _subjects_in(dataset: Meanings, rows: np.ndarray) -> set[str | None]:
    return set(meaning(as_arrow(dataset.frame[dataset.subject]).filter(rows)).to_pylist())
