"""The priorities of one study: the standard ones, and those that its profile defines."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from cutreview.schemas.profile import reports
from cutreview.schemas.profile.conditions import condition_columns
from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.columns.conditions import on_present_columns, rows_meeting
from cutreview.tasks.columns.meanings import Answer, Meanings
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.flag.priorities.model import Change, Priority, Rule, reading
from cutreview.tasks.flag.priorities.standard import STANDARD


def priorities_of(settings: reports.Overview, labs: Labs) -> list[Priority]:
    """Return the standard priorities and then the study's own. Those with the same ID share a list in the overview."""
    standard = list(STANDARD) if settings.standard_priorities else []
    if not labs.gives_grades:
        standard = [priority for priority in standard if not priority.needs_grades]
    return [*standard, *map(_custom_priority, settings.priorities)]


def _custom_priority(stated: reports.Priority) -> Priority:
    conditions: Mapping[Change, dict[str, Any] | None] = {
        "becomes": stated.becomes,
        "ceases": stated.ceases,
        "deleted": stated.deleted,
    }
    rules = [
        Rule(change, partial(_meets, condition)) for change, condition in conditions.items() if condition is not None
    ]
    if stated.raised:
        rules.append(Rule("raised", partial(_columns_named, stated.raised)))
    # A study adds to a standard priority by using its title.
    standard = next((priority for priority in STANDARD if priority.title == stated.title), None)
    return Priority(
        id=standard.id if standard else f"custom:{stated.title}",
        title=stated.title,
        rules=tuple(rules),
        datasets=tuple(name.upper() for name in stated.dataset),
        has_card=standard.has_card if standard else True,
    )


def _meets(condition: dict[str, Any], meanings: Meanings, labs: Labs) -> Answer:
    named = _columns_named(list(condition_columns(condition)), meanings, labs)
    rows = rows_meeting(meanings.frame, on_present_columns(condition, meanings.frame))
    return Answer(rows, named.columns, judged=named.judged)


def _columns_named(names: list[str], meanings: Meanings, labs: Labs) -> Answer:
    return reading(meanings, [find_column(meanings.frame, name) for name in names])
