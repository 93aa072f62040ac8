"""The serious events of every dataset, each once, and which of them the last meeting saw."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.arrays import take_or, text_series
from cutreview.tasks.columns.dates import day_range
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.flag.timing import study_day
from cutreview.tasks.reconcile.criteria import criteria_of, in_words
from cutreview.tasks.reconcile.deliveries import deliveries_of
from cutreview.tasks.reconcile.listing import listing_rows
from cutreview.tasks.reconcile.serious_events import KINDS_READ, reconcile_events
from cutreview.tasks.report.data import ReportData, subject_series
from cutreview.tasks.report.deaths import NO_SUBJECT
from cutreview.tasks.report.events import meets_criterion
from cutreview.tasks.report.same_records import present_rows
from cutreview.tasks.report.tables import NotMade

SUBJECT = "Subject"
TERM = "Term"
ONSET = "Onset"
_WORDED_ROLES: dict[str, tuple[Role, ...]] = {
    "Severity": ("severity", "grade"),
    "Causality": ("causality",),
    "Action": ("action",),
    "Outcome": ("outcome",),
}
_SAME_EVENT = ["subject", "term_key", ONSET]


def serious_records(data: ReportData) -> pd.DataFrame:
    """Return a line for each record that `is_serious` or meets a criterion, and whether it `is_after_cutoff`.

    The index is its dataset and row. `listed_as` is that of the record which stands for it: its own, unless it repeats
    an event of another dataset.
    """
    sources = [dataset for dataset in data.uncut.values() if dataset.serious.judged or dataset.serious.yes.any()]
    if not sources:
        raise NotMade("No column was recognised that shows whether an event is serious.")
    sources.sort(key=lambda source: (source.dataset.name != data.events_name, source.kind == "safety cases"))
    records = pd.concat([_event_records(source, data) for source in sources], ignore_index=True)
    records.index = pd.Index(_record_ids(records["Dataset"], records["row"]))
    listed_as = records.index.to_series()
    for first_record in _repeats(records, sources, data):
        listed_as[first_record.index] = listed_as[first_record].to_numpy()
    return records.assign(listed_as=listed_as.map(listed_as))


def each_once(records: pd.DataFrame) -> pd.DataFrame:
    """Leave out the records that another stands for."""
    return records[records["listed_as"] == records.index]


def _record_ids(datasets: pd.Series, rows: pd.Series) -> pd.Series:
    return datasets.astype("str") + " " + rows.astype("str")


def _repeats(records: pd.DataFrame, sources: list[Meanings], data: ReportData) -> Iterator[pd.Series]:
    """Yield, for each way in which datasets repeat events, the ID of the first record by the ID of its repeat."""

    def same_in(columns: list[str], candidates: pd.Series | bool = True) -> pd.Series:
        alike = records.assign(id=records.index).groupby(["subject", "is_serious", *columns])
        return alike["id"].transform("first")[candidates & (alike["Dataset"].transform("first") != records["Dataset"])]

    # An SAE form has the onset, and the coded or the reported term.
    yield same_in([ONSET, "term_key"])
    yield same_in([ONSET, "reported_key"])

    # ADAE has the events of SDTM's AE, but may have completed their dates.
    if data.analysis_first:
        sdtm_names = [source.dataset.name for source in sources if source.domain == "AE" and not source.is_analysis]
        yield same_in(["term_key"], records["Dataset"].isin(sdtm_names))

    # The reconciliation pairs a safety case with its event, even if their terms or dates differ.
    read = {name: dataset for name, dataset in data.uncut.items() if dataset.kind in KINDS_READ}
    if any(dataset.kind == "safety cases" for dataset in read.values()):
        rows = listing_rows(reconcile_events(read, deliveries_of(data.meeting.cut), data.profile.reconciliation))
        in_edc = _record_ids(rows["EDC_DATASET"], rows["EDC_ROW"])
        in_safety = _record_ids(rows["SAFETY_DATASET"], rows["SAFETY_ROW"])
        are_listed = in_edc.isin(records.index[records["is_serious"]]) & in_safety.isin(records.index)
        yield in_edc[are_listed].set_axis(in_safety[are_listed])


def with_present_ids(earlier: pd.DataFrame, records: pd.DataFrame, then: ReportData, now: ReportData) -> pd.DataFrame:
    """Return the last meeting's listed events, each under the ID of the listed record that it is now, if any is."""
    earlier = each_once(earlier)
    present_ids = pd.Series(None, index=earlier.index, dtype=object)
    for name, of_dataset in earlier.groupby("Dataset"):
        if name in now.uncut:
            rows = take_or(present_rows(then.uncut[name], now.uncut[name]), of_dataset["row"].to_numpy(), -1)
            ids = _record_ids(of_dataset["Dataset"], pd.Series(rows, index=of_dataset.index))
            present_ids[of_dataset.index] = records["listed_as"].reindex(ids).to_numpy()
    present_ids = present_ids.mask(present_ids.duplicated())

    # An event may be in another dataset now, as when ADAE follows AE.
    listed = each_once(records)
    unmatched = earlier[present_ids.isna()].drop_duplicates(_SAME_EVENT).reset_index(names="earlier_id")
    free = listed[~listed.index.isin(present_ids)].drop_duplicates(_SAME_EVENT).reset_index(names="id")
    moved = unmatched.merge(free, on=_SAME_EVENT)
    present_ids[moved["earlier_id"]] = moved["id"].to_numpy()
    return earlier.set_axis(present_ids.fillna("earlier " + earlier.index.to_series()).astype("str"))


def _event_records(events: Meanings, data: ReportData) -> pd.DataFrame:
    name = events.dataset.name
    rows = np.flatnonzero(events.serious.yes | meets_criterion(events).yes)
    subjects = pd.Series(None, index=range(len(rows)), dtype="str")
    if events.subject:
        subjects = subject_series(events).take(rows).reset_index(drop=True)
    criteria, _ = criteria_of(events)
    onsets = events.date_text(events.column("start"), rows)
    terms = text_series(pc.coalesce(*(events.text(events.column(role), rows) for role in ("coded_term", "term"))))
    records = pd.DataFrame(
        {
            SUBJECT: text_series(events.text(events.subject, rows)).fillna(NO_SUBJECT),
            TERM: terms,
            ONSET: text_series(onsets).str[:10],
            "Day": study_days(onsets, data.first_doses(pd.Index(subjects.fillna("")))),
            "End": text_series(events.date_text(events.column("end"), rows)).str[:10],
            **{header: _worded(events, roles, rows) for header, roles in _WORDED_ROLES.items()},
            "Criteria": in_words(pd.Series(criteria[rows])),
            "Dataset": name,
            "subject": subjects,
            "term_key": terms.str.upper(),
            "reported_key": text_series(events.text(events.column("term"), rows)).fillna(terms).str.upper(),
        }
    )
    facts = {"row": rows, "is_serious": events.serious.yes[rows], "is_after_cutoff": ~data.rows_within[name][rows]}
    return records.astype("str").fillna("").assign(**facts)


def _worded(events: Meanings, roles: tuple[Role, ...], rows: np.ndarray) -> pd.Series:
    """Return a role's values, with the study profile's word in place of a bare code."""
    column = events.column(*roles)
    values = text_series(events.text(column, rows))
    if column is None:
        return values
    return values.replace({code: word for code, word in events.stated_words(column).items() if code.isdigit()})


def study_days(dates: pa.Array, first_doses: pa.Array) -> list[str]:
    """Return the study day of each date as text, which is blank if either date is partial or missing."""
    days = study_day(day_range(dates), day_range(first_doses).exact)
    return ["" if np.isnan(day) else f"{day:.0f}" for day in days]
