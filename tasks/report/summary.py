"""The report's first page: the main numbers of the other tables, and what is new since the last meeting."""

from collections.abc import Mapping
from contextlib import suppress

import pandas as pd

from cutreview.tasks.flag.incidence import ALL
from cutreview.tasks.report.data import ReportData
from cutreview.tasks.report.deaths import dead_by_cutoff
from cutreview.tasks.report.disposition import COMPLETED, DISCONTINUED, STATUS
from cutreview.tasks.report.events import ANY_EVENT, BY_CRITERION, DIED, SERIOUS
from cutreview.tasks.report.labs import HYS_LAW, hys_law_subjects
from cutreview.tasks.report.listings import DEATH_DATE, Listing
from cutreview.tasks.report.same_records import renamed_subjects
from cutreview.tasks.report.serious_records import ONSET, SUBJECT, TERM
from cutreview.tasks.report.subjects import TOTAL_EXPOSURE
from cutreview.tasks.report.tables import ROW, Groups, NotMade, RowKey, Table, attempt, count, records_of
from cutreview.tasks.report.wording import first_few

# Each row, with the table and the row that it repeats.
_REPEATED_ROWS: dict[str, tuple[str, RowKey]] = {
    "Completed": ("disposition", (STATUS, COMPLETED)),
    "Discontinued": ("disposition", (STATUS, DISCONTINUED)),
    "Subject-years of exposure": ("exposure", TOTAL_EXPOSURE),
    "With an adverse event": ("event_overview", ("", ANY_EVENT)),
    "With a serious event": ("event_overview", ("", SERIOUS)),
    "With a serious event, or one that meets a criterion of seriousness": ("event_overview", ("", BY_CRITERION)),
    "With possible Hy's law": ("liver", HYS_LAW),
}
_MOST_NAMED = 4
_LONGEST_NAME = 60


def summary_table(data: ReportData, groups: Groups, tables: Mapping[str, Table | NotMade]) -> Table:
    """Count who is enrolled, exposed and dead, and repeat the main numbers of the other tables."""
    results = {}
    if data.population.register:
        results["Enrolled"] = _counted_row("Enrolled", data.enrolled, groups)
    if data.knows_who_was_dosed:
        results["Exposed"] = _counted_row("Exposed", data.treated, groups)
    for row, (name, (section, source_row)) in _REPEATED_ROWS.items():
        table = tables[name]
        if isinstance(table, Table):
            numbers = table.results[(table.results["section"] == section) & (table.results["row"] == source_row)]
            numbers = numbers[numbers["statistic"].isin(["subjects", "percent", "years"])]
            if len(numbers):
                results[row] = numbers.assign(section="", row=row)
    with suppress(NotMade):
        results[DIED] = _counted_row(DIED, dead_by_cutoff(data), groups)
    if not results:
        raise NotMade("No dataset was recognised as subjects, adverse events or deaths.")
    lacking = [row for row in ("Enrolled", "Exposed", *_REPEATED_ROWS, DIED) if row not in results]
    notes = [f"Rows that could not be counted (the full tables say why): {'; '.join(lacking)}."] if lacking else []
    which = "Treatment-emergent events only." if data.events and data.events.emergent_only else ""
    population = f"Population: all subjects. Each percentage has the denominator of its full table. {which}".strip()
    return Table(pd.concat(results.values()), None, population, notes, method=which)


def _counted_row(row: str, subjects: pd.Index, groups: Groups) -> pd.DataFrame:
    return count(records_of(subjects, "", row), [("", row)], groups, None)


def news(
    tables: Mapping[str, Table | NotMade],
    listings: Mapping[str, Listing | NotMade],
    data: ReportData,
    earlier: ReportData,
) -> list[str]:
    """Return a sentence for each kind of thing that is new since the last meeting."""
    sentences = [
        _listed_news("Deaths", listings["deaths"], [DEATH_DATE]),
        _listed_news("Serious events", listings["serious_listing"], [TERM, ONSET]),
    ]
    by_criterion = listings["criterion_listing"]
    if isinstance(by_criterion, Listing) and len(by_criterion.records):
        sentences.append(_listed_news("Other events that meet a criterion of seriousness", by_criterion, [TERM]))
    if isinstance(tables["liver"], Table):
        sentences.append(_liver_news(data, earlier))
    return [*sentences, _term_news(tables["events"])]


def _liver_news(data: ReportData, earlier: ReportData) -> str:
    earlier_cases = attempt(hys_law_subjects, earlier)
    known = set() if isinstance(earlier_cases, NotMade) else set(earlier_cases)
    if known:
        known |= {present for former, present in renamed_subjects(data, earlier).items() if former in known}
    new_cases = [subject for subject in hys_law_subjects(data) if subject not in known]
    return f"Possible Hy's law: {_new(data.names(new_cases))}"


def _term_news(events: Table | NotMade) -> str:
    if isinstance(events, NotMade) or "previous" not in events.results:
        return "Terms of adverse events: not compared."
    results = events.results
    pooled = results[(results["group"] == ALL) & (results["statistic"] == "subjects") & (results["row"] != "")]
    is_new = pd.MultiIndex.from_frame(pooled[ROW]).isin(events.new_rows)
    new_terms = pooled[is_new].sort_values(["value", "row"], ascending=[False, True])
    names = [f"{term.row[:_LONGEST_NAME]} ({term.value:.0f})" for term in new_terms.itertuples()]
    return f"Terms of adverse events, with the number of subjects: {_new(names)}"


def _listed_news(what: str, listing: Listing | NotMade, columns: list[str]) -> str:
    if isinstance(listing, NotMade):
        return f"{what}: not known."
    if listing.earlier is None:
        return f"{what}: {len(listing.records):,} in all. They could not be counted in the data of the last meeting."
    records = listing.new_records.sort_values([SUBJECT, *columns])[[SUBJECT, *columns]]
    names = [", ".join(text[:_LONGEST_NAME] for text in record if text) for record in records.itertuples(index=False)]
    sentence = f"{what}: {_new(names)}"
    if updated := len(listing.updated):
        sentence += f" Updated: {updated:,}."
    if gone := int((~listing.earlier.index.isin(listing.records.index)).sum()):
        sentence += f" No longer listed: {gone:,}."
    return sentence


def _new(names: list[str]) -> str:
    return f"{len(names):,} new. {first_few(names, _MOST_NAMED)}." if names else "none new."
