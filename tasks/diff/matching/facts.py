"""A dataset's columns as facts: what a record is about, when, and with what result."""

from typing import NamedTuple

import numpy as np

from cutreview.schemas.meanings import Role
from cutreview.tasks.diff.matching import evidence
from cutreview.tasks.diff.matching.evidence import Evidence
from cutreview.tasks.diff.matching.identity import Identity
from cutreview.tasks.diff.matching.records import Records


class Fact(NamedTuple):
    name: str
    kind: Evidence
    columns: list[str]

    def levels(self, records: Records, old: np.ndarray, new: np.ndarray) -> np.ndarray:
        return self.kind.levels(records, self.columns, old, new)


# In the order in which they are weighed: each with the roles that state it, and those that only go with it.
_FACTS: dict[str, tuple[Evidence, tuple[Role, ...], tuple[Role, ...]]] = {
    "test": (evidence.TEST, ("test_code", "test"), ()),
    "term": (evidence.TERM, ("term", "coded_term"), ("body_system", "coding")),
    "start": (evidence.DATE, ("start",), ("start_day",)),
    "date": (evidence.DATE, ("date",), ("day", "epoch")),
    "visit": (evidence.VISIT, ("visit_number", "visit"), ()),
    "key": (evidence.KEY_PARTS, (), ()),
    "end": (evidence.END, ("end",), ("end_day", "ongoing")),
    "line": (evidence.LINE_NUMBER, ("line_number",), ()),
    "record": (evidence.RECORD_ID, ("record_id",), ()),
    "result": (evidence.RESULT, ("original_result", "result", "result_text"), ("range_flag",)),
}


def known_facts(identity: Identity) -> dict[str, Fact]:
    stating = {
        name: [column for role in roles if (column := identity.meanings.column(role)) in identity.compared and column]
        for name, (_, roles, _) in _FACTS.items()
    }
    stated = {column for columns in stating.values() for column in columns}
    stated |= {*identity.meanings.columns("visit", "visit_number")}
    stating["key"] = [c for c in identity.natural_key or [] if c in identity.compared and c not in stated]
    return {name: Fact(name, _FACTS[name][0], columns) for name, columns in stating.items() if columns}


def naming_columns(identity: Identity, *more: str) -> list[str]:
    """The term and the dates, by which a sponsor sorts records and a reviewer knows them."""
    return [fact.columns[0] for name, fact in known_facts(identity).items() if name in ("term", "start", "date", *more)]


def details_of(identity: Identity, facts: dict[str, Fact]) -> list[str]:
    """The compared columns that neither state a fact nor repeat one."""
    meanings = identity.meanings
    roles = [role for name, (_, own, others) in _FACTS.items() if name in facts for role in (*own, *others)]
    taken = {identity.subject, *meanings.twins, *meanings.columns(*roles)}
    taken -= {*(identity.natural_key or [])}
    taken |= {column for fact in facts.values() for column in fact.columns}
    return sorted((column for column in identity.compared if column not in taken), key=str)


def guessed_fact(records: Records, column: str) -> Fact:
    """A column of unknown meaning, judged by what its values look like."""
    values = records.coded(column)[1]
    if holds_dates(records, column):
        return Fact(column, evidence.DATE, [column])
    is_wording = len(values) and np.mean([len(value) > 3 and value[0].isalpha() for value in values[:200].to_pylist()])
    return Fact(column, evidence.TERM if is_wording > 0.5 else evidence.VALUE, [column])


def holds_dates(records: Records, column: str) -> bool:
    return bool(records.days(column, numbers=False).complete.mean() > 0.3)
