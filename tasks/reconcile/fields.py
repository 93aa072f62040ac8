"""Compare paired events field by field, by what their values mean.

Each function takes the EDC's events and the safety database's as two tables whose lines belong together. The rules are
those of the table "What is compared" in docs/reconciliation.md.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from cutreview.tasks.reconcile import criteria, terms

_RELATED = ("possible", "probable", "very likely", "related", "definite")
_NOT_RELATED = ("not related", "unlikely")
# These words answer a question of yes or no, and name no degree.
_WITHOUT_DEGREE = r"(?i)suspect|reasonable"
_SEVERE = ("severe", "life-threatening", "fatal")


@dataclass(frozen=True)
class Field:
    """One thing that both sides say about an event."""

    name: str
    title: str
    differs: Callable[[pd.DataFrame, pd.DataFrame], pd.Series]


def case_keys(events: pd.DataFrame) -> pd.Series:
    """Return the case numbers without their punctuation and letter case."""
    return events["case_number"].str.upper().str.replace(r"[\W_]", "", regex=True)


def dates_agree(edc: pd.DataFrame, safety: pd.DataFrame, role: str) -> pd.Series:
    """Return whether two dates can mean the same day, or are written alike, or are both absent."""
    starts_in_time = edc[f"{role}_earliest"] <= safety[f"{role}_latest"]
    ends_in_time = safety[f"{role}_earliest"] <= edc[f"{role}_latest"]
    # One side may write "Ongoing" where the other has a blank.
    neither_has_date = ~(edc[role] + safety[role]).str.contains(r"\d")
    return (starts_in_time & ends_in_time) | (edc[role] == safety[role]) | neither_has_date


def _both_have(edc: pd.DataFrame, safety: pd.DataFrame, role: str) -> pd.Series:
    return (edc[f"{role}_column"] != "") & (safety[f"{role}_column"] != "")


def _meanings(events: pd.DataFrame, role: str) -> pd.Series:
    """Return what each value means. An unmapped value stands for itself, and "unknown" is as good as a blank."""
    meanings = events[f"{role}_meaning"].fillna(events[role].str.upper())
    return meanings.mask(meanings == "unknown", "")


def _cases(safety: pd.DataFrame) -> pd.Series:
    """Return a key for each event's case. An event without a case number is a case of its own."""
    numbers = case_keys(safety)
    return safety["subject"] + "\n" + numbers.mask(numbers == "", "\n" + safety["row"].astype("str"))


def _unless_of_case(differs: pd.Series, safety: pd.DataFrame, role: str) -> pd.Series:
    """Let a value of the whole case agree if it agrees with any of the case's events."""
    differs_from_all = differs.groupby(_cases(safety)).transform("all")
    return differs.mask(safety[f"{role}_is_of_case"], differs_from_all)


def _case_number_differs(edc: pd.DataFrame, safety: pd.DataFrame) -> pd.Series:
    are_given = (case_keys(edc) != "") & (case_keys(safety) != "")
    return are_given & (case_keys(edc) != case_keys(safety))


def _term_differs(edc: pd.DataFrame, safety: pd.DataFrame) -> pd.Series:
    return _both_have(edc, safety, "term") & ~terms.agree(edc, safety)


def _date_differs(role: str, edc: pd.DataFrame, safety: pd.DataFrame) -> pd.Series:
    return _both_have(edc, safety, role) & ~dates_agree(edc, safety, role)


def _seriousness_differs(edc: pd.DataFrame, safety: pd.DataFrame) -> pd.Series:
    return _unless_of_case(edc["is_serious"] != safety["is_serious"], safety, "serious")


def _criteria_differ(edc: pd.DataFrame, safety: pd.DataFrame) -> pd.Series:
    """Compare the criteria that both sides can record: of the event, or else of its whole case."""
    recordable = edc["recordable_criteria"] & safety["recordable_criteria"]
    of_edc = edc["criteria"] & recordable
    of_safety = safety["criteria"] & recordable
    cases = _cases(safety)
    of_edc_case = criteria.of_whole_case(of_edc, cases)
    of_safety_case = criteria.of_whole_case(of_safety, cases)
    # Criteria of the whole case stand beside each of its events, or beside the first alone.
    may_be_of_case = ((of_safety == of_safety_case) | (of_safety == 0)).groupby(cases).transform("all")
    # Some of them may be those of an event that the EDC lacks.
    lacks_an_event = safety["events_with_criteria"] > of_edc.groupby(cases).transform("size")
    are_among_them = (of_edc_case & ~of_safety_case) == 0
    case_agrees = may_be_of_case & ((of_edc_case == of_safety_case) | (lacks_an_event & are_among_them))
    return (of_edc != of_safety) & ~case_agrees & edc["is_serious"] & safety["is_serious"]


def _outcome_differs(edc: pd.DataFrame, safety: pd.DataFrame) -> pd.Series:
    differs = _both_have(edc, safety, "outcome") & (_meanings(edc, "outcome") != _meanings(safety, "outcome"))
    return _unless_of_case(differs, safety, "outcome")


def _causality_differs(edc: pd.DataFrame, safety: pd.DataFrame) -> pd.Series:
    """Compare related with not related, and the degrees too where both sides give one."""
    left = _meanings(edc, "causality")
    right = _meanings(safety, "causality")
    lacks_degree = (left == "related") | (right == "related")
    lacks_degree |= edc["causality"].str.contains(_WITHOUT_DEGREE) | safety["causality"].str.contains(_WITHOUT_DEGREE)
    both_related = left.isin(_RELATED) & right.isin(_RELATED) & lacks_degree
    neither_related = left.isin(_NOT_RELATED) & right.isin(_NOT_RELATED)
    return _both_have(edc, safety, "causality") & (left != right) & ~both_related & ~neither_related


def _severity_differs(edc: pd.DataFrame, safety: pd.DataFrame) -> pd.Series:
    """Compare severity. A scale of three words has only "severe" for the grades 3 to 5."""
    left = _meanings(edc, "severity")
    right = _meanings(safety, "severity")
    is_one_a_grade = edc["severity"].str.contains(r"\d") != safety["severity"].str.contains(r"\d")
    both_severe = left.isin(_SEVERE) & right.isin(_SEVERE) & is_one_a_grade
    return _both_have(edc, safety, "severity") & (left != right) & ~both_severe


def _death_date_differs(edc: pd.DataFrame, safety: pd.DataFrame) -> pd.Series:
    is_compared = safety["died"] & (safety["death_date_column"] != "") & edc["can_date_death"]
    return is_compared & ~dates_agree(edc, safety, "death_date")


FIELDS = (
    Field("case_number", "Case number", _case_number_differs),
    Field("term", "Term", _term_differs),
    Field("start", "Onset", partial(_date_differs, "start")),
    Field("end", "End", partial(_date_differs, "end")),
    Field("serious", "Serious", _seriousness_differs),
    Field("criteria", "Criteria", _criteria_differ),
    Field("outcome", "Outcome", _outcome_differs),
    Field("causality", "Causality", _causality_differs),
    Field("severity", "Severity", _severity_differs),
    Field("death_date", "Date of death", _death_date_differs),
)


def differences(edc: pd.DataFrame, safety: pd.DataFrame) -> pd.DataFrame:
    """Return whether each pair differs, with a column for each field."""
    return pd.DataFrame({field.name: field.differs(edc, safety) for field in FIELDS}, dtype=bool)


def not_compared(edc: pd.DataFrame, safety: pd.DataFrame) -> list[str]:
    """Return the titles of the fields for which some pair lacks a column on one side."""
    can_compare = {role: _both_have(edc, safety, role) for role in ("start", "end", "outcome", "causality", "severity")}
    can_compare["criteria"] = (edc["recordable_criteria"] & safety["recordable_criteria"]) > 0
    can_compare["death_date"] = (safety["death_date_column"] != "") & edc["can_date_death"]
    return [field.title for field in FIELDS if field.name in can_compare and not can_compare[field.name].all()]


def not_yet_due(edc: pd.DataFrame, safety: pd.DataFrame) -> pd.DataFrame:
    """Return which fields one side cannot know yet, because the event ended after that side's delivery."""
    ended_since = pd.Series(False, index=edc.index)
    died_since = pd.Series(False, index=edc.index)
    for newer, older in ((edc, safety), (safety, edc)):
        ended_since |= (newer["end_earliest"] > older["as_of"]) & (older["end"] == "")
        died_since |= newer["died"] & (newer["death_date_earliest"] > older["as_of"]) & ~older["died"]
    is_early = {field.name: np.zeros(len(edc), dtype=bool) for field in FIELDS}
    is_early |= {"end": ended_since, "outcome": ended_since | died_since, "death_date": died_since}
    return pd.DataFrame(is_early, dtype=bool)


def shown(events: pd.DataFrame, field: str) -> pd.Series:
    """Return a field's values as a reader sees them."""
    if field == "term":
        return events["coded_term"].mask(events["coded_term"] == "", events["term"])
    if field == "serious":
        return events["is_serious"].map({True: "Yes", False: "No"}).astype("str")
    if field == "criteria":
        return criteria.in_words(events["criteria"])
    return events[field]
