"""Whether each priority could be judged across all the datasets of a cut."""

from collections.abc import Mapping
from dataclasses import dataclass

from cutreview.schemas.meanings import NotCheckedReason
from cutreview.tasks.flag import not_checked
from cutreview.tasks.flag.priorities.hits import Judgement
from cutreview.tasks.flag.priorities.model import Priority


@dataclass(frozen=True)
class Verdict:
    """One priority across the datasets of a cut. If it is not `judged`, finding nothing is no zero."""

    priority: Priority
    judged: bool
    not_checked: list[NotCheckedReason]


def verdicts(
    priorities: list[Priority], by_dataset: Mapping[str, Mapping[str, Judgement]], *, first_cut: bool
) -> list[Verdict]:
    """Return a verdict for each priority, from each dataset's judgements by the priority's ID."""
    found = []
    for priority in _shown(priorities, first_cut):
        judgements = [dataset[priority.id] for dataset in by_dataset.values() if priority.id in dataset]
        if priority.only_if and not judgements:
            continue
        judged = any(judgement.judged for judgement in judgements)
        reasons = [reason for judgement in judgements for reason in judgement.not_checked]
        if not judged and not reasons:
            reasons = [_why_unanswered(priority, was_asked=bool(judgements))]
        found.append(Verdict(priority, judged, list(dict.fromkeys(reasons))))
    return found


def _shown(priorities: list[Priority], first_cut: bool) -> list[Priority]:
    """Return the first priority of each ID. At a first cut nothing can have ceased, risen or been deleted."""
    first_of_id = {priority.id: priority for priority in reversed(priorities)}
    shown = {}
    for priority in priorities:
        if any(rule.change == "becomes" or not first_cut for rule in priority.rules):
            shown[priority.id] = first_of_id[priority.id]
    return list(shown.values())


def _why_unanswered(priority: Priority, was_asked: bool) -> NotCheckedReason:
    if was_asked and priority.if_unanswered:
        return priority.if_unanswered
    if not priority.needs:
        return not_checked.names_nothing(priority.title)
    if priority.anywhere:
        return not_checked.no_column_anywhere(priority.anywhere)
    if was_asked:
        return not_checked.no_column_anywhere(priority.needs[0])
    return not_checked.no_dataset(priority.needs[0].kind)
