"""The page where a monitor starts."""

from pathlib import Path
from typing import Any

import numpy as np

from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.results import Contents, PriorityCount
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.lineage import Lineage
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.diff.sweeps import Sweep, sweeps_of
from cutreview.tasks.flag.labs.signals import HYS_LAW
from cutreview.tasks.flag.priorities import DEATHS, OUT_OF_RANGE, SERIOUS
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.history.published import Published
from cutreview.tasks.render.data import publish_frame
from cutreview.tasks.render.links import Links, value_history
from cutreview.tasks.render.overview.findings import FindingSection, finding_section
from cutreview.tasks.render.overview.incidence import IncidenceTable
from cutreview.tasks.render.overview.labs import LabSection
from cutreview.tasks.render.overview.priorities import (
    PriorityList,
    coverage,
    dataset_reviews,
    priority_lists,
    titles_by_gap,
)
from cutreview.tasks.render.overview.records import changed_cells, labelled_history
from cutreview.tasks.render.overview.sweeping import sentences, updated_records
from cutreview.tasks.render.overview.to_date import events_to_date
from cutreview.tasks.render.overview.trend import trend_chart
from cutreview.tasks.render.web import page
from cutreview.tasks.review.status.unreviewed import ReviewState
from cutreview.tasks.validate.table import FINDINGS

_MOST_UPDATED, _MOST_IN_ARTIFACT = 100, 200


class RenderedOverview(Published):
    priorities: dict[str, PriorityCount] = {}
    not_checked: dict[str, list[str]] = {}
    findings: int = 0
    checks_not_made: list[str] = []
    # For the artifacts: findings by dataset and rule, and where rows may leave the study folder, the first records.
    finding_counts: list[list[Any]] = []
    finding_rows: dict[str, list[Any]] = {}
    priority_records: list[list[str]] = []
    not_checked_rows: list[list[str]] = []


def publish_overview(
    root: Path,
    cuts: Cuts,
    profile: StudyProfile,
    state: ReviewState,
    contents: Contents,
    labs: LabSection | None,
    incidence: IncidenceTable | None,
    with_rows: bool,
) -> RenderedOverview:
    """`labs` and `incidence` are made apart, since they take long and no review changes them."""
    outputs, links = Outputs(root), Links(profile, cuts, contents.listings)
    reviews = dataset_reviews(profile, cuts, state)
    priorities, warnings = priority_lists(profile, cuts, reviews)
    events, findings = events_to_date(profile, cuts, reviews), finding_section(profile, cuts)
    if labs:
        priorities = [labs.with_spanning_cases(own) if own.title == HYS_LAW else own for own in priorities]
    updated, cells = {}, {}
    sweeps: dict[str, list[Sweep]] = {name: [] for name, counts in contents.datasets.items() if counts.differs}
    for name, counts in contents.datasets.items():
        if counts.updated:
            aligned = cuts.changes(study_dataset(profile, name))
            sweeps[name] = sweeps_of(aligned)
            updated[name] = updated_records(aligned, sweeps[name], _MOST_UPDATED)
            cells[name] = changed_cells(aligned)
    described = [record for own in (*(one.records for one in priorities), *updated.values()) for record in own]
    histories = {}
    for name in updated:
        dataset = study_dataset(profile, name)
        rows = np.unique([one.row for one in described if one.dataset == name and one.changes and one.row >= 0])
        histories[name] = labelled_history(value_history(cuts, dataset, rows.astype(int)), cuts.changes(dataset))
    text = page(
        "overview.html",
        profile=profile,
        cut=cuts.current,
        baseline=cuts.label(cuts.baseline),
        contents=contents,
        warnings=[*contents.warnings, *warnings],
        priorities=priorities,
        coverage=coverage(cuts, state, reviews),
        events=events,
        events_in_doubt=any(own.gaps for own in priorities if own.title in (DEATHS, SERIOUS)),
        not_checked=titles_by_gap(priorities),
        updated=updated,
        changed_cells=cells,
        sweeping=sentences(sweeps, lambda name: cuts.changes(study_dataset(profile, name))),
        histories=histories,
        trend=_trend(profile, cuts),
        incidence=incidence,
        findings=findings,
        findings_name=FINDINGS,
        labs=labs,
        hys_law=HYS_LAW,
        out_of_range=OUT_OF_RANGE,
        links=links,
    )
    files = [outputs.publish_text(f"{cuts.folder}/index.html", text)]
    files += publish_frame(outputs, f"{cuts.folder}/data/findings", findings.table)
    return _summed_up(RenderedOverview(outputs=files, warnings=warnings), priorities, findings, with_rows)


def _summed_up(
    overview: RenderedOverview, priorities: list[PriorityList], section: FindingSection, with_rows: bool
) -> RenderedOverview:
    findings = section.table.sort_values("new", ascending=False, kind="stable")
    overview.checks_not_made = section.not_checked
    groups = findings.groupby(["dataset", "rule"])["new"].agg(["size", "sum"]).reset_index()
    overview.priorities = {
        own.title: PriorityCount(records=own.count, subjects=own.subjects)
        for own in priorities
        if own.judged or own.count
    }
    overview.not_checked = {own.title: [str(gap) for gap in own.gaps] for own in priorities if own.gaps}
    overview.findings, overview.finding_counts = len(findings), groups.astype(object).to_numpy().tolist()
    overview.not_checked_rows = [
        [own.title, str(gap) if with_rows or not gap.choices else "A value leaves doubt. The overview names it."]
        for own in priorities
        for gap in own.gaps
    ]
    if with_rows:
        overview.priority_records = [
            [own.title, one.subject, one.summary, one.changes] for own in priorities for one in own.records[:20]
        ]
        listed = findings.head(_MOST_IN_ARTIFACT).assign(new=findings["new"].map({True: "New", False: ""}))
        overview.finding_rows = listed.astype("str").fillna("").to_dict("split", index=False)
    return overview


def _trend(profile: StudyProfile, cuts: Cuts) -> str | None:
    if len(cuts.so_far) < 2:
        return None
    names = sorted({name for cut in cuts.so_far for name in cut.datasets})
    counts = np.sum([Lineage(cuts, study_dataset(profile, name)).at(cuts.current).counts for name in names], axis=0)
    return trend_chart([cuts.name_of(cut) for cut in cuts.so_far[1:]], counts[1:].tolist())
