"""The changes that a monitor should look at first, and what kept a rule from being judged."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

import numpy as np

from cutreview.schemas.meanings import NotCheckedReason, Role
from cutreview.schemas.profile.conditions import condition_columns
from cutreview.schemas.profile.labs import Labs
from cutreview.schemas.profile.reports import Overview, Priority
from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.conditions import on_present_columns, rows_meeting
from cutreview.tasks.columns.meanings import Answer, Meanings, UnmappedValues, badness, meanings_of
from cutreview.tasks.columns.meanings.answers import out_of_range
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.flag import not_checked
from cutreview.tasks.flag.labs import signals

DEATHS, SERIOUS, OUT_OF_RANGE = "New deaths", "New serious events", "Newly out-of-range labs"


@dataclass(frozen=True)
class Rule:
    """Rules with one title share a list."""

    title: str
    change: Literal["becomes", "ceases", "deleted", "raised"]
    # For `raised`, only the answer's columns count.
    asks: Callable[[Meanings], Answer]
    # The kinds of dataset that must be able to answer, and the roles that would let them.
    kinds: Mapping[str, Role] = field(default_factory=dict)
    # Whether other kinds are asked too.
    anywhere: bool = False
    # A study's own rule names its datasets.
    datasets: tuple[str, ...] = ()
    # In place of the usual gaps: those among the new and changed rows, and the one if no dataset can answer.
    gaps_among: Callable[[Meanings, np.ndarray], Iterable[NotCheckedReason]] | None = None
    unanswered: NotCheckedReason | None = None

    def applies_to(self, meanings: Meanings) -> bool:
        names = {meanings.dataset.name.upper(), meanings.domain, meanings.kind.upper()}
        return self.anywhere or meanings.kind in self.kinds or not names.isdisjoint(self.datasets)


def _having(meanings: Meanings, columns: Iterable[str | None]) -> Answer:
    present = tuple(column for column in columns if column is not None)
    return Answer(np.zeros(len(meanings.frame), dtype=bool), present, judged=bool(present))


_TELL_DEATHS: dict[str, Role] = {"adverse events": "outcome", "disposition": "reason", "deaths": "death_date"}
_EVENTS: dict[str, Role] = {"adverse events": "serious"}
_LABS: dict[str, Role] = {"labs": "range_flag"}


def _standard_rules(labs: Labs) -> Iterator[Rule]:
    """The most urgent first."""
    yield Rule(DEATHS, "becomes", lambda own: own.died, _TELL_DEATHS, anywhere=True)
    yield Rule(
        signals.HYS_LAW,
        "becomes",
        partial(signals.in_hys_pair, labs),
        _LABS,
        gaps_among=partial(signals.liver_gaps, labs),
        unanswered=signals.NO_LIVER_TESTS,
    )
    yield Rule(SERIOUS, "becomes", lambda own: own.serious, _EVENTS)
    if labs.ctcae != "none":
        three, four = (partial(signals.at_grade, least=least) for least in (3, 4))
        yield Rule(signals.SEVERE_LABS, "becomes", three, _LABS, gaps_among=partial(signals.grade_gaps, labs))
        yield Rule(signals.SEVERE_LABS, "becomes", four, _LABS, gaps_among=lambda *_: ())
    severity: dict[str, Role] = {"adverse events": "severity"}
    yield Rule("Raised severity", "raised", lambda own: _having(own, own.columns("severity", "grade")), severity)
    yield Rule("Serious changed to non-serious", "ceases", lambda own: own.serious, _EVENTS)
    yield Rule("Deleted serious events", "deleted", lambda own: own.serious, _EVENTS)
    for side in ("high", "low", "abnormal"):
        yield Rule(OUT_OF_RANGE, "becomes", partial(out_of_range, side=side), _LABS)


def rules_of(settings: Overview, labs: Labs | None = None) -> list[Rule]:
    """The standard rules and then the study's own, in the order of the overview."""
    return [
        *(_standard_rules(labs or Labs()) if settings.standard_priorities else ()),
        *(r for own in settings.priorities for r in _own_rules(own)),
    ]


def _own_rules(priority: Priority) -> Iterable[Rule]:
    def meeting(condition: dict[str, Any], meanings: Meanings) -> Answer:
        named = _having(meanings, (find_column(meanings.frame, name) for name in condition_columns(condition)))
        rows = rows_meeting(meanings.frame, on_present_columns(condition, meanings.frame))
        return Answer(rows, named.columns, judged=named.judged)

    def raised(meanings: Meanings) -> Answer:
        return _having(meanings, (find_column(meanings.frame, name) for name in priority.raised))

    datasets = tuple(name.upper() for name in priority.dataset)
    for change in ("becomes", "ceases", "deleted"):
        if (condition := getattr(priority, change)) is not None:
            yield Rule(priority.title, change, partial(meeting, condition), datasets=datasets)
    if priority.raised:
        yield Rule(priority.title, "raised", raised, datasets=datasets)


def rows_to_date(rules: Iterable[Rule], meanings: Meanings) -> dict[str, np.ndarray]:
    """For each title, whether each row of one version meets it: every death so far, every serious event."""
    found: dict[str, np.ndarray] = {}
    for rule in rules:
        if rule.change == "becomes" and rule.applies_to(meanings):
            found[rule.title] = found.get(rule.title, False) | rule.asks(meanings).yes
    return found


@dataclass
class DatasetHits:
    """What the rules of one title found in one dataset."""

    # One item a record of the alignment.
    records: np.ndarray
    # The columns that were read. One that is new explains why an unchanged record was picked.
    columns: list[str] = field(default_factory=list)
    judged: bool = False
    gaps: list[NotCheckedReason] = field(default_factory=list)


def hits_in(rules: list[Rule], aligned: Aligned) -> dict[str, DatasetHits]:
    """For each title that applies to the dataset. A value in a new column is judged as if it had been empty."""
    old, new = (meanings_of(side, aligned.settings) for side in (aligned.old, aligned.new))
    found: dict[str, DatasetHits] = {}
    for rule in rules:
        if not (rule.applies_to(new) or rule.applies_to(old)):
            continue
        picked = found.setdefault(rule.title, DatasetHits(np.zeros(len(aligned), dtype=bool)))
        before, now = rule.asks(old), rule.asks(new)
        records, doubted_side, doubts = _CHANGES[rule.change](aligned, old, new, before, now)
        picked.records |= records
        picked.columns += now.columns
        picked.judged |= now.judged
        picked.gaps += not_checked.unknown_values(doubted_side, doubts)
        if rule.kinds is _EVENTS and now.judged:
            picked.gaps += not_checked.never_filled(new, now, "serious")
        if rule.gaps_among:
            touched = aligned.status[: len(new.frame)] != Status.UNCHANGED
            picked.gaps += rule.gaps_among(new, touched | (not set(new.frame.columns) <= set(old.frame.columns)))
    for rule in rules:
        if (own := found.get(rule.title)) and not own.judged and new.kind in rule.kinds and not rule.gaps_among:
            own.gaps += not_checked.missing_role(new, rule.kinds[new.kind])
    return found


_Found = tuple[np.ndarray, Meanings, Iterable[UnmappedValues]]


def _of_records(flags: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return np.append(flags, False)[rows]


def _becomes(aligned: Aligned, old: Meanings, new: Meanings, before: Answer, now: Answer) -> _Found:
    alignment, count = aligned.alignment, len(new.frame)
    was = _of_records(before.yes, alignment.old_row)
    # A record that has not changed has become nothing, whatever its values mean.
    touched = (aligned.status[:count] != Status.UNCHANGED) | (not set(now.columns) <= set(before.columns))
    return _of_records(now.yes, alignment.new_row) & ~was, new, now.among(touched & ~now.yes & ~was[:count]).doubts


def _ceases(aligned: Aligned, old: Meanings, new: Meanings, before: Answer, now: Answer) -> _Found:
    alignment, count = aligned.alignment, len(new.frame)
    could = _of_records(before.yes | before.unknown, alignment.old_row) & (aligned.status == Status.UPDATED)
    # A column that has gone says nothing about its records.
    still_told = set(before.columns[:1]) <= set(now.columns)
    records = could & _of_records(before.yes, alignment.old_row) & _of_records(now.no, alignment.new_row) & still_told
    if (doubts := now.among(could[:count] & ~now.yes)).unknown.any():
        return records, new, doubts.doubts
    ceased = np.zeros(len(old.frame), dtype=bool)
    ceased[alignment.old_row[could & _of_records(now.no, alignment.new_row)]] = True
    return records, old, before.among(ceased & ~before.yes).doubts


def _deleted(aligned: Aligned, old: Meanings, new: Meanings, before: Answer, now: Answer) -> _Found:
    is_gone = aligned.status == Status.DELETED
    doubts = before.among(is_gone[aligned.alignment.record_of_old] & ~before.yes).doubts
    return _of_records(before.yes, aligned.alignment.old_row) & is_gone, old, doubts


def _raised(aligned: Aligned, old: Meanings, new: Meanings, before: Answer, now: Answer) -> _Found:
    alignment, records, doubts = aligned.alignment, np.zeros(len(aligned), dtype=bool), []
    for column in now.columns:
        if (changed := alignment.changed.get(column)) is None:
            continue
        was, is_now = badness(old, column), badness(new, column)
        old_rows, new_rows = alignment.old_row[changed], alignment.new_row[changed]
        earlier, later = was.ranks[old_rows], is_now.ranks[new_rows]
        # A value with no rank may be the worse one, or the milder.
        records[changed] |= (later > earlier) | (was.unranked[old_rows] & ~np.isnan(later))
        is_changed = np.isin(np.arange(len(new.frame)), new_rows)
        doubts.append(UnmappedValues(column, new.scale_of(column) or "severity", is_now.unranked & is_changed))
    return records, new, doubts


_CHANGES = {"becomes": _becomes, "ceases": _ceases, "deleted": _deleted, "raised": _raised}


@dataclass(frozen=True)
class Verdict:
    """One title across the datasets of a cut. If it is not `judged`, finding nothing is no zero."""

    title: str
    judged: bool
    gaps: list[NotCheckedReason]


def verdicts(rules: list[Rule], picked: Mapping[str, Mapping[str, DatasetHits]], *, first_cut: bool) -> list[Verdict]:
    """`picked` has the result of `hits_in` for each dataset. On a first cut nothing can have ceased or gone."""
    found = []
    for title in dict.fromkeys(rule.title for rule in rules if rule.change == "becomes" or not first_cut):
        own = {name: titles[title] for name, titles in picked.items() if title in titles}
        judged, reasons = any(one.judged for one in own.values()), [gap for one in own.values() for gap in one.gaps]
        if not judged and not reasons:
            rule = next(rule for rule in rules if rule.title == title)
            nowhere = not_checked.no_dataset(title, rule.kinds, anywhere=rule.anywhere, kind_is_there=bool(own))
            reasons = [rule.unanswered if own and rule.unanswered else nowhere]
        found.append(Verdict(title, judged, list(dict.fromkeys(reasons))))
    return found
