"""Coding columns that only their values give away."""

import pandas as pd

from cutreview.tasks.columns.meanings.conventions import convention, fits, spaced

_SAMPLE = 5000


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
