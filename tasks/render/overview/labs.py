"""The overview's section on labs: liver signals to date, and the results that have no grade."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from cutreview.schemas.history import Cut
from cutreview.schemas.profile.labs import Labs
from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.meanings import Meanings, meanings_of
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.flag.labs import liver
from cutreview.tasks.flag.labs.grading import NO_CRITERION
from cutreview.tasks.flag.labs.results import missing_role
from cutreview.tasks.flag.labs.signals import grades_of, results_of
from cutreview.tasks.listing.wording import printable_text
from cutreview.tasks.render.links import PatientLinks
from cutreview.tasks.render.overview.edish import edish_plot, edish_points, is_raised
from cutreview.tasks.render.overview.priorities import PriorityList

_MOST_UNGRADED = 300


@dataclass(frozen=True)
class LiverCase:
    """A subject's highest pair of results, in multiples of ULN."""

    dataset: str
    subject: str
    is_new: bool
    test: str
    enzyme: float
    enzyme_date: str
    bilirubin: float
    bilirubin_date: str
    alp: float | None


@dataclass(frozen=True)
class UngradedTest:
    """How many results of one test have no grade, for one reason."""

    dataset: str
    test: str
    unit: str
    reason: str
    results: int


class LabSection(BaseModel):
    """The possible Hy's law cases, the eDISH plot, and the tests without a grade."""

    cases: list[LiverCase]
    plot: str
    plotted: int
    # Subjects beyond either limit of the plot, and those of them who are new or have moved.
    raised: int
    moved: int
    ungraded: list[UngradedTest]

    def cases_in(self, hits: PriorityList) -> list[LiverCase]:
        """Return the cases that the list of possible Hy's law counts."""
        listed = {record.subject for record in hits.records}
        return [case for case in self.cases if case.subject in listed]


def lab_section(
    cuts: Cuts, datasets: dict[str, StudyDataset], settings: Labs, links: dict[str, PatientLinks]
) -> LabSection | None:
    """Return the section on labs, or None if the cut has no lab results."""
    current_labs = _lab_datasets(cuts, cuts.current, datasets)
    if not current_labs:
        return None
    baseline_labs = _lab_datasets(cuts, cuts.baseline, datasets)
    results = _liver_results(current_labs, settings)
    earlier_results = _liver_results(baseline_labs, settings) if baseline_labs else None

    peaks = liver.peaks(results)
    if earlier_results is not None:
        earlier_peaks = liver.peaks(earlier_results)
    elif cuts.baseline:
        # The baseline had no labs, so every subject is new.
        earlier_peaks = peaks.iloc[:0]
    else:
        earlier_peaks = None
    points = edish_points(peaks, earlier_peaks)
    has_moved = points["status"] != Status.UNCHANGED
    raised = is_raised(points)
    pages: dict[str, str] = {}
    for name in current_labs:
        pages |= links[name].pages(points.index, points.index[has_moved])
    return LabSection(
        cases=_cases(results, earlier_results, current_labs, settings.liver_window),
        plot=edish_plot(points, pages, compared=cuts.baseline is not None) if len(points) else "",
        plotted=len(points),
        raised=int(raised.sum()),
        moved=int((raised & has_moved).sum()),
        ungraded=_ungraded(current_labs, settings),
    )


def _lab_datasets(cuts: Cuts, cut: Cut | None, datasets: dict[str, StudyDataset]) -> dict[str, Meanings]:
    """Return the datasets of the current cut, or of the baseline, whose lab results can be read."""
    found = {}
    for name in sorted(cut.datasets) if cut else ():
        aligned = cuts.changes(datasets[name])
        meanings = aligned.meanings if cut is cuts.current else meanings_of(aligned.old, aligned.settings)
        if meanings.holds_labs and missing_role(meanings) is None:
            found[name] = meanings
    return found


def _liver_results(datasets: dict[str, Meanings], settings: Labs) -> pd.DataFrame:
    return liver.liver_results({name: results_of(meanings, settings) for name, meanings in datasets.items()})


def _cases(
    results: pd.DataFrame, earlier: pd.DataFrame | None, datasets: dict[str, Meanings], window: int
) -> list[LiverCase]:
    """Return one case for each subject, with the new ones first."""
    pairs = liver.possible_hys_law(results, window)
    known: set[str] = set()
    if earlier is not None and not pairs.empty:
        known = set(liver.possible_hys_law(earlier, window)["subject"])

    def case(pair: Any) -> LiverCase:
        return LiverCase(
            dataset=pair.dataset,
            subject=printable_text(pair.subject),
            is_new=pair.subject not in known,
            test=pair.test,
            enzyme=pair.times,
            enzyme_date=_date(datasets[pair.dataset], pair.row),
            bilirubin=pair.times_bilirubin,
            bilirubin_date=_date(datasets[pair.dataset_bilirubin], pair.row_bilirubin),
            alp=None if np.isnan(pair.times_alp) else pair.times_alp,
        )

    cases = [case(pair) for pair in pairs.drop_duplicates("subject").itertuples()]
    return sorted(cases, key=lambda case: not case.is_new)


def _date(meanings: Meanings, row: int) -> str:
    dates = meanings.date_text(meanings.column("date", "start"), np.array([row]))
    return str(dates[0].as_py() or "no date")[:10]


def _ungraded(datasets: dict[str, Meanings], settings: Labs) -> list[UngradedTest]:
    """Return each dataset's tests that have results without a grade. Those that CTCAE does not grade come last."""
    if not settings.gives_grades:
        return []
    counts: Counter[tuple[str, str, str, str]] = Counter()
    for name, meanings in datasets.items():
        grades = grades_of(meanings, settings)
        for group in grades.ungraded:
            counts[name, group.test.title, group.test.unit, group.reason] += np.isnan(grades.grade[group.results]).sum()
    tests = [UngradedTest(*key, int(count)) for key, count in sorted(counts.items()) if count]
    return sorted(tests, key=lambda test: test.reason == NO_CRITERION)[:_MOST_UNGRADED]
