"""Compare the headers of a vendor's samples with the EDC's visits or sample log: subject, visit, time point and date.

The rules are those of the section "Samples" in docs/reconciliation.md.
"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from cutreview.tasks.columns.codes import combine_codes
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.conventions import spaced
from cutreview.tasks.columns.values import as_arrow, meaning, values_at
from cutreview.tasks.reconcile.events import date_columns, plain
from cutreview.tasks.reconcile.sample_logs import SampleComparison

# A visit calls for a sample if at least this share of the subjects who came to it have one.
_USUAL_SHARE = 0.5
_HEADER = ["subject", "visit_key", "number", "timepoint_key", "date"]


def sample_findings(comparisons: list[SampleComparison], due_visits: list[str]) -> Iterator[pd.DataFrame]:
    """Yield tables of findings, with one for each sample that differs, is unexpected or is missing."""
    missing = []
    for comparison in comparisons:
        samples = pd.concat(map(_headers, comparison.results)).drop_duplicates(_HEADER).reset_index(drop=True)
        log = _headers(comparison.log)
        entries = _log_entries(samples, log)
        yield _differing_dates(samples, log, entries, comparison)
        yield _unexpected(samples[entries < 0], comparison)
        missing.append(_missing(log, entries, comparison, due_visits))
    if missing:
        # A visit that lacks both its labs and its ECG has one finding, since a record has one for each rule.
        by_visit = pd.concat(missing).groupby(["dataset", "row", "column", "rule"], as_index=False)
        yield by_visit["message"].agg(" ".join)


def _headers(dataset: Meanings) -> pd.DataFrame:
    """Return the distinct headers of what was done, each with the first row that has it."""
    date_column = dataset.column("date", "start")
    visit_column = dataset.column("visit", "visit_number")
    columns = [*dataset.columns("subject")[:1], *dataset.columns("visit", "visit_number", "timepoint"), date_column]
    codes = [pd.factorize(dataset.frame[column], use_na_sentinel=False)[0] for column in columns]
    performed = np.flatnonzero(~dataset.not_performed.yes)
    _, first = np.unique(combine_codes(codes, len(dataset.frame))[performed], return_index=True)
    rows = np.sort(performed[first])

    visits = plain(dataset.text(visit_column, rows))
    timepoints = plain(dataset.text(dataset.column("timepoint"), rows))
    headers = pd.DataFrame(
        {
            "dataset": dataset.dataset.name,
            "row": rows,
            "date_column": date_column,
            "visit_column": visit_column or date_column,
            "subject": plain(meaning(as_arrow(dataset.frame[dataset.subject].take(rows)))),
            "visit": visits,
            "visit_key": _keys(plain(dataset.text(dataset.column("visit"), rows))),
            "number": plain(meaning(values_at(dataset.frame, dataset.column("visit_number") or "", rows))),
            "timepoint": timepoints,
            "timepoint_key": _keys(timepoints),
            "is_unscheduled": visits.isin([visit for visit in visits.unique() if _is_unscheduled(visit)]),
            **date_columns("date", dataset.date_text(date_column, rows)),
        }
    )
    # A visit may last several days.
    last_day = date_columns("end", dataset.date_text(dataset.column("end"), rows))["end_latest"]
    headers["date_latest"] = np.fmax(headers["date_latest"], last_day)
    return headers[headers["subject"] != ""].reset_index(drop=True)


def _keys(names: pd.Series) -> pd.Series:
    """Return names in one spelling, so that `Week 02` and `WEEK2` are equal."""

    def key(name: str) -> str:
        signed = re.sub(r"(?<![\w])-(?=\d)", "MINUS", name)
        return " ".join(part.lstrip("0") or "0" for part in re.findall(r"\d+|[^\d ]+", spaced(signed)))

    return names.map({name: key(name) for name in names.unique()}).astype("str")


def _is_unscheduled(visit: str) -> bool:
    return bool(re.search(r"\b(UNS|UNPLANNED|RETEST|REPEAT)", spaced(visit)))


def _log_entries(samples: pd.DataFrame, log: pd.DataFrame) -> np.ndarray:
    """Return each sample's line in the log, or -1. The first case that finds one decides."""
    has_known_name = samples["visit_key"].isin(log["visit_key"]) & (samples["visit_key"] != "")
    has_known_number = samples["number"].isin(log["number"]) & (samples["number"] != "")
    names_visits_alike = (has_known_name | has_known_number).any()
    has_no_planned_visit = samples["is_unscheduled"] | (samples["visit"] == "") | (not names_visits_alike)
    cases = [
        ("visit_key", has_known_name),
        ("number", has_known_number & ~has_known_name),
        ("date", has_no_planned_visit & (samples["date"] != "")),
    ]
    has_timepoints = (samples["timepoint_key"].isin(log["timepoint_key"]) & (samples["timepoint"] != "")).any()
    entries = np.full(len(samples), -1)
    for column, applies in cases:
        key = ["subject", column, "timepoint_key"] if has_timepoints else ["subject", column]
        sought = samples[applies & (entries < 0)].reset_index(names="sample")
        found = sought.merge(log.reset_index(names="entry"), on=key, suffixes=("", "_log"))
        # A visit such as "Unscheduled" can repeat, and the nearest in time is meant.
        found["days_apart"] = (found["date_earliest"] - found["date_earliest_log"]).abs()
        nearest = found.sort_values(["days_apart", "date_earliest_log"]).drop_duplicates("sample")
        entries[nearest["sample"]] = nearest["entry"]
    return entries


def _at_visit(headers: pd.DataFrame) -> pd.Series:
    visit = (headers["visit"] + " " + headers["timepoint"]).str.strip()
    return (" of " + visit).mask(visit == "", "")


def _dated(headers: pd.DataFrame) -> pd.Series:
    return headers["date"].mask(headers["date"] == "", "no date")


def _differing_dates(
    samples: pd.DataFrame, log: pd.DataFrame, entries: np.ndarray, comparison: SampleComparison
) -> pd.DataFrame:
    found = samples[entries >= 0]
    logged = log.iloc[entries[entries >= 0]].set_index(found.index)
    can_be_same = (found["date_earliest"] <= logged["date_latest"]) & (logged["date_earliest"] <= found["date_latest"])
    # The EDC cannot yet have the date of a newer sample, or a further unscheduled visit.
    is_newer = found["date_earliest"] > comparison.log_delivery.day
    is_due = ~(is_newer & (found["is_unscheduled"] | (logged["date"] == "")))
    differs = ~can_be_same & (found["date"] != logged["date"]) & is_due
    in_log = f", but {comparison.log.dataset.name} has " + _dated(logged)
    message = f"The {comparison.noun}" + _at_visit(found) + " has " + _dated(found) + in_log + ". Please correct one."
    return found.assign(column=found["date_column"], rule="sample_date_differs", message=message)[differs]


def _unexpected(samples: pd.DataFrame, comparison: SampleComparison) -> pd.DataFrame:
    due = samples[~(samples["date_earliest"] > comparison.log_delivery.day)]
    sample = f"The {comparison.noun}" + _at_visit(due) + " (" + _dated(due) + ")"
    message = sample + f" has no record in {comparison.log.dataset.name}. Please enter it, or correct the sample."
    return due.assign(column=due["visit_column"], rule="sample_unexpected", message=message)


def _missing(
    log: pd.DataFrame, entries: np.ndarray, comparison: SampleComparison, due_visits: list[str]
) -> pd.DataFrame:
    log = log.assign(has_sample=log.index.isin(entries))
    due = log[log["date_earliest"] <= comparison.vendor_delivery.day]
    if comparison.log.kind == "visits":
        due = due[~due["subject"].isin(comparison.screen_failures)]
        due = due[_calls_for_sample(due, due_visits)]
    absent = due[~due["has_sample"]]
    names = ", ".join(results.dataset.name for results in comparison.results)
    sample = f"The {comparison.noun}" + _at_visit(absent) + " (" + absent["date"] + ")"
    message = sample + f" is not in {names}. Please confirm whether it was taken."
    return absent.assign(column=absent["visit_column"], rule="sample_missing", message=message)


def _calls_for_sample(visits: pd.DataFrame, due_visits: list[str]) -> pd.Series:
    """Return whether a sample is due at each visit: as the profile says, or else as is usual at that visit."""
    keys = _keys(visits["visit"])
    if due_visits:
        return keys.isin(_keys(pd.Series(due_visits, dtype="str")))
    is_usual = visits["has_sample"].groupby(keys).transform("mean") >= _USUAL_SHARE
    return is_usual & ~visits["is_unscheduled"]
