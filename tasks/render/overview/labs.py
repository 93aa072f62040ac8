"""The overview's section on labs: liver signals to date, and the results that have no grade."""

from dataclasses import dataclass, replace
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
from cutreview.tasks.flag.labs.grading import NO_CRITERION, Ungraded, grade_results
from cutreview.tasks.flag.labs.results import lab_results, missing_role
from cutreview.tasks.flag.labs.signals import results_in
from cutreview.tasks.listing.wording import printable_text
from cutreview.tasks.render.links import PatientLinks
from cutreview.tasks.render.overview.edish import edish_plot, edish_points
from cutreview.tasks.render.overview.priorities import PriorityList

_MOST_UNGRADED = 300


@dataclass(frozen=True)
class LiverCase:
    """A subject's highest pair of results, in multiples of ULN."""

    dataset: str
    subject: str
    is_new: bool
    # Whether no one dataset shows it, as with a central and a local laboratory.
    spans_datasets: bool
    test: str
    enzyme: float
    enzyme_date: str
    bilirubin: float
    bilirubin_date: str
    alp: float | None


class LabSection(BaseModel):
    cases: list[LiverCase]
    plot: str
    plotted: int
    # Subjects beyond either limit of the plot, and those of them who are new or have moved.
    raised: int
    moved: int
    ungraded: list[tuple[str, Ungraded]]

    def with_spanning_cases(self, priority: PriorityList) -> PriorityList:
        """The priority is judged a dataset at a time, so it lacks the cases that take two."""
        more = sum(case.is_new and case.spans_datasets for case in self.cases)
        return replace(priority, count=priority.count + 2 * more, subjects=priority.subjects + more)

    def cases_in(self, priority: PriorityList) -> list[LiverCase]:
        listed = {record.subject for record in priority.records}
        return [case for case in self.cases if case.subject in listed or (case.is_new and case.spans_datasets)]


def lab_section(
    cuts: Cuts, datasets: dict[str, StudyDataset], settings: Labs, links: dict[str, PatientLinks]
) -> LabSection | None:
    now, before = (_lab_datasets(cuts, cut, datasets) for cut in (cuts.current, cuts.baseline))
    if not now:
        return None
    results, earlier = (
        liver.liver_results({name: lab_results(own, settings) for name, own in side.items()}) if side else None
        for side in (now, before)
    )
    assert results is not None
    peaks = liver.peaks(results)
    was = liver.peaks(earlier) if earlier is not None else peaks.iloc[:0] if cuts.baseline else None
    points = edish_points(peaks, was)
    moved = points["status"] != Status.UNCHANGED
    raised = (points["enzyme"] >= liver.ENZYME_LIMIT) | (points["BILI"] >= liver.BILIRUBIN_LIMIT)
    pages = {
        subject: page for name in now for subject, page in links[name].pages(points.index, points.index[moved]).items()
    }
    return LabSection(
        cases=_cases(results, earlier, now, settings.liver_window),
        plot=edish_plot(points, pages, compared=cuts.baseline is not None) if len(points) else "",
        plotted=len(points),
        raised=int(raised.sum()),
        moved=int((raised & moved).sum()),
        ungraded=_ungraded(now, settings),
    )


def _lab_datasets(cuts: Cuts, cut: Cut | None, datasets: dict[str, StudyDataset]) -> dict[str, Meanings]:
    found = {}
    for name in cut.datasets if cut else ():
        aligned = cuts.changes(datasets[name])
        meanings = meanings_of(aligned.new if cut is cuts.current else aligned.old, aligned.settings)
        if meanings.kind == "labs" and missing_role(meanings) is None:
            found[name] = meanings
    return dict(sorted(found.items()))


def _cases(
    results: pd.DataFrame, earlier: pd.DataFrame | None, datasets: dict[str, Meanings], window: int
) -> list[LiverCase]:
    def date(name: str, row: int) -> str:
        meanings = datasets[name]
        return str(meanings.date_text(meanings.column("date", "start"), np.array([row]))[0].as_py() or "no date")[:10]

    def case(pair: Any) -> LiverCase:
        return LiverCase(
            dataset=pair.dataset,
            subject=printable_text(pair.subject),
            is_new=pair.subject not in known,
            spans_datasets=pair.subject not in within_one,
            test=pair.test,
            enzyme=pair.times,
            enzyme_date=date(pair.dataset, pair.row),
            bilirubin=pair.times_bilirubin,
            bilirubin_date=date(pair.dataset_bilirubin, pair.row_bilirubin),
            alp=None if np.isnan(pair.times_alp) else pair.times_alp,
        )

    pairs = liver.possible_hys_law(results, window)
    known = set() if earlier is None or pairs.empty else set(liver.possible_hys_law(earlier, window)["subject"])
    within_one = set(pairs["subject"][pairs["dataset"] == pairs["dataset_bilirubin"]])
    return sorted(map(case, pairs.drop_duplicates("subject").itertuples()), key=lambda own: not own.is_new)


def _ungraded(datasets: dict[str, Meanings], settings: Labs) -> list[tuple[str, Ungraded]]:
    found = []
    for name, meanings in datasets.items() if settings.ctcae != "none" else ():
        if (rows := np.isnan(meanings.grades("grade"))).any():
            labs = results_in(meanings, rows, settings)
            found += [(name, own) for own in grade_results(labs, settings.ctcae).ungraded]
    found.sort(key=lambda own: (own[1].reason == NO_CRITERION, own[0], own[1].test, own[1].unit))
    return found[:_MOST_UNGRADED]
