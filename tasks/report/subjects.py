"""The tables about the subjects: enrolment by site, demographics and exposure."""

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.codes import natural_ranks
from cutreview.tasks.columns.dates import day_range
from cutreview.tasks.flag.timing import dosing_from_any
from cutreview.tasks.report.cutoff import day_number
from cutreview.tasks.report.data import ReportData
from cutreview.tasks.report.disposition import subject_ends
from cutreview.tasks.report.tables import (
    ROW,
    Groups,
    NotMade,
    Table,
    as_results,
    by_frequency,
    count,
    describe,
    one_row,
    records_of,
)
from cutreview.tasks.report.wording import ENROLLED_POPULATION, NO_SUBJECTS, treated_population

_ALL_SITES = "All sites"
TOTAL_EXPOSURE = ("Total exposure", "Subject-years")
_NOT_GIVEN = "Not given"
_CATEGORIES: dict[Role, str] = {"sex": "Sex", "race": "Race", "ethnicity": "Ethnicity"}
_WEEKS_OF_EXPOSURE = (4, 12, 24, 48)
_DAYS_PER_YEAR = 365.25


def enrolment_table(data: ReportData, groups: Groups) -> Table:
    """Count each site's enrolled subjects, and its events for each subject at risk."""
    if data.population.register is None:
        raise NotMade(NO_SUBJECTS)
    notes = []
    site_of = data.fact("site")
    sites = pd.Series(dtype="str")
    if site_of is None:
        notes.append("There are no rows for sites, because no column was recognised as the subject's site.")
    else:
        sites = site_of.reindex(data.enrolled).fillna(_NOT_GIVEN)
    names = sites.unique().tolist()
    order = np.argsort(natural_ranks(pa.array(names, TEXT)))
    rows = [(_ALL_SITES, ""), *((_ALL_SITES, names[position]) for position in order)]
    records = pd.concat([records_of(data.enrolled, _ALL_SITES, ""), records_of(sites.index, _ALL_SITES, sites)])
    results = [count(records, rows, groups, data.enrolled)]

    if data.events:
        at_risk = groups.spread(records[records["subject"].isin(data.treated)])
        events_of = data.events.table["subject"][data.events.is_counted].value_counts()
        at_risk["events"] = events_of.reindex(at_risk["subject"], fill_value=0).to_numpy()
        rates = at_risk.groupby([*ROW, "group"])["events"].agg(events="sum", events_per_subject="mean")
        cells = pd.MultiIndex.from_frame(results[0][[*ROW, "group"]].drop_duplicates())
        results.append(as_results(rates.reindex(cells).fillna({"events": 0})))
        whom = "exposed" if data.knows_who_was_dosed else "enrolled"
        notes.append(
            f"Events are counted as in Table 3.1. The rate is per {whom} subject. A low rate may mean under-reporting."
        )
    if failures := len(data.population.screen_failures()):
        notes.append(f"Screen failures, who are not counted: {failures:,}.")
    method = f"emergent: {bool(data.events and data.events.emergent_only)}"
    return Table(pd.concat(results), groups.sizes(data.enrolled), ENROLLED_POPULATION, notes, method=method)


def demographics_table(data: ReportData, groups: Groups) -> Table:
    """Describe the age, sex, race and ethnicity of the subjects at risk."""
    if data.population.register is None:
        raise NotMade(NO_SUBJECTS)
    if not len(data.treated):
        raise NotMade("There is no subject to describe.")
    results = []
    absent = []
    ages = data.fact("age")
    if ages is None:
        absent.append("age")
    else:
        results.append(
            describe(pd.to_numeric(ages.reindex(data.treated), errors="coerce").astype(float), "Age", groups)
        )
    for role, section in _CATEGORIES.items():
        values = data.fact(role)
        if values is None:
            absent.append(role)
        else:
            records = records_of(data.treated, section, values.reindex(data.treated).fillna(_NOT_GIVEN))
            results.append(count(records, by_frequency(records), groups, data.treated))
    lacking = f"No column was recognised for: {', '.join(absent)}."
    if not results:
        raise NotMade(lacking)
    return Table(pd.concat(results), groups.sizes(data.treated), treated_population(data), [lacking] if absent else [])


def exposure_table(data: ReportData, groups: Groups) -> Table:
    """Describe the days from each subject's first dose to their last. It shows no dose, which could tell the arm."""
    sources = data.population.dosing
    if not sources:
        raise NotMade("No dataset gives the date of a first dose.")
    with_last_dose = [
        source for source in sources if source.kind == "dosing" or source.column("last_dose", "reference_end")
    ]
    if not with_last_dose:
        raise NotMade("No dataset gives the date of a last dose.")
    subjects = pa.array(data.treated.tolist(), TEXT)
    first_days = pd.Series(day_range(data.first_doses(data.treated)).exact, index=data.treated)
    last_dates = day_range(dosing_from_any(subjects, with_last_dose).last)
    last_days = pd.Series(last_dates.exact, index=data.treated)

    final_day = day_number(data.meeting.date)
    assumed_ends = subject_ends(data)["day"].reindex(data.treated).astype(float).fillna(final_day)
    ends = last_days.mask(last_dates.missing, assumed_ends)
    if data.meeting.cutoff:
        ends = ends.clip(upper=final_day)
    days = ends - first_days + 1
    days = days.where(days > 0)

    totals = groups.spread(days.dropna().rename("days").rename_axis("subject").reset_index()).groupby("group")["days"]
    reached = {f"{weeks} weeks": days.index[days >= 7 * weeks] for weeks in _WEEKS_OF_EXPOSURE}
    section = "Exposed for at least"
    records = pd.concat([records_of(members, section, row) for row, members in reached.items()])
    results = [
        describe(days, "Days from first to last dose", groups),
        count(records, [(section, row) for row in reached], groups, data.treated),
        one_row((TOTAL_EXPOSURE[0], "Subject-days"), totals.agg(days="sum")),
        one_row(TOTAL_EXPOSURE, totals.agg(years="sum") / _DAYS_PER_YEAR),
    ]
    names = " and ".join(source.dataset.name for source in sources)
    notes = [f"From {names}. Interruptions of treatment are included. Days after the cut-off date are not."]
    if assumed := int((last_dates.missing & days.notna()).sum()):
        notes.append(
            f"Subjects with no last dose, counted until they left the study or until the cut-off date: {assumed:,}."
        )
    if unknown := int(days.isna().sum()):
        notes.append(f"Subjects with no duration, since a date is missing, partial or out of order: {unknown:,}.")
    return Table(pd.concat(results), groups.sizes(data.treated), treated_population(data), notes)
