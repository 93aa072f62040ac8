"""The overview's section on findings: how many of each check, and the most urgent in full."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.tracked import Status, row_id
from cutreview.tasks.columns.codes import sort_ranks
from cutreview.tasks.cuts.findings import study_findings
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.validate.checks import NotChecked
from cutreview.tasks.validate.combining import FINDING_COLUMNS
from cutreview.tasks.validate.table import title_of, urgency

_MOST_URGENT = 10
_MOST_LISTED = 200
# The checks up to this one are about deaths.
_LAST_URGENT = "assessment_after_death"


@dataclass(frozen=True)
class FindingSection:
    """The open and resolved findings of a cut."""

    # The open findings for programs: the most urgent first, with `new` for those that the baseline did not have.
    table: pd.DataFrame
    resolved: int
    # Those of the resolved that may have gone only because their check can no longer be judged.
    unconfirmed: int
    # For each check and dataset: `RULE`, `CHECK`, `DATASET`, and how many are `open`, `new` and `resolved`.
    counts: list[dict[str, Any]]
    urgent: list[dict[str, Any]]
    others: list[dict[str, Any]]
    # The codes of the checks that could not be judged in full, and each reason with the titles that it stops.
    not_checked: list[str]
    reasons: dict[str, list[str]]


def finding_section(profile: StudyProfile, cuts: Cuts) -> FindingSection:
    """Return the findings of the current cut, compared with those of the baseline."""
    dataset = study_findings(profile)
    aligned = cuts.changes(dataset)
    version = dataset.of(cuts.current)
    table = version.findings(cuts.study)[FINDING_COLUMNS]
    is_new = (aligned.status[: len(table)] == Status.NEW) & (cuts.baseline is not None)
    table["new"] = is_new
    resolved = aligned.old.frame.iloc[aligned.alignment.old_row[len(table) :]]

    ranks = table["rule"].map({rule: urgency(rule) for rule in table["rule"].unique()}).to_numpy(dtype=float)
    is_urgent = ranks <= urgency(_LAST_URGENT)
    order = np.lexsort((sort_ranks(table["subject"]), ranks, ~is_new, ~is_urgent))
    urgent_count = min(int(is_urgent.sum()), _MOST_URGENT)

    def listed(rows: np.ndarray) -> list[dict[str, Any]]:
        findings = aligned.new.frame.iloc[rows].assign(new=is_new[rows], row_id=[row_id(row) for row in rows])
        return list(findings.astype(object).fillna("").to_dict("records"))

    not_checked = version.not_checked(cuts.study)
    reasons: dict[str, list[str]] = {}
    for check in not_checked:
        for reason in check.reasons:
            reasons.setdefault(reason, []).append(title_of(check.code))
    return FindingSection(
        table=table.iloc[order].reset_index(drop=True),
        resolved=len(resolved),
        unconfirmed=int(resolved["RULE"].isin(_newly_not_checked(profile, cuts, not_checked)).sum()),
        counts=_counts(aligned.new.frame.assign(new=is_new), resolved),
        urgent=listed(order[:urgent_count]),
        others=listed(order[urgent_count : urgent_count + _MOST_LISTED]),
        not_checked=[check.code for check in not_checked],
        reasons=reasons,
    )


def _counts(current: pd.DataFrame, resolved: pd.DataFrame) -> list[dict[str, Any]]:
    both = pd.concat([current.assign(open=1, resolved=0), resolved.assign(open=0, new=False, resolved=1)])
    counts = both.groupby(["RULE", "CHECK", "DATASET"])[["open", "new", "resolved"]].sum().reset_index()
    return sorted(counts.to_dict("records"), key=lambda count: urgency(count["RULE"]))


def _newly_not_checked(profile: StudyProfile, cuts: Cuts, not_checked: list[NotChecked]) -> list[str]:
    """Return the codes of the checks that lack something which they had at the baseline."""
    earlier = study_findings(profile).of(cuts.baseline).not_checked(cuts.study) if cuts.baseline else []
    reasons_before = {check.code: set(check.reasons) for check in earlier}
    return [check.code for check in not_checked if not set(check.reasons) <= reasons_before.get(check.code, set())]
