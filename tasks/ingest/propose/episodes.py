"""The episodes and flags that a transfer's adverse events allow."""

from collections.abc import Collection
from typing import Any

from cutreview.schemas.meanings import Role
from cutreview.schemas.profile.derived import PRESETS
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.across import dosing_source, main_events
from cutreview.tasks.columns.names import find_column

_WORST: tuple[Role, ...] = ("serious", "severity", "grade", "causality", "action", "outcome", "treated")
_PRINTED: tuple[Role, ...] = ("severity", "grade", "serious", "causality", "action", "outcome")
_TIMING = ("ASTDY", "AENDY", "TRTEMFL")


def derived_events(datasets: Collection[Meanings]) -> dict[str, Any] | None:
    """Return the facts for the profile's derived dataset of events, or None if the events allow none.

    Without end dates there are no episodes, and the records themselves are flagged.
    """
    events = main_events(datasets, analysis_first=False)
    if events is None or not (events.subject and (start := events.column("start"))):
        return None
    term = events.column("coded_term", "term")
    end = events.column("end")
    name = "AE_EPISODES" if end else "AE_FLAGS"
    if any(meanings.dataset.name == name for meanings in datasets):
        return None
    has_timing_already = any(find_column(events.frame, column) for column in _TIMING)
    timing = None if has_timing_already else dosing_source(datasets)
    dosing_form = dosing_source(meanings for meanings in datasets if meanings.kind == "dosing")
    start_day, end_day, emergent = _TIMING if timing else (None, None, events.column("emergent"))
    flags = [flag for flag in PRESETS if _can_derive(events, flag)]
    worst = events.columns(*_WORST)
    shown = [
        *(events.subject, events.column("other_id"), term, events.column("term")),
        *(start, start_day, end, end and end_day, *worst, emergent, events.column("body_system")),
        *(("NRECS", "SRCRECS", "JOINEDBY") if end else ()),
        *flags,
    ]
    printed = [events.subject, term, start, end, *events.columns(*_PRINTED), emergent]
    return {
        "name": name,
        "listing": name.lower().replace("_", "-"),
        "source": events.dataset.name,
        "by": [events.subject, term],
        "start": start,
        "end": end,
        "worst": [*worst, *events.columns("death_criterion", "criterion", "emergent")],
        "timing": timing and timing.dataset.name,
        "dosing_form": dosing_form.dataset.name if dosing_form and dosing_form is not timing else None,
        "flags": flags,
        "columns": list(dict.fromkeys(filter(None, shown))),
        "print_columns": list(dict.fromkeys(filter(None, printed))),
    }


def _can_derive(events: Meanings, flag: str) -> bool:
    """Return whether the events lack an occurrence flag, and have the columns that it needs."""
    if find_column(events.frame, flag):
        return False
    if flag.startswith("AOCCS") and not events.column("body_system"):
        return False
    return not flag.endswith("IFL") or bool(events.column("severity", "grade"))
