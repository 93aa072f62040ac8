"""Group a dataset's columns into the facts that matching weighs: what a record is about, when, and its result."""

from typing import NamedTuple

import numpy as np

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.meanings.keys import planned_day_columns
from cutreview.tasks.diff.matching import evidence
from cutreview.tasks.diff.matching.evidence import Evidence
from cutreview.tasks.diff.matching.identity import Identity
from cutreview.tasks.diff.matching.records import Records


class Fact(NamedTuple):
    """One thing that a record states, such as its visit, with the columns that state it."""

    name: str
    kind: Evidence
    columns: list[str]

    @property
    def main_column(self) -> str:
        """The column that states the fact best."""
        return self.columns[0]

    def levels(self, records: Records, old: np.ndarray, new: np.ndarray) -> np.ndarray:
        """Return how well each pair of records agrees on this fact, as a `Level`."""
        return self.kind.levels(records, self.columns, old, new)


class _Definition(NamedTuple):
    """How a fact is found in a dataset, and how it is weighed."""

    kind: Evidence
    stating_roles: tuple[Role, ...]
    # Columns of these roles only change along with the fact, so they are no further evidence.
    dependent_roles: tuple[Role, ...] = ()


# By name, in the order in which the facts are weighed.
_FACTS = {
    "test": _Definition(evidence.TEST, ("test_code", "test")),
    "term": _Definition(evidence.TERM, ("term", "coded_term"), ("body_system", "coding")),
    "start": _Definition(evidence.DATE, ("start",), ("start_day",)),
    "date": _Definition(evidence.DATE, ("date",), ("day", "epoch")),
    # The study day, in a dataset that has no date.
    "day": _Definition(evidence.STUDY_DAY, ()),
    "visit": _Definition(evidence.VISIT, ("visit_number", "visit")),
    # The columns of the natural key that state no other fact.
    "key": _Definition(evidence.KEY_PARTS, ()),
    "end": _Definition(evidence.END, ("end",), ("end_day", "ongoing")),
    "line": _Definition(evidence.LINE_NUMBER, ("line_number",)),
    "record": _Definition(evidence.RECORD_ID, ("record_id",)),
    "result": _Definition(evidence.RESULT, ("original_result", "result", "result_text"), ("range_flag",)),
}


def known_facts(identity: Identity) -> dict[str, Fact]:
    """Return the facts that a dataset states, by name, in the order in which they are weighed."""
    columns_of_fact = {}
    used_columns = set(identity.meanings.columns("visit", "visit_number"))
    for name, definition in _FACTS.items():
        columns = [identity.meanings.column(role) for role in definition.stating_roles]
        columns_of_fact[name] = [column for column in columns if column and column in identity.compared]
        used_columns.update(columns_of_fact[name])

    # SEND has no visits, and often no dates. The planned and the actual study day stand for them.
    planned_days = [column for column in planned_day_columns(identity.meanings) if column in identity.compared]
    if not columns_of_fact["visit"]:
        columns_of_fact["visit"] = planned_days[:1]
    if not columns_of_fact["start"] and not columns_of_fact["date"]:
        days = [column for column in identity.meanings.columns("day") if column in identity.compared]
        columns_of_fact["day"] = [column for column in days if column not in planned_days][:1]
    used_columns.update(columns_of_fact["visit"], columns_of_fact["day"])

    natural_key = identity.natural_key or []
    columns_of_fact["key"] = [
        column for column in natural_key if column in identity.compared and column not in used_columns
    ]
    return {name: Fact(name, _FACTS[name].kind, columns) for name, columns in columns_of_fact.items() if columns}


def term_and_date_columns(identity: Identity, *other_facts: str) -> list[str]:
    """Return the main columns of the term, the dates and any other facts named.

    A sponsor sorts records by these, and a reviewer recognises records by them.
    """
    wanted = ("term", "start", "date", "day", *other_facts)
    return [fact.main_column for fact in known_facts(identity).values() if fact.name in wanted]


def days_of_records(records: Records, identity: Identity) -> np.ndarray | None:
    """Return each record's date as a number, or else its study day. None if the dataset has neither."""
    facts = known_facts(identity)
    if date := facts.get("start") or facts.get("date"):
        day_of_code = np.nan_to_num(records.days(date.main_column).earliest)
        days: np.ndarray = day_of_code[records.caseless(date.main_column)]
        return days
    day = facts.get("day") or facts.get("visit")
    if day and (day.name == "day" or day.main_column in planned_day_columns(identity.meanings)):
        return records.numbers(day.main_column)
    return None


def detail_columns(identity: Identity, facts: dict[str, Fact]) -> list[str]:
    """Return the compared columns that neither state a fact nor repeat one."""
    meanings = identity.meanings
    roles: list[Role] = []
    for name, definition in _FACTS.items():
        if name in facts:
            roles += [*definition.stating_roles, *definition.dependent_roles]

    left_out = {identity.subject, *meanings.companions, *meanings.columns(*roles)}
    left_out -= set(identity.natural_key or [])
    for fact in facts.values():
        left_out.update(fact.columns)
    return sorted((column for column in identity.compared if column not in left_out), key=str)


def guessed_fact(records: Records, column: str) -> Fact:
    """Return a fact for a column of unknown meaning: a date, a term or a plain value, as its values look."""
    if holds_dates(records, column):
        return Fact(column, evidence.DATE, [column])
    first_values = records.coded(column).values[:200].to_pylist()
    is_word = [len(value) > 3 and value[0].isalpha() for value in first_values]
    if is_word and np.mean(is_word) > 0.5:
        return Fact(column, evidence.TERM, [column])
    return Fact(column, evidence.VALUE, [column])


def holds_dates(records: Records, column: str) -> bool:
    """Return whether a good part of a column's distinct values are complete dates."""
    return bool(records.days(column, numbers=False).complete.mean() > 0.3)
