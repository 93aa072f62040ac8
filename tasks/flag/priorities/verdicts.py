"""How far each priority could be judged across all the files and datasets of a cut."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cutreview.schemas.meanings import NotCheckedReason
from cutreview.tasks.coverage.files import files_not_read
from cutreview.tasks.coverage.records import Judgement
from cutreview.tasks.coverage.totals import Coverage
from cutreview.tasks.flag import not_checked
from cutreview.tasks.flag.priorities.model import Priority


@dataclass(frozen=True)
class Verdict:
    """One priority across a cut. The records that were not examined are added to `coverage` by whoever lists them."""

    priority: Priority
    coverage: Coverage


def verdicts(
    priorities: list[Priority],
    by_dataset: Mapping[str, Mapping[str, Judgement]],
    not_read: Sequence[str],
    *,
    first_cut: bool,
) -> list[Verdict]:
    """Return a verdict for each priority, from each dataset's judgements by the priority's ID."""
    found = []
    for priority in _shown(priorities, first_cut):
        judgements = [dataset[priority.id] for dataset in by_dataset.values() if priority.id in dataset]
        if priority.only_if and not any(judgement.is_asked for judgement in judgements):
            continue
        coverage = _coverage(priority, judgements)
        if not_read:
            coverage.files_not_read = len(not_read)
            coverage.reasons.insert(0, files_not_read(not_read))
        found.append(Verdict(priority, coverage))
    return found


def _coverage(priority: Priority, judgements: list[Judgement]) -> Coverage:
    reasons = [reason for judgement in judgements for reason in judgement.not_checked]
    coverage = Coverage(any(judgement.judged for judgement in judgements), list(dict.fromkeys(reasons)))
    if coverage.judged or reasons:
        return coverage
    if any(judgement.is_said_to_lack_column for judgement in judgements):
        coverage.has_no_data = True
        return coverage
    was_asked = any(judgement.is_asked for judgement in judgements)
    coverage.reasons.append(_why_unanswered(priority, was_asked))
    # No dataset is of the right kind, and none can be one in disguise.
    is_all_known = all(judgement.group == "holds none" for judgement in judgements)
    coverage.has_no_data = bool(priority.needs) and not was_asked and is_all_known
    return coverage


def _shown(priorities: list[Priority], first_cut: bool) -> list[Priority]:
    """Return the first priority of each ID. At a first cut nothing can have ceased, risen or been deleted."""
    first_of_id = {priority.id: priority for priority in reversed(priorities)}
    shown = {}
    for priority in priorities:
        if priority.is_about_new_values or not first_cut:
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
