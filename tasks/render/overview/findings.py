"""The overview's section on findings: how many of each check, and the most urgent in full."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.codes import sort_ranks
from cutreview.tasks.cuts.findings import study_findings
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.validate.checks import NotChecked
from cutreview.tasks.validate.findings import FINDING_COLUMNS
from cutreview.tasks.validate.table import title_of, urgency

_MOST_URGENT, _MOST_LISTED = 10, 200
# The checks up to this one are about deaths.
_LAST_URGENT = "assessment_after_death"


@dataclass(frozen=True)
class FindingSection:
    # The open findings for programs: the most urgent first, with `new` for those that the baseline did not have.
    table: pd.DataFrame
    resolved: int
    # Those of the resolved that may have gone only because their check can no longer be judged.
    in_doubt: int
    # For each check and dataset: `RULE`, `CHECK`, `DATASET`, and how many are `open`, `new` and `resolved`.
    counts: list[dict[str, Any]]
    urgent: list[dict[str, Any]]
    others: list[dict[str, Any]]
    # The codes of the checks that could not be judged in full, and each reason with the titles that it stops.
    not_checked: list[str]
    reasons: dict[str, list[str]]


def finding_section(profile: StudyProfile, cuts: Cuts) -> FindingSection:
    dataset = study_findings(profile)
    aligned, version = cuts.changes(dataset), dataset.of(cuts.current)
    table = version.findings(cuts.study)[FINDING_COLUMNS]
    table["new"] = (aligned.status[: len(table)] == Status.NEW) & (cuts.baseline is not None)
    gone = aligned.old.frame.iloc[aligned.alignment.old_row[len(table) :]]
    ranks = table["rule"].map({rule: urgency(rule) for rule in table["rule"].unique()}).to_numpy(dtype=float)
    is_urgent = ranks <= urgency(_LAST_URGENT)
    order = np.lexsort((sort_ranks(table["subject"]), ranks, ~table["new"].to_numpy(), ~is_urgent))
    shown = min(int(is_urgent.sum()), _MOST_URGENT)

    def listed(rows: np.ndarray) -> list[dict[str, Any]]:
        own = aligned.new.frame.iloc[rows].assign(
            new=table["new"].to_numpy()[rows], row_id=[f"r{at + 1}" for at in rows]
        )
        return list(own.astype(object).fillna("").to_dict("records"))

    not_checked, reasons = version.not_checked(cuts.study), dict[str, list[str]]()
    for check in not_checked:
        for reason in check.reasons:
            reasons.setdefault(reason, []).append(title_of(check.code))
    return FindingSection(
        table=table.iloc[order].reset_index(drop=True),
        resolved=len(gone),
        in_doubt=int(gone["RULE"].isin(_newly_unjudged(profile, cuts, not_checked)).sum()),
        counts=_counts(aligned.new.frame.assign(new=table["new"]), gone),
        urgent=listed(order[:shown]),
        others=listed(order[shown : shown + _MOST_LISTED]),
        not_checked=[check.code for check in not_checked],
        reasons=reasons,
    )


def _counts(now: pd.DataFrame, gone: pd.DataFrame) -> list[dict[str, Any]]:
    both = pd.concat([now.assign(open=1, resolved=0), gone.assign(open=0, new=False, resolved=1)])
    counts = both.groupby(["RULE", "CHECK", "DATASET"])[["open", "new", "resolved"]].sum().reset_index()
    return sorted(counts.to_dict("records"), key=lambda own: urgency(own["RULE"]))


def _newly_unjudged(profile: StudyProfile, cuts: Cuts, not_checked: list[NotChecked]) -> list[str]:
    """The checks that lack something which they had at the baseline."""
    earlier = study_findings(profile).of(cuts.baseline).not_checked(cuts.study) if cuts.baseline else []
    before = {own.code: set(own.reasons) for own in earlier}
    return [own.code for own in not_checked if not set(own.reasons) <= before.get(own.code, set())]
