"""Apply the priorities to one dataset, and account for each of its new and changed records."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from cutreview.schemas.meanings import NotCheckedReason
from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.columns.meanings import Meanings, meanings_of
from cutreview.tasks.columns.values import as_text, values_at
from cutreview.tasks.coverage.datasets import is_unmapped, unmapped_reason
from cutreview.tasks.coverage.records import DatasetGroup, Judgement, NotExamined, account_for_records
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.flag import not_checked
from cutreview.tasks.flag.priorities.changes import CHANGES, TwoCuts
from cutreview.tasks.flag.priorities.model import Priority
from cutreview.tasks.flag.priorities.standard import DEATHS


@dataclass
class DatasetHits:
    """What one priority found in one dataset. Each array has one flag for each record of the alignment."""

    title: str
    records: np.ndarray
    judgement: Judgement = field(default_factory=Judgement)
    not_examined: list[NotExamined] = field(default_factory=list)
    # Why a record is a hit, where its summary may not show that.
    details: dict[int, str] = field(default_factory=dict)


def hits_in(priorities: list[Priority], aligned: Aligned, labs: Labs) -> dict[str, DatasetHits]:
    """Return what each priority found in a dataset, by its ID.

    A value in a new column is judged as if the cell had been empty before.
    """
    cuts = TwoCuts(aligned, meanings_of(aligned.old, aligned.settings), aligned.meanings)
    by_id: dict[str, list[Priority]] = {}
    for priority in priorities:
        by_id.setdefault(priority.id, []).append(priority)
    return {priority_id: _judge(same_id, cuts, labs) for priority_id, same_id in by_id.items()}


def _judge(priorities: list[Priority], cuts: TwoCuts, labs: Labs) -> DatasetHits:
    """Apply the priorities that share an ID: a standard one first, and then the rules that a study adds to it."""
    main = priorities[0]
    hits = DatasetHits(main.title, np.zeros(len(cuts.aligned), dtype=bool))
    judgement = hits.judgement
    asked = [priority for priority in priorities if priority.applies_to(cuts.new) or priority.applies_to(cuts.old)]
    need = main.need_of(cuts.new)
    judgement.is_asked = bool(asked)
    judgement.is_said_to_lack_column = bool(need and cuts.new.is_said_to_lack(need.role))

    has_study_rule = False
    for priority in asked:
        can_answer = _apply_rules(hits, priority, cuts, labs)
        has_study_rule |= can_answer and bool(priority.datasets)

    judgement.group = _dataset_group(main, cuts.new, judgement, has_study_rule=has_study_rule)
    candidates = _candidates(priorities, cuts, judgement)
    if judgement.group == "can answer":
        if main in asked and main.reasons_among:
            not_examined = main.reasons_among(cuts.new, labs, cuts.new_rows(candidates))
            hits.not_examined += [NotExamined(cuts.is_now(rows), reason) for rows, reason in not_examined]
        elif need and not has_study_rule:
            judgement.missing_columns = list(_missing_columns(need, cuts.new, judgement))
    _count_records(hits, candidates, cuts.new)
    return hits


def _apply_rules(hits: DatasetHits, priority: Priority, cuts: TwoCuts, labs: Labs) -> bool:
    """Add what a priority's rules find to `hits`. Return whether any of them had a column that can say no."""
    judgement = hits.judgement
    can_answer = False
    for rule in priority.rules:
        now = rule.asks(cuts.new, labs)
        found = CHANGES[rule.change](cuts, rule.asks(cuts.old, labs), now)
        hits.records |= found.records
        hits.not_examined += found.not_examined
        hits.details |= found.details
        if rule.change == "mentions":
            # The keyword screen reads any cell.
            can_answer = True
            continue
        if priority.id == DEATHS.id and rule.change == "becomes" and now.yes.any():
            subjects = values_at(cuts.new.frame, cuts.new.subject or "", np.flatnonzero(now.yes))
            judgement.dead_subjects += as_text(subjects).unique().drop_null().to_pylist()
        can_answer |= now.judged
        judgement.columns += now.columns
        judgement.has_unanswered_rows |= now.judged and bool(now.unknown.any())
    rows = np.flatnonzero(cuts.new_rows(hits.records))
    if priority.explains and len(rows):
        hits.details |= dict(zip(rows.tolist(), priority.explains(cuts.new, rows), strict=True))
    judgement.judged |= can_answer
    return can_answer


def _dataset_group(
    priority: Priority, meanings: Meanings, judgement: Judgement, *, has_study_rule: bool
) -> DatasetGroup:
    """Return whether a dataset is unmapped for a priority, can answer it, or holds no such data."""
    # A study's own rule maps a dataset as well as a kind or a role does.
    if priority.topic and not has_study_rule and is_unmapped(meanings, priority.topic):
        return "unmapped"
    if judgement.judged or priority.need_of(meanings) or (priority.only_if and judgement.is_asked):
        return "can answer"
    return "holds none"


def _candidates(priorities: list[Priority], cuts: TwoCuts, judgement: Judgement) -> np.ndarray:
    """Return whether each record changed in a way that could make it a hit for one of these priorities."""
    main = priorities[0]
    reads_any_column = judgement.group == "unmapped" or main.reasons_among or main.is_keyword_screen
    columns = cuts.new.frame.columns if reads_any_column else judgement.columns
    changes = {rule.change for priority in priorities for rule in priority.rules}
    is_candidate: np.ndarray = np.any([cuts.candidates(change, columns) for change in changes], axis=0)
    return is_candidate


def _count_records(hits: DatasetHits, candidates: np.ndarray, meanings: Meanings) -> None:
    """Count each candidate as found, ruled out or not examined. Only those not examined stay in `hits.not_examined`."""
    judgement = hits.judgement
    # A reason about the whole dataset applies to every candidate.
    dataset_reasons = judgement.missing_columns
    if judgement.group == "unmapped":
        dataset_reasons = [unmapped_reason(meanings.dataset.name)]
    judgement.has_unanswered_rows |= bool(dataset_reasons and len(meanings.frame))
    judgement.about_hits = [reason for rows, reason in hits.not_examined if (rows & hits.records).any()]
    obstacles = hits.not_examined + [NotExamined(candidates, reason) for reason in dataset_reasons]
    judgement.counts, hits.not_examined = account_for_records(candidates, hits.records, obstacles)


def _missing_columns(need: not_checked.Need, meanings: Meanings, judgement: Judgement) -> Iterator[NotCheckedReason]:
    """Yield a reason if the dataset lacks the column that its kind needs for a priority."""
    # The column may be among those whose role is not known. Then the others do not prove a no.
    lacks_deciding_column = bool(need.deciding_roles) and not meanings.columns(*need.deciding_roles)
    has_unknown_columns = any(meanings.role_of(column) is None for column in meanings.content)
    is_serious_by_form = need.role == "serious" and meanings.all_serious
    if not judgement.judged or (lacks_deciding_column and has_unknown_columns and not is_serious_by_form):
        yield from not_checked.missing_column(meanings, need)


def rows_to_date(priorities: Iterable[Priority], meanings: Meanings, labs: Labs) -> dict[str, np.ndarray]:
    """Return, by each priority's ID, which rows of one cut meet it: every death so far, every serious event."""
    found: dict[str, np.ndarray] = {}
    for priority in priorities:
        for rule in priority.rules:
            if rule.change == "becomes" and priority.applies_to(meanings):
                found[priority.id] = found.get(priority.id, False) | rule.asks(meanings, labs).yes
    return found
