"""The ADaM occurrence flags, fitted to the columns that a dataset has."""

from dataclasses import dataclass
from typing import Any, Literal

from cutreview.schemas.profile.derived import Flag
from cutreview.tasks.columns.meanings import Meanings


@dataclass(frozen=True)
class _Preset:
    label: str
    # One row is flagged for each subject, for each of a subject's body systems, or for each of a subject's terms.
    within: Literal["subject", "body system", "term"]
    most_severe_first: bool = False


_PRESETS = {
    "AOCCFL": _Preset("1st Occurrence within Subject Flag", "subject"),
    "AOCCSFL": _Preset("1st Occurrence of SOC Flag", "body system"),
    "AOCCPFL": _Preset("1st Occurrence of Preferred Term Flag", "term"),
    "AOCCIFL": _Preset("1st Max Sev./Int. Occurrence Flag", "subject", most_severe_first=True),
    "AOCCSIFL": _Preset("1st Max Sev./Int. Occur Within SOC Flag", "body system", most_severe_first=True),
    "AOCCPIFL": _Preset("1st Max Sev./Int. Occur Within PT Flag", "term", most_severe_first=True),
}


def spelt_out(flag: Flag, events: Meanings, *, emergent: str | None) -> Flag:
    """Return the flag with `by`, `order`, `where` and `label` filled in from its preset.

    `emergent` is the column that says which events are treatment emergent, if there is one.
    """
    if flag.preset is None:
        return flag
    preset = _PRESETS[flag.preset]
    # --SEQ is left out of the order, since renumbering would then move flags between events of one day.
    order = flag.order or [events.column("start") or "AESTDTC"]
    if preset.most_severe_first:
        severity = events.column("severity", "grade") or "AESEV"
        order = [f"-{severity}", *order]
    # A flag that is only `like` a preset does not take its label.
    label = flag.label
    if not label and flag.name.upper() in _PRESETS:
        label = _PRESETS[flag.name.upper()].label
    settings = {
        "by": _grouping_columns(preset, events) if flag.by is None else flag.by,
        "order": order,
        "where": _emergent_condition(events, emergent) | (flag.where or {}),
        "label": label,
    }
    return flag.model_copy(update=settings)


def _grouping_columns(preset: _Preset, events: Meanings) -> list[str]:
    subject = events.subject or "USUBJID"
    body_system = events.column("body_system")
    if preset.within == "subject":
        return [subject]
    if preset.within == "body system":
        return [subject, body_system or "AEBODSYS"]
    term = events.column("coded_term", "term") or "AEDECOD"
    return [subject, body_system, term] if body_system else [subject, term]


def _emergent_condition(events: Meanings, column: str | None) -> dict[str, Any]:
    """Return the condition that keeps the emergent events, with the values that mean yes in this dataset."""
    if not column:
        return {}
    yes_values = []
    if column in events.frame:
        yes_values = events.values_in(column, events.understood(column).are("yes"))
    return {column: {"in": yes_values or ["Y"]}}
