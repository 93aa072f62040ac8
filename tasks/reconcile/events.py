"""Put the events of any dataset into one table, with the same columns for the EDC and for the safety database.

For each compared role, such as `outcome`, the table has the text to show in `outcome`, and the name of the dataset's
column in `outcome_column`. Dates add `_earliest` and `_latest`, and values on a scale add `_meaning`. Blanks are "".
"""

from collections.abc import Collection

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.arrays import text_series
from cutreview.tasks.columns.dates import day_range, to_iso
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.conventions import convention, fits, squeezed
from cutreview.tasks.columns.values import as_arrow, meaning
from cutreview.tasks.ingest.date_spellings import compact_dates
from cutreview.tasks.reconcile.criteria import NOT_UNDERSTOOD, criteria_of
from cutreview.tasks.reconcile.deliveries import DatasetOrigin

_DATE_ROLES: tuple[Role, ...] = ("start", "end", "death_date")
SCALE_ROLES: tuple[Role, ...] = ("outcome", "causality", "severity")
# How safety databases write partial dates, such as `??-JAN-2024` and `01/2024`, each with a spelling that is known.
_PARTIAL_DATES = {r"\?\?\?": "UNK", r"\?\?": "UN", r"^00([- ]?[A-Za-z])": r"UN\1", r"^(\d\d)[-/.](\d{4})$": r"\2-\1"}


def plain(text: pa.Array) -> pd.Series:
    """Return text as a series, with "" for a blank."""
    return text_series(text).fillna("")


def subject_keys(dataset: Meanings) -> pd.Series:
    """Return each row's subject, spelt so that equal IDs are equal in all datasets."""
    return plain(meaning(as_arrow(dataset.frame[dataset.subject])))


def date_columns(role: str, dates: pa.Array) -> dict[str, pd.Series | np.ndarray]:
    """Return the table's columns for dates, in ISO 8601 and without the time of day."""
    for spelling, known in _PARTIAL_DATES.items():
        dates = pc.replace_substring_regex(dates, spelling, known)
    dates = to_iso(compact_dates(dates))
    days = day_range(dates)
    without_time = pc.replace_substring_regex(dates, r"^(\d{4}-\d\d-\d\d)T.*", r"\1")
    return {role: plain(without_time), f"{role}_earliest": days.earliest, f"{role}_latest": days.latest}


def event_table(events: Meanings, delivery: DatasetOrigin) -> pd.DataFrame:
    """Return a line for each event of a dataset that has a subject column."""
    criteria, recordable = criteria_of(events)
    meets_criterion = (criteria & ~NOT_UNDERSTOOD) > 0
    is_safety = events.kind == "safety cases"
    # A safety case has its criteria weighed already, since they may belong to another of its events.
    is_serious = events.serious.yes if is_safety else events.serious.yes | meets_criterion | events.died.yes
    case_column = _case_column(events)
    table = pd.DataFrame(
        {
            "dataset": events.dataset.name,
            "row": np.arange(len(events.frame)),
            "as_of": delivery.day,
            "subject": subject_keys(events),
            "case_number": plain(events.text(case_column)),
            "case_number_column": case_column or "",
            "term": plain(events.text(events.column("term"))),
            "coded_term": plain(events.text(events.column("coded_term"))),
            "term_column": events.column("coded_term", "term") or "",
            "is_serious": is_serious,
            "serious_column": events.column("serious") or "",
            "criteria": criteria,
            "recordable_criteria": recordable,
            "died": events.died.yes,
            "outcome_is_of_case": is_safety and _is_of_whole_case(events, "outcome"),
            "serious_is_of_case": is_safety and _is_of_whole_case(events, "serious"),
        }
    )
    for role in _DATE_ROLES:
        column = events.column(role)
        table = table.assign(**date_columns(role, events.date_text(column)), **{f"{role}_column": column or ""})
    for role in SCALE_ROLES:
        table = table.assign(**_scale_columns(events, role))
    # A raw export may have a row for a subject with no events.
    table = table[(table[["term", "coded_term", "start"]] != "").any(axis=1) | table["is_serious"]]
    if not is_safety:
        return table.assign(events_with_criteria=1)
    cases = _with_case_filled_in(table)
    # How many events of the case stand beside these same criteria.
    sharing = cases.groupby(["subject", "case_number", "criteria"])["is_serious"].transform("sum")
    return cases.assign(events_with_criteria=sharing.where(cases["case_number"] != "", 1))


def _case_column(events: Meanings) -> str | None:
    """Return the column of case numbers. SDTM has no variable for them, and sponsors use AEREFID."""
    references = [column for column in events.columns("line_number") if squeezed(column).endswith("REFID")]
    return events.column("case_number") or next(iter(references), None)


def _is_of_whole_case(events: Meanings, role: Role) -> bool:
    column = events.column(role)
    if column is None:
        return False
    return fits(convention("safety_cases")["whole_case"], squeezed(column), squeezed(events.column_info(column).label))


def _scale_columns(events: Meanings, role: Role) -> dict[str, pd.Series | str]:
    """Return the table's columns for a value on a scale. The meaning of an unmapped value is missing."""
    column = events.column("severity", "grade") if role == "severity" else events.column(role)
    if column is None:
        return {role: "", f"{role}_meaning": "", f"{role}_column": ""}
    understood = events.understood(column, role)
    meanings = pd.Series(understood.meanings, dtype="str").take(understood.of_row).reset_index(drop=True)
    text = plain(events.text(column))
    if role != "severity":
        # A bare code tells a reader nothing.
        is_code = text.str.isdigit() & (meanings.fillna("") != "")
        text = text.mask(is_code, meanings.str.capitalize() + " (" + text + ")")
    return {role: text, f"{role}_meaning": meanings, f"{role}_column": column}


def _with_case_filled_in(cases: pd.DataFrame) -> pd.DataFrame:
    """Fill in the subject and the case number where a listing prints them only beside a case's first event."""
    continues_case = (cases["subject"] == "") & (cases["case_number"] == "")
    case_numbers = cases["case_number"].mask(continues_case).ffill().fillna("")
    subjects = cases["subject"].mask(cases["subject"] == "")
    of_case = subjects.groupby(case_numbers.mask(case_numbers == "")).transform("first")
    return cases.assign(case_number=case_numbers, subject=subjects.fillna(of_case).fillna(""))


def with_dates_of_death(events: pd.DataFrame, datasets: Collection[Meanings]) -> pd.DataFrame:
    """Give each of the EDC's events that has no date of death the one that another form has for its subject.

    `can_date_death` says whether the EDC has any such column.
    """
    forms = [form for form in datasets if form.subject and form.column("death_date")]
    forms.sort(key=lambda form: form.kind != "subjects")
    events = events.assign(can_date_death=bool(forms))
    for form in forms:
        dates = pd.DataFrame(date_columns("death_date", form.date_text(form.column("death_date"))))
        dates = dates.set_index(subject_keys(form)).dropna()
        dates = dates[~dates.index.duplicated()]
        is_filled_in = (events["death_date"] == "") & events["subject"].isin(dates.index)
        for column in dates.columns:
            events[column] = events[column].mask(is_filled_in, events["subject"].map(dates[column]))
    return events
