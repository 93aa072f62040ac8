"""What `init` understood of one dataset, and what it did not."""

from dataclasses import dataclass
from typing import Any

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.codes import repeated
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.conventions import convention
from cutreview.tasks.coverage.datasets import is_standard
from cutreview.tasks.history.files import safe_name
from cutreview.tasks.ingest.propose.wide_labs import WideLabsEntry, wide_labs_entry

_ROLES_WITH_SCALES: tuple[Role, ...] = ("serious", "severity", "grade", "outcome", "death_criterion", "death_flag")
# The roles on which the overview depends. The profile has the others too.
_REPORTED_ROLES = (
    *("term", "coded_term", "start", "end", "serious", "severity", "grade", "outcome", "reason", "death_flag"),
    *("death_date", "sex", "first_dose", "planned_arm", "test", "result", "original_result", "case_number"),
    *("form", "query_text", "query_status"),
)
_MOST_VALUES = 5


@dataclass(frozen=True)
class DatasetEntry:
    """One dataset's entry in the proposed profile, and its row in the table that `init` prints."""

    name: str
    rows: int
    # None if it was not understood.
    kind: str | None
    roles: dict[str, Any]
    # Whether it is a standard dataset that has no kind of its own, like RELREC.
    is_standard: bool
    missing_roles: list[str]
    unknown_values: dict[str, list[str]]
    subject: str | None
    # Columns that an EDC system assigns for good, or else columns that only happen to be unique.
    key_columns: list[str]
    possible_keys: list[str]
    # Its lab tests, if it has one column per test.
    wide_labs: WideLabsEntry | None

    @property
    def listing(self) -> str:
        """The name of its listing."""
        return safe_name(self.name.lower())

    @property
    def matched_by(self) -> str:
        """How its records are matched from cut to cut."""
        return " + ".join(self.key_columns) or "content"

    @property
    def not_understood(self) -> str:
        """What a person still has to say about it, in words."""
        parts = [f"no column for {_in_words(self.missing_roles)}"] if self.missing_roles else []
        parts += [f"{column} = {', '.join(values)}" for column, values in self.unknown_values.items()]
        parts += self.wide_labs.not_understood if self.wide_labs else []
        return "; ".join(parts if self.kind or self.is_standard else ["the kind of data", *parts])

    @property
    def understood(self) -> str:
        """The main roles that were found, in words."""
        roles = _in_words([role for role in self.roles if role in _REPORTED_ROLES])
        return ", ".join(filter(None, [roles, self.wide_labs.understood if self.wide_labs else ""]))


def _in_words(roles: list[str]) -> str:
    return ", ".join(dict.fromkeys(role.removeprefix("original_").replace("_", " ") for role in roles))


def entry_of(meanings: Meanings) -> DatasetEntry:
    """Return what was understood of a dataset."""
    kind = convention("kinds")[meanings.kind]
    # Each need lists the roles that can meet it. An SAE form needs no column for seriousness.
    needs = [need for need in kind.get("needs", []) if not (meanings.all_serious and need[0] == "serious")]
    if meanings.lab_fields and meanings.kind == "labs":
        needs = [["date", "start"]]
    shown = [meanings.role_of(column) for column in meanings.shown]
    wanted = dict.fromkeys([*filter(None, shown), *(role for need in needs for role in need), "body_system"])
    roles = {role: meanings.columns(role) for role in wanted if role != "criterion" and meanings.column(role)}
    subject = [meanings.subject] if meanings.subject else []

    def is_unique(columns: list[str]) -> bool:
        return bool(subject or columns) and not repeated(meanings.frame, [*subject, *columns]).any()

    key = meanings.record_key
    # In a list of queries, the line is that of the record that is queried.
    line_columns = [] if meanings.kind == "queries" else meanings.columns("line_number")
    lines = (column for column in line_columns if len(meanings.frame) and is_unique([column]))
    return DatasetEntry(
        name=meanings.dataset.name,
        rows=len(meanings.frame),
        kind=_kind_in_profile(meanings),
        roles={role: columns[0] if len(columns) == 1 else columns for role, columns in roles.items()},
        is_standard=meanings.domain in convention("names")["titles"] or is_standard(meanings),
        missing_roles=[need[0] for need in needs if not meanings.column(*need)],
        unknown_values=_unknown_values(meanings),
        subject=meanings.subject,
        key_columns=[*subject, *key] if key is not None and is_unique(key) else [],
        possible_keys=next(([*subject, column] for column in lines), []),
        wide_labs=wide_labs_entry(meanings),
    )


def _kind_in_profile(meanings: Meanings) -> str | None:
    if meanings.kind == "other":
        return None
    return "serious adverse events" if meanings.all_serious and meanings.kind == "adverse events" else meanings.kind


def _unknown_values(meanings: Meanings) -> dict[str, list[str]]:
    is_of_events = meanings.kind in ("adverse events", "safety cases")
    roles: tuple[Role, ...] = _ROLES_WITH_SCALES if is_of_events else ("death_flag", "range_flag")
    unmapped = {column: meanings.understood(column).not_understood for column in meanings.columns(*roles)}
    if meanings.kind == "queries":
        unmapped |= {column: meanings.understood(column).not_understood for column in meanings.columns("query_status")}
    if meanings.kind == "disposition":
        unmapped |= {values.column: values.rows for values in meanings.died.unmapped}
    return {column: meanings.values_in(column, rows)[:_MOST_VALUES] for column, rows in unmapped.items() if rows.any()}
