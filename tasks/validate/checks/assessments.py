"""Checks that visits are in order, and that each laboratory result has a reference range."""

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.tasks.columns.codes import sort_ranks
from cutreview.tasks.columns.values import as_number
from cutreview.tasks.validate.checks.registry import check
from cutreview.tasks.validate.checks.trial import Findings, Records, Trial, findings_at

# A test with more results than this and never a range gets one finding, and not one for each result.
_MOST_FINDINGS_PER_TEST = 20


@check("Visits out of date order")
def visits_out_of_order(trial: Trial) -> Findings:
    """Find each scheduled visit that is dated before the visit numbered below it."""
    for records in _datasets_with_visits(trial):
        early = _early_visits(records)
        if early.empty:
            continue
        date_column = records.meanings.column("start", "date")
        dates = records.meanings.date_text(date_column)
        names = records.meanings.text(records.meanings.column("visit", "visit_number"))
        rows = early["row"].to_numpy(dtype=int)
        rows_before = early["row_before"].to_numpy(dtype=int)
        this_visit = ("Visit '", names.take(rows), "' is dated ", dates.take(rows))
        visit_before = (", before visit '", names.take(rows_before), "' on ", dates.take(rows_before))
        request = ". Please check both dates and visit names."
        yield records.findings(rows, date_column, *this_visit, *visit_before, request)


def _datasets_with_visits(trial: Trial) -> list[Records]:
    """Return the datasets of visits or, if there are none, the assessments that have visit numbers and dates."""
    if not trial.present("visits"):
        assessments = [
            records
            for records in trial.present("labs", "vital signs", "findings")
            if records.meanings.column("visit_number") and records.meanings.column("date")
        ]
        if assessments:
            return assessments
    return trial.needed("visits", "visit_number", ("start", "date"))


def _early_visits(records: Records) -> pd.DataFrame:
    """Return the visits that ended before the one numbered below began, with a `row` and a `row_before` of each."""
    rows = _scheduled_rows(records)
    visits = rows.groupby(["subject", "number"]).agg(earliest=("earliest", "min"), latest=("latest", "max"))
    visits = visits.reset_index()
    before = visits.shift()
    is_early = (visits["subject"] == before["subject"]) & (visits["latest"] < before["earliest"])
    early = visits[is_early].assign(number_before=before["number"][is_early])

    first_row = _first_row_of_visits(records, rows[rows["subject"].isin(early["subject"])])
    early = early.join(first_row, on=["subject", "number"])
    return early.join(first_row.rename("row_before"), on=["subject", "number_before"])


def _scheduled_rows(records: Records) -> pd.DataFrame:
    """Return the subject, visit number and date of each row of a scheduled visit, with the row as the index."""
    meanings = records.meanings
    days = meanings.days("start", "date")
    number = as_number(meanings.frame[meanings.column("visit_number")])
    name_column = meanings.column("visit")
    if name_column:
        is_scheduled = ~meanings.understood(name_column, "visit").are("unscheduled")
    else:
        is_scheduled = number == np.floor(number)
    is_usable = ~days.missing & ~np.isnan(number) & (records.subject > 0)
    columns = {"subject": records.subject, "number": number, "earliest": days.earliest, "latest": days.latest}
    return pd.DataFrame(columns)[is_usable & is_scheduled]


def _first_row_of_visits(records: Records, rows: pd.DataFrame) -> pd.Series:
    """Choose one row for each subject and visit number, by date and then by test.

    The same record must carry the finding in every cut, whatever the order of the rows.
    """
    rows = rows.reset_index(names="row")
    # With no rows to choose from, there is no need to read the column.
    test_column = records.meanings.column("test_code", "test") if len(rows) else None
    tests = records.meanings.text(test_column).take(rows["row"].to_numpy())
    rows = rows.assign(test=sort_ranks(tests)).sort_values(["earliest", "test"])
    return rows.drop_duplicates(["subject", "number"]).set_index(["subject", "number"])["row"]


@check("A numeric lab result has no reference range")
def no_reference_range(trial: Trial) -> Findings:
    """Find the numeric lab results that have neither limit. Derived results are left out."""
    for labs in trial.needed("labs", ("result", "original_result", "result_text"), ("test", "test_code")):
        meanings = labs.meanings
        frame = meanings.frame
        result, _, low, high = meanings.measurement
        limit_columns = [column for column in (low, high) if column]
        has_range = frame[limit_columns].notna().any(axis=1).to_numpy()
        is_numeric = ~np.isnan(as_number(frame[result]))
        is_observed = frame[meanings.columns("derivation")].isna().all(axis=1).to_numpy()
        lacks_range = is_numeric & is_observed & ~has_range
        if not lacks_range.any():
            continue

        tests = meanings.distinct(meanings.column("test", "test_code") or "")
        count_without = np.bincount(tests.of_row[lacks_range], minlength=len(tests.worded))
        count_with = np.bincount(tests.of_row[has_range], minlength=len(tests.worded))
        never_has_range = (count_without > _MOST_FINDINGS_PER_TEST) & (count_with == 0)
        places = pd.DataFrame({"dataset": labs.name, "row": np.full(never_has_range.sum(), -1), "column": result})
        names = pa.array(tests.worded, pa.string()).filter(never_has_range)
        yield findings_at(
            places, "No result of '", names, "' has a reference range. Please supply it, if there is one."
        )

        rows = lacks_range & ~never_has_range[tests.of_row]
        names = labs.text(rows, "test", "test_code")
        yield labs.findings(rows, result, "The result of '", names, "' has no reference range. Please supply it.")
