"""Are visits in order, and can each laboratory result be judged?"""

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.tasks.columns.codes import sort_ranks
from cutreview.tasks.columns.values import as_number
from cutreview.tasks.validate.checks.trial import Findings, Records, Trial, findings_at

# Past this, a test that never has a range is one matter for the laboratory, and not a query for each result.
_MOST_OF_ONE_TEST = 20


def visits_out_of_order(trial: Trial) -> Findings:
    """Without a dataset of visits, those of the assessments are checked."""
    assessed = [] if trial.present("visits") else trial.present("labs", "vital signs", "findings")
    dated = [own for own in assessed if own.meanings.column("visit_number") and own.meanings.column("date")]
    for records in dated or trial.needed("visits", "visit_number", ("start", "date")):
        early = _early_visits(records)
        names = records.meanings.text(records.meanings.column("visit", "visit_number"))
        dates = records.meanings.date_text(records.meanings.column("start", "date")) if len(early) else names
        own, before = (early[column].to_numpy(dtype=int) for column in ("row", "row_before"))
        yield records.findings(
            own,
            records.meanings.column("start", "date"),
            *("Visit '", names.take(own), "' is dated ", dates.take(own)),
            *(", before visit '", names.take(before), "' on ", dates.take(before)),
            ". Please check both dates and visit names.",
        )


def _early_visits(records: Records) -> pd.DataFrame:
    """One row of each scheduled visit that ended before the one numbered below it began, and one row of that."""
    meanings, name = records.meanings, records.meanings.column("visit")
    days, number = meanings.days("start", "date"), as_number(meanings.frame[meanings.column("visit_number")])
    counts = ~days.missing & ~np.isnan(number) & (records.subject > 0)
    counts &= ~meanings.understood(name, "visit").are("unscheduled") if name else number == np.floor(number)
    columns = {"subject": records.subject, "number": number, "earliest": days.earliest, "latest": days.latest}
    rows = pd.DataFrame(columns)[counts]
    visits = rows.groupby(["subject", "number"]).agg(earliest=("earliest", "min"), latest=("latest", "max"))
    visits = visits.reset_index()
    before = visits.shift()
    early = (visits["subject"] == before["subject"]) & (visits["latest"] < before["earliest"])
    pairs = visits[early].assign(number_before=before["number"][early])

    # The same record must carry the finding in every cut, whatever the order of the rows.
    rows = rows[rows["subject"].isin(pairs["subject"])].reset_index(names="row")
    tests = meanings.text(meanings.column("test_code", "test") if len(rows) else None).take(rows["row"].to_numpy())
    rows = rows.assign(test=sort_ranks(tests)).sort_values(["earliest", "test"])
    first = rows.drop_duplicates(["subject", "number"]).set_index(["subject", "number"])["row"]
    return pairs.join(first, on=["subject", "number"]).join(first.rename("row_before"), on=["subject", "number_before"])


def no_reference_range(trial: Trial) -> Findings:
    for labs in trial.needed("labs", ("result", "original_result", "result_text"), ("test", "test_code")):
        meanings, frame = labs.meanings, labs.meanings.frame
        result, _, low, high = meanings.measurement
        ranged = frame[[own for own in (low, high) if own]].notna().any(axis=1).to_numpy()
        rows = ~np.isnan(as_number(frame[result])) & ~ranged
        rows &= frame[meanings.columns("derivation")].isna().all(axis=1).to_numpy()
        if not rows.any():
            continue
        tests = meanings.distinct(meanings.column("test", "test_code") or "")
        lacking, having = (np.bincount(tests.of_row[own], minlength=len(tests.worded)) for own in (rows, ranged))
        never = (lacking > _MOST_OF_ONE_TEST) & (having == 0)
        whole = pd.DataFrame({"dataset": labs.name, "row": np.full(never.sum(), -1), "column": result})
        names = pa.array(tests.worded, pa.string()).filter(never)
        yield findings_at(whole, "No result of '", names, "' has a reference range. Please supply it, if there is one.")
        rows &= ~never[tests.of_row]
        test = labs.text(rows, "test", "test_code")
        yield labs.findings(rows, result, "The result of '", test, "' has no reference range. Please supply it.")
