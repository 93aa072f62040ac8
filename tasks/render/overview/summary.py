"""What the overview found, for the run's result and its artifacts."""

from typing import Any

from cutreview.schemas.history import FileRef
from cutreview.schemas.results import PriorityCount
from cutreview.tasks.history.published import Published
from cutreview.tasks.render.overview.data import OverviewData
from cutreview.tasks.render.overview.findings import FindingSection
from cutreview.tasks.render.overview.priorities import PriorityList
from cutreview.tasks.render.overview.urgent import UrgentEvents, urgent_events

_MOST_FINDINGS = 200
_MOST_HITS = 20


class RenderedOverview(Published):
    """The overview's files and counts. Priorities go by their titles."""

    priorities: dict[str, PriorityCount] = {}
    not_checked: dict[str, list[str]] = {}
    not_examined: dict[str, dict[str, int]] = {}
    findings: int = 0
    checks_not_made: list[str] = []
    # For the start page only.
    urgent: UrgentEvents | None = None
    # For the artifacts: findings by dataset and rule, and where rows may leave the study folder, the first records.
    finding_counts: list[list[Any]] = []
    finding_rows: dict[str, list[Any]] = {}
    priority_records: list[list[str]] = []
    not_checked_rows: list[list[str]] = []


def summarise(data: OverviewData, files: list[FileRef], with_rows: bool) -> RenderedOverview:
    """Return the overview's result. Without `with_rows`, the parts for artifacts hold no patient data."""
    overview = RenderedOverview(outputs=files, warnings=data.warnings, urgent=urgent_events(data))
    for hits in data.priorities:
        _add_priority(overview, hits, with_rows)
    _add_findings(overview, data.findings, with_rows)
    return overview


def _add_priority(overview: RenderedOverview, hits: PriorityList, with_rows: bool) -> None:
    coverage = hits.coverage
    if coverage.judged or hits.count:
        overview.priorities[hits.title] = PriorityCount(records=hits.count, subjects=hits.subjects)
    if coverage.reasons:
        overview.not_checked[hits.title] = [str(reason) for reason in coverage.reasons]
    if coverage.not_examined:
        overview.not_examined[hits.title] = coverage.not_examined
    for reason in coverage.reasons:
        quotes_data = bool(reason.choices)
        text = "A value is not understood. The overview names it." if quotes_data and not with_rows else str(reason)
        overview.not_checked_rows.append([hits.title, text])
    if with_rows:
        overview.priority_records += [
            [hits.title, record.subject, record.summary, record.changes] for record in hits.records[:_MOST_HITS]
        ]


def _add_findings(overview: RenderedOverview, section: FindingSection, with_rows: bool) -> None:
    findings = section.table.sort_values("new", ascending=False, kind="stable")
    counts = findings.groupby(["dataset", "rule"])["new"].agg(["size", "sum"]).reset_index()
    overview.findings = len(findings)
    overview.finding_counts = counts.astype(object).to_numpy().tolist()
    overview.checks_not_made = section.not_checked
    if with_rows:
        listed = findings.head(_MOST_FINDINGS).assign(new=findings["new"].map({True: "New", False: ""}))
        overview.finding_rows = listed.astype("str").fillna("").to_dict("split", index=False)
