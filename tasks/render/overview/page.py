"""The page where a monitor starts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cutreview.schemas.history import FileRef
from cutreview.schemas.results import Contents
from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.domains import domain_of
from cutreview.tasks.cuts.edition import Edition
from cutreview.tasks.cuts.findings import all_findings
from cutreview.tasks.cuts.trail import Trails
from cutreview.tasks.render.data import publish_frame
from cutreview.tasks.render.links import Links
from cutreview.tasks.render.overview.incidence import incidence
from cutreview.tasks.render.overview.priorities import PriorityList, priority_lists
from cutreview.tasks.render.overview.records import describe
from cutreview.tasks.render.overview.trend import trend_chart
from cutreview.tasks.render.web import page

_MOST_UPDATED, _MOST_FINDINGS = 100, 500


@dataclass(frozen=True)
class Overview:
    files: list[FileRef]
    priorities: list[PriorityList]
    findings: pd.DataFrame
    warnings: list[str]


def publish_overview(edition: Edition, contents: Contents) -> Overview:
    links = Links(edition, contents.listings)
    priorities, warnings = priority_lists(edition)
    findings = all_findings(edition.stored, edition.cut, edition.baseline)
    updated = {}
    for name, counts in contents.datasets.items():
        if counts.updated:
            aligned = edition.aligned(name, edition.baseline)
            records = np.flatnonzero(aligned.status == Status.UPDATED)
            updated[name] = describe(aligned, domain_of(name, aligned.new.frame), records, _MOST_UPDATED)
    described = [record for own in (*(one.records for one in priorities), *updated.values()) for record in own]
    histories = {
        name: links.history(
            name,
            np.unique([one.row for one in described if one.dataset == name and one.change == "Updated"]).astype(int),
        )
        for name in updated
    }
    text = page(
        "overview.html",
        profile=edition.profile,
        cut=edition.cut,
        baseline=edition.label(edition.baseline),
        contents=contents,
        warnings=[*contents.warnings, *warnings],
        priorities=priorities,
        updated=updated,
        histories=histories,
        trend=_trend(edition),
        incidence=incidence(edition),
        finding_groups=_finding_groups(findings),
        findings=findings.sort_values("new", ascending=False, kind="stable")
        .head(_MOST_FINDINGS)
        .astype(object)
        .fillna("")
        .to_dict("records"),
        finding_count=len(findings),
        links=links,
    )
    files = publish_frame(edition.outlet, f"{edition.folder}/data/findings", findings)
    return Overview(
        [edition.outlet.publish_text(f"{edition.folder}/index.html", text), *files], priorities, findings, warnings
    )


def _finding_groups(findings: pd.DataFrame) -> list[dict[str, Any]]:
    groups = findings.groupby(["dataset", "column", "message"], dropna=False)["new"].agg(count="size", new="sum")
    return list(groups.reset_index().fillna("").to_dict("records"))


def _trend(edition: Edition) -> str | None:
    cuts = [cut for cut in edition.history.revisions() if cut.position <= edition.cut.position]
    if len(cuts) < 2:
        return None
    names = sorted({name for cut in cuts for name in cut.datasets})
    counts = np.sum([Trails(edition.stored, name).at(edition.cut).counts for name in names], axis=0)
    return trend_chart([edition.history.name_of(cut) for cut in cuts[1:]], counts[1:].tolist())
