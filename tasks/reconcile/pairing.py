"""Pair the events of two tables one to one, within each subject.

The cases are those of the table "How events are paired" in docs/reconciliation.md, in the same order.
"""

import numpy as np
import pandas as pd

from cutreview.tasks.diff.matching.pairs import best_first
from cutreview.tasks.reconcile import terms
from cutreview.tasks.reconcile.fields import case_keys, dates_agree, differences

BY_CASE_NUMBER = "Case number"
BY_TERM_AND_ONSET = "Term and onset"
BY_SIMILARITY = "Similarity"
# Between two events that are otherwise as good, the one with the same values here is preferred.
_TIE_BREAKERS = ["start", "end", "severity_meaning", "outcome_meaning", "causality_meaning", "criteria", "term"]
_FIRST_TEST = ["case_number", "start_earliest", "start_latest", "end_earliest"]


def pair_events(edc: pd.DataFrame, safety: pd.DataFrame, onset_window: int) -> pd.DataFrame:
    """Return the pairs: their positions in the two tables in `edc` and `safety`, and `paired_by`."""
    candidates = _same_subject(edc, safety)
    # Every case needs one of these two, and they are much faster to test than the terms.
    left, right = _sides(candidates, edc[_FIRST_TEST], safety[_FIRST_TEST])
    candidates = candidates[_same_case(left, right) | _is_near(left, right, onset_window)].reset_index(drop=True)

    left, right = _sides(candidates, edc, safety)
    cases = _cases(left, right, onset_window)
    applies = [np.asarray(holds) for holds, _ in cases]
    candidates["case"] = np.select(applies, range(len(cases)), -1)
    candidates["paired_by"] = np.select(applies, [name for _, name in cases], "")
    candidates["one_is_not_serious"] = left["is_serious"] != right["is_serious"]
    candidates["days_apart"] = _days_apart(left, right).fillna(np.inf)
    candidates["differences"] = differences(left, right).sum(axis=1)
    candidates["unequal_values"] = (left[_TIE_BREAKERS] != right[_TIE_BREAKERS]).sum(axis=1)
    # The values decide any tie that is left, so that the order of the rows does not.
    candidates["edc_rank"] = _ranks(edc)[candidates["edc"]]
    candidates["safety_rank"] = _ranks(safety)[candidates["safety"]]

    preference = ["case", "one_is_not_serious", "days_apart", "differences", "unequal_values"]
    ranked = candidates[candidates["case"] >= 0].sort_values([*preference, "edc_rank", "safety_rank"])
    chosen = best_first(ranked["edc"].to_numpy(), ranked["safety"].to_numpy())
    return ranked.iloc[chosen][["edc", "safety", "paired_by"]].reset_index(drop=True)


def _same_subject(edc: pd.DataFrame, safety: pd.DataFrame) -> pd.DataFrame:
    """Return the positions of every two events of one subject."""
    left = pd.DataFrame({"subject": edc["subject"].array, "edc": np.arange(len(edc))})
    right = pd.DataFrame({"subject": safety["subject"].array, "safety": np.arange(len(safety))})
    return left[left["subject"] != ""].merge(right, on="subject")


def _sides(candidates: pd.DataFrame, edc: pd.DataFrame, safety: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the two events of each candidate, as two tables whose lines belong together."""
    return edc.iloc[candidates["edc"]].reset_index(drop=True), safety.iloc[candidates["safety"]].reset_index(drop=True)


def _cases(edc: pd.DataFrame, safety: pd.DataFrame, onset_window: int) -> list[tuple[pd.Series, str]]:
    """Return the ways in which two events can be one, the surest first."""
    same_case = _same_case(edc, safety)
    same_term = terms.share_a_term(edc, safety)
    alike_terms = terms.are_alike(edc, safety)
    same_onset = _days_apart(edc, safety) == 0
    is_near = _is_near(edc, safety, onset_window)
    both_are_serious = edc["is_serious"] & safety["is_serious"]
    same_day = same_onset & (edc["start_earliest"] == edc["start_latest"]) & (edc["start"] == safety["start"])
    return [
        (same_case & same_term, BY_CASE_NUMBER),
        (same_case & alike_terms, BY_CASE_NUMBER),
        (same_onset & same_term, BY_TERM_AND_ONSET),
        (same_case, BY_CASE_NUMBER),
        (is_near & same_term, BY_SIMILARITY),
        (is_near & alike_terms, BY_SIMILARITY),
        (same_day & both_are_serious & _end_alike(edc, safety), BY_SIMILARITY),
    ]


def _same_case(edc: pd.DataFrame, safety: pd.DataFrame) -> pd.Series:
    return (case_keys(edc) == case_keys(safety)) & (case_keys(edc) != "")


def _is_near(edc: pd.DataFrame, safety: pd.DataFrame, onset_window: int) -> pd.Series:
    days_apart = _days_apart(edc, safety)
    return (days_apart <= onset_window) | days_apart.isna() | _overlap(edc, safety)


def _days_apart(edc: pd.DataFrame, safety: pd.DataFrame) -> pd.Series:
    """Return the fewest days that can lie between two onsets. It is missing if either is."""
    gap = np.maximum(edc["start_earliest"] - safety["start_latest"], safety["start_earliest"] - edc["start_latest"])
    return gap.clip(lower=0)


def _overlap(edc: pd.DataFrame, safety: pd.DataFrame) -> pd.Series:
    """Return whether one event began during the other. A safety database may date it from when it became serious."""
    began_during_edc = safety["start_earliest"].between(edc["start_earliest"], edc["end_earliest"])
    began_during_safety = edc["start_earliest"].between(safety["start_earliest"], safety["end_earliest"])
    return began_during_edc | began_during_safety


def _end_alike(edc: pd.DataFrame, safety: pd.DataFrame) -> pd.Series:
    """Return whether two events can have ended in the same way."""
    lacks_column = (edc["end_column"] == "") | (safety["end_column"] == "")
    return (lacks_column | dates_agree(edc, safety, "end")) & (edc["died"] == safety["died"])


def _ranks(events: pd.DataFrame) -> np.ndarray:
    order = events.reset_index(drop=True).sort_values(["coded_term", *_TIE_BREAKERS, "case_number"], kind="stable")
    return np.argsort(order.index.to_numpy())
