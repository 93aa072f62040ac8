"""Columns that only their values give away."""

import pandas as pd

from cutreview.schemas.dataset import Dataset
from cutreview.tasks.columns.meanings.conventions import convention, fits, spaced
from cutreview.tasks.columns.meanings.scales import meaning_on

_SAMPLE = 5000
_ASKED_BY_KIND = {
    "adverse events": {role: role for role in ("outcome", "severity", "causality", "action")},
    "disposition": {"reason": "disposition"},
}
_FOLLOW_UP = ("subjects", "disposition", "visits", "other")


def coding_by_value(frame: pd.DataFrame, free: list[str], system: str | None) -> dict[str, str]:
    """The body system and the coded term among the `free` columns, as far as they can be told."""
    sample, names = frame.iloc[:_SAMPLE], convention("names")
    texts = {c: sample[c].dropna().unique() for c in free if sample[c].dtype.kind == "O"}
    texts = {column: [text for text in values if text != ""] for column, values in texts.items()}

    def holds_systems(values: list[str]) -> bool:
        return sum(fits(names["body_systems"], spaced(text)) for text in values[:30]) > len(values[:30]) * 0.7

    system = system or next((column for column, values in texts.items() if holds_systems(values)), None)
    if system is None:
        return {}
    is_coded = sample[system].fillna("") != ""
    terms = [
        column
        for column, values in texts.items()
        if ((sample[column].fillna("") != "") == is_coded).all()
        and any(fits(names["common_terms"], spaced(text)) for text in values)
    ]
    # Lowest level terms fit too, and there are more of them. Exports put them first.
    term = min(reversed(terms), key=lambda column: len(texts[column]), default=None)
    return {"body_system": system} | ({"coded_term": term} if term else {})


def roles_by_code_list(dataset: Dataset, free: list[str], kind: str) -> dict[str, str]:
    """A list of choices gives its question away, whichever of them have been chosen so far."""
    found: dict[str, str] = {}
    for column in free:
        info = dataset.info(column)
        choices = list(info.value_labels.values())
        for role, scale in _ASKED_BY_KIND.get(kind, {}).items() if len(choices) > 2 else ():
            # Most lists have choices like these.
            telling = [own for choice in choices if (own := meaning_on(scale, choice)) not in (None, "unknown", "none")]
            if len(set(telling)) > 1 and len(telling) > len(choices) / 2 and not fits("Y(ES)?", *map(spaced, choices)):
                found.setdefault(role, column)
        is_of_others = fits(convention("names")["of_relatives"], spaced(f"{dataset.name} {column} {info.label}"))
        if kind in _FOLLOW_UP and not is_of_others and any(meaning_on("death", choice) for choice in choices):
            found.setdefault("reason", column)
    return found
