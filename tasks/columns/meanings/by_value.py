"""Find the roles of columns from their values or their code lists, where names and labels do not show them."""

import pandas as pd

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.meanings.conventions import convention, fits, spaced
from cutreview.tasks.columns.meanings.scales import meaning_on

_SAMPLE_ROWS = 5000
# A column holds body systems if more than this share of its first distinct values are MedDRA's.
_BODY_SYSTEM_SHARE = 0.7
_BODY_SYSTEM_SAMPLE = 30
# For a kind of dataset, the roles that a code list can show, each with the scale of its values.
_CODE_LIST_ROLES: dict[str, dict[Role, str]] = {
    "adverse events": {"outcome": "outcome", "severity": "severity", "causality": "causality", "action": "action"},
    "disposition": {"reason": "disposition"},
}
# The kinds of dataset in which a choice such as "Death" is about the subject's follow-up.
_FOLLOW_UP_KINDS = ("subjects", "disposition", "visits", "other")


def coding_by_value(frame: pd.DataFrame, candidates: list[str], body_system: str | None) -> dict[Role, str]:
    """Find the body system and the coded term among the `candidates`, as far as their values show them.

    `body_system` is the column of that role, if it is already known.
    """
    sample = frame.iloc[:_SAMPLE_ROWS]
    texts_of: dict[str, list[str]] = {}
    for column in candidates:
        if sample[column].dtype.kind == "O":
            texts_of[column] = [text for text in sample[column].dropna().unique() if text != ""]

    if not body_system:
        body_system = next((column for column, texts in texts_of.items() if _are_body_systems(texts)), None)
    if body_system is None:
        return {}
    found: dict[Role, str] = {"body_system": body_system}

    is_coded = sample[body_system].fillna("") != ""
    term_columns = []
    for column, texts in texts_of.items():
        is_filled = sample[column].fillna("") != ""
        if (is_filled == is_coded).all() and _has_common_term(texts):
            term_columns.append(column)

    # Lowest level terms pass these tests too. They have more distinct values, and exports put them first.
    coded_term = min(reversed(term_columns), key=lambda column: len(texts_of[column]), default=None)
    if coded_term:
        found["coded_term"] = coded_term
    return found


def _are_body_systems(texts: list[str]) -> bool:
    pattern = convention("names")["body_systems"]
    sample = texts[:_BODY_SYSTEM_SAMPLE]
    matches = sum(fits(pattern, spaced(text)) for text in sample)
    return matches > len(sample) * _BODY_SYSTEM_SHARE


def _has_common_term(texts: list[str]) -> bool:
    pattern = convention("names")["common_terms"]
    return any(fits(pattern, spaced(text)) for text in texts)


def roles_by_code_list(dataset: Dataset, candidates: list[str], kind: str) -> dict[Role, str]:
    """Find roles among the `candidates` from their lists of choices.

    The list shows what the question is, whichever of its choices have been used so far.
    """
    found: dict[Role, str] = {}
    for column in candidates:
        info = dataset.info(column)
        choices = list(info.value_labels.values())
        for role, scale in _CODE_LIST_ROLES.get(kind, {}).items():
            if _choices_are_on_scale(choices, scale):
                found.setdefault(role, column)

        description = spaced(f"{dataset.name} {column} {info.label}")
        is_about_relative = fits(convention("names")["of_relatives"], description)
        is_about_follow_up = kind in _FOLLOW_UP_KINDS and not is_about_relative
        if is_about_follow_up and any(meaning_on("death", choice) for choice in choices):
            found.setdefault("reason", column)
    return found


def _choices_are_on_scale(choices: list[str], scale: str) -> bool:
    """Return whether most choices of a list are values of the scale. A question of yes or no never counts."""
    if len(choices) <= 2:
        return False
    meanings = [meaning_on(scale, choice) for choice in choices]
    # Most lists offer "unknown" or "none", so those show nothing.
    specific = [meaning for meaning in meanings if meaning not in (None, "unknown", "none")]
    offers_yes = fits("Y(ES)?", *map(spaced, choices))
    return len(set(specific)) > 1 and len(specific) > len(choices) / 2 and not offers_yes
