"""What stands at the top of a patient profile: the subject's priorities, open findings, and who is next to review."""

from collections import defaultdict
from collections.abc import Collection
from html import escape
from typing import Literal

import pandas as pd
from pydantic import BaseModel

from cutreview.schemas.tracked import row_id
from cutreview.schemas.wording import counted
from cutreview.tasks.flag.priorities import OUT_OF_RANGE
from cutreview.tasks.history.files import safe_name
from cutreview.tasks.listing.wording import printable_text
from cutreview.tasks.validate.table import urgency

_MOST_FINDINGS = 10
_Kind = Literal["died", "urgent", "plain", "findings"]


class Item(BaseModel):
    """One record of an alert."""

    text: str
    # The ID of its row or its section in the profile, if it has one.
    anchor: str = ""


class Alert(BaseModel):
    """One line at the top of a profile, such as a priority with its records."""

    title: str
    # Also the line's class in `patient.css`.
    kind: _Kind
    remark: str = ""
    items: list[Item] = []

    def __str__(self) -> str:
        return " ".join(filter(None, [f"{self.title}.", self.remark, *(item.text for item in self.items)]))

    @property
    def html(self) -> str:
        """The alert as an item of a list."""
        items = [
            f'<a href="#{item.anchor}">{escape(item.text)}</a>' if item.anchor else f"<span>{escape(item.text)}</span>"
            for item in self.items
        ]
        return f'<li class="{self.kind}"><b>{escape(self.title)}.</b> {escape(self.remark)}{"".join(items)}</li>'


class SubjectAlerts(BaseModel):
    """The top of one subject's profile."""

    alerts: list[Alert] = []
    # The link to what is next to review. Its address starts at the folder of profiles.
    next_words: str = "Subjects to review"
    next_link: str = "index.html#to-review"

    @property
    def html(self) -> str:
        """The list of alerts, or "" if there are none."""
        return f'<ul class="alerts">{"".join(alert.html for alert in self.alerts)}</ul>' if self.alerts else ""


def priority_alerts(hits: pd.DataFrame, sections: Collection[str]) -> dict[str, list[Alert]]:
    """Return, by subject, an alert for each of their priorities. `hits` are from `subject_hits`.

    Without the column `is_pending`, the alerts say nothing about reviews.
    """
    shows_reviews = "is_pending" in hits
    if not shows_reviews:
        hits = hits.assign(is_pending=True)
    group = ["subject", "title"]
    items: dict[tuple[str, str], list[Item]] = defaultdict(list)
    # Records that are not described get one item for their dataset.
    is_listed = (hits["summary"] != "") | ~hits.duplicated([*group, "dataset"])
    for hit in hits[is_listed].itertuples():
        items[hit.subject, hit.title].append(_hit_item(hit.dataset, hit.row, hit.summary, hit.has_changed, sections))

    alerts = defaultdict(list)
    counts = hits.groupby(group, sort=False)["is_pending"].agg(["size", "sum"])
    for (subject, title), count, pending in zip(counts.index, counts["size"], counts["sum"], strict=True):
        review_words = f", {_review_words(count, pending)}" if shows_reviews else ""
        remark = f"{counted(count, 'record')}{review_words}."
        kind: _Kind = "urgent" if pending and title != OUT_OF_RANGE.title else "plain"
        alerts[subject].append(Alert(title=title, kind=kind, remark=remark, items=items[subject, title]))
    return alerts


def _review_words(count: int, pending: int) -> str:
    if not pending:
        return "none waiting for review"
    return "not reviewed yet" if pending == count else f"{pending:,} not reviewed yet"


def _hit_item(dataset: str, row: int, summary: str, has_changed: bool, sections: Collection[str]) -> Item:
    if row < 0:
        return Item(text=f"{dataset}: the record is not in this cut.")
    if not summary:
        return Item(text=f"See {dataset}.", anchor=_anchor(dataset, row, sections))
    remark = " It has changed since it was flagged." if has_changed else ""
    return Item(text=f"{dataset}: {summary}.{remark}", anchor=_anchor(dataset, row, sections))


def _anchor(dataset: str, row: int, sections: Collection[str]) -> str:
    """Return the ID of a row of a dataset in the profile, of its section for -1, or "" if it has no section."""
    if dataset not in sections:
        return ""
    return f"{safe_name(dataset)}-{row_id(row)}" if row >= 0 else safe_name(dataset)


def finding_alerts(findings: pd.DataFrame, sections: Collection[str]) -> dict[str, Alert]:
    """Return, by subject, an alert that lists their most urgent open findings."""
    findings = findings.dropna(subset="subject")
    ranks = findings["rule"].map({rule: urgency(rule) for rule in findings["rule"].unique()})
    listed = findings.assign(rank=ranks).sort_values("rank", kind="stable").groupby("subject").head(_MOST_FINDINGS)
    items = defaultdict(list)
    # A finding counts rows from 1, and may be about no one record.
    for finding in listed.assign(row=listed["row"].fillna(0) - 1).fillna({"column": "", "record": ""}).itertuples():
        place = " ".join(filter(None, [finding.dataset, finding.column]))
        record = f" ({finding.record})" if finding.record else ""
        text = printable_text(f"{place}: {finding.message.rstrip('.')}{record}.")
        items[finding.subject].append(Item(text=text, anchor=_anchor(finding.dataset, int(finding.row), sections)))

    alerts = {}
    for subject, count in findings["subject"].value_counts().items():
        remark = f"The first {_MOST_FINDINGS} are shown." if count > _MOST_FINDINGS else ""
        alert = Alert(title=counted(count, "open finding"), kind="findings", remark=remark, items=items[subject])
        alerts[printable_text(str(subject))] = alert
    return alerts
