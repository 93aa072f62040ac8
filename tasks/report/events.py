"""The tables of adverse events."""

import numpy as np
import pandas as pd

from cutreview.tasks.columns.meanings import Answer, Meanings
from cutreview.tasks.columns.meanings.scales import meanings_on
from cutreview.tasks.flag.incidence import CountedEvents, at_every_level, count_subjects, in_table_order
from cutreview.tasks.reconcile.criteria import NOT_UNDERSTOOD, criteria_of
from cutreview.tasks.report.data import ReportData
from cutreview.tasks.report.deaths import dead_by_cutoff
from cutreview.tasks.report.tables import ROW, Groups, NotMade, RowKey, Table, count, records_of
from cutreview.tasks.report.wording import NO_EVENTS, never_gives, treated_population

ANY_EVENT = "Any event"
SERIOUS = "Serious event"
BY_CRITERION = "Serious event, or one that meets a criterion"
DIED = "Died"
_DEATHS = "Deaths of any cause, from every dataset"
_WORST = "Worst severity"
_NOT_KNOWN = "Not known"
_SEVERE = 3
_RELATED = ("possible", "probable", "very likely", "related", "definite")


def meets_criterion(events: Meanings) -> Answer:
    """Answer whether each event meets a criterion of seriousness or was fatal, whatever the investigator answered."""
    criteria, _ = criteria_of(events)
    return Answer((criteria & ~NOT_UNDERSTOOD) > 0).as_hint() | events.died.as_hint()


def overview_table(data: ReportData, groups: Groups) -> Table:
    """Count the subjects with any event, with each kind that matters most, and by their worst severity."""
    events = _main_events(data)
    meanings = events.meanings
    no_seriousness = _why_no_seriousness(meanings)
    no_criteria = never_gives(meanings, "criterion", "a seriousness criterion")
    questions = {
        "Related event (possibly, or more)": (
            meanings.says("causality", *_RELATED),
            never_gives(meanings, "causality", "the causality"),
        ),
        SERIOUS: (meanings.serious, no_seriousness),
        BY_CRITERION: (meanings.serious | meets_criterion(meanings), no_seriousness and no_criteria),
        "Event that ended treatment": (meanings.says("action", "withdrawn"), _why_no_action(meanings)),
    }
    subjects = events.table["subject"]
    records = {ANY_EVENT: records_of(subjects[events.is_counted], "", ANY_EVENT)}
    notes = _notes(events, data)
    if no_criteria and not no_seriousness:
        notes.append(f"Death is the only seriousness criterion that could be counted. {no_criteria}")
    for row, (answer, obstacle) in questions.items():
        if obstacle:
            notes.append(f"{row}: not counted. {obstacle}")
            continue
        records[row] = records_of(subjects[events.is_counted & answer.yes], "", row)
        notes += [f"{row}: {note}" for note in _not_examined(events, answer)]
    rows = [("", row) for row in records]
    results = [count(pd.concat(records.values()), rows, groups, _population(data), events=True, differences=True)]

    if obstacle := _why_no_severity(meanings):
        notes.append(f"{_WORST}: not counted. {obstacle}")
    else:
        worst, rows = _worst_severities(events, events.table.assign(system=_WORST))
        results.append(count(worst, rows, groups, _population(data), differences=True))
    try:
        dead = records_of(dead_by_cutoff(data), _DEATHS, DIED)
    except NotMade as reason:
        notes.append(f"{DIED}: not counted. {reason}")
    else:
        rows = [(_DEATHS, DIED)]
        if data.population.register and (outside := int((~dead["subject"].isin(data.treated)).sum())):
            notes.append(f"Deaths of subjects outside this population (included in the summary): {outside:,}.")
        results.append(count(dead, rows, groups, _population(data), differences=True))
    return _table(pd.concat(results), events, data, groups, notes)


def events_table(data: ReportData, groups: Groups) -> Table:
    """Count all events by body system and term. These are the numbers of the overview's incidence table."""
    events = _main_events(data)
    return _by_term(events, Answer(events.is_counted), data, groups)


def severity_table(data: ReportData, groups: Groups) -> Table:
    """Count each subject under their worst severity, for any event and in each body system."""
    events = _main_events(data)
    if obstacle := _why_no_severity(events.meanings):
        raise NotMade(obstacle)
    records, rows = _worst_severities(events, events.table.assign(system=ANY_EVENT))
    in_systems = events.table[events.is_counted & (events.table["system"] != "")]
    subjects = count_subjects(in_systems, ["system"])["subjects"].sort_values(ascending=False, kind="stable")
    by_system, system_rows = _worst_severities(events, events.table)
    for system in subjects.index:
        rows += [row for row in system_rows if row[0] == system]
    results = count(pd.concat([records, by_system]), rows, groups, _population(data), differences=True)
    notes = [*_notes(events, data), "In each body system, a subject counts only under their worst severity."]
    return _table(results, events, data, groups, notes)


def severe_table(data: ReportData, groups: Groups) -> Table:
    """Count the events that are severe, of grade 3, or worse."""
    events = _main_events(data)
    if obstacle := _why_no_severity(events.meanings):
        raise NotMade(obstacle)
    grades = events.meanings.grades()
    ungraded = int((events.is_counted & np.isnan(grades)).sum())
    notes = [f"Events with no known severity, which are not counted: {ungraded:,}."] if ungraded else []
    return _by_term(events, Answer(grades >= _SEVERE), data, groups, notes)


def serious_table(data: ReportData, groups: Groups) -> Table:
    """Count the serious events. If the main dataset does not say which they are, an SAE form does."""
    events = _main_events(data)
    if obstacle := _why_no_seriousness(events.meanings):
        forms = [form for form in data.datasets.values() if form.kind == "adverse events" and form.all_serious]
        forms = [form for form in forms if form.subject and form.column("coded_term", "term")]
        if not forms:
            raise NotMade(obstacle)
        events = data.counted(forms[0])
    serious = events.meanings.serious
    notes = ["The listing of serious events also includes events before the first dose and from other datasets."]
    if contradicted := int((events.is_counted & ~serious.yes & meets_criterion(events.meanings).yes).sum()):
        notes.append(
            f"Events that meet a criterion but are not recorded as serious (listed separately): {contradicted:,}."
        )
    return _by_term(events, serious, data, groups, notes)


def withdrawal_table(data: ReportData, groups: Groups) -> Table:
    """Count the events for which the treatment was withdrawn."""
    events = _main_events(data)
    if obstacle := _why_no_action(events.meanings):
        raise NotMade(f"{obstacle} The disposition table shows who left because of an event.")
    return _by_term(events, events.meanings.says("action", "withdrawn"), data, groups)


def _main_events(data: ReportData) -> CountedEvents:
    if data.events is None:
        raise NotMade(NO_EVENTS)
    return data.events


def _population(data: ReportData) -> pd.Index | None:
    return data.treated if data.population.register else None


def _why_no_seriousness(events: Meanings) -> str | None:
    if events.all_serious or events.serious.yes.any():
        return None
    return never_gives(events, "serious", "the seriousness")


def _why_no_action(events: Meanings) -> str | None:
    return never_gives(events, "action", "the action taken")


def _why_no_severity(events: Meanings) -> str | None:
    if not np.isnan(events.grades()).all():
        return None
    obstacle = never_gives(events, "grade" if events.column("grade") else "severity", "the severity")
    if obstacle or not len(events.frame):
        return obstacle
    name = events.dataset.name
    return f"No severity in {name} is understood (datasets.{name}.values in study.yaml)."


def _worst_severities(events: CountedEvents, table: pd.DataFrame) -> tuple[pd.DataFrame, list[RowKey]]:
    """Return a record for each subject in each `system`, in the row of their worst severity, and the rows."""
    graded = table.assign(grade=events.meanings.grades())[events.is_counted & (table["system"] != "")]
    worst = graded.groupby(["system", "subject"], as_index=False)["grade"].max()
    names = {float(grade): name.capitalize() for grade, name in enumerate(meanings_on("severity"))}
    if events.meanings.column("grade"):
        names = {grade: f"{name} (grade {grade:g})" for grade, name in names.items()}
    records = worst.assign(section=worst["system"], row=worst["grade"].map(names).fillna(_NOT_KNOWN).astype("str"))
    usual = {names[1], names[2], names[_SEVERE]}
    found = set(records[ROW].itertuples(index=False, name=None))
    sections = table["system"][table["system"] != ""].unique()
    rows = [(section, name) for section in sections for name in (*names.values(), _NOT_KNOWN)]
    return records, [row for row in rows if row in found or row[1] in usual]


def _by_term(
    events: CountedEvents, chosen: Answer, data: ReportData, groups: Groups, notes: list[str] | None = None
) -> Table:
    records = at_every_level(events.table[events.is_counted & chosen.yes])
    subjects = count_subjects(records, ["system", "term"])["subjects"].to_dict()
    records = records.rename(columns={"system": "section", "term": "row"})
    rows = in_table_order(subjects, subjects)
    results = count(records, rows, groups, _population(data), events=True, differences=True)
    results.loc[(results["section"] == "") & (results["row"] == ""), "section"] = ANY_EVENT
    all_notes = [*_notes(events, data), *_not_examined(events, chosen), *(notes or [])]
    if events.by_verbatim:
        all_notes.append("An event that is not coded counts under its reported term.")
    return _table(results, events, data, groups, all_notes, by_term=True)


def _table(
    results: pd.DataFrame,
    events: CountedEvents,
    data: ReportData,
    groups: Groups,
    notes: list[str],
    *,
    by_term: bool = False,
) -> Table:
    sizes = groups.sizes(data.treated) if data.population.register else None
    which = "Treatment-emergent events only." if events.emergent_only else "All events, whenever they began."
    return Table(results, sizes, f"{treated_population(data)} {which}", notes, by_term, method=which)


def _notes(events: CountedEvents, data: ReportData) -> list[str]:
    notes = [f"From {events.meanings.dataset.name}. A subject counts once in each row, and each record is one event."]
    window = data.profile.overview.incidence.window
    if not events.emergent_only:
        notes.append(
            "The data does not show which events are treatment emergent, because onset or dosing dates are missing."
        )
    elif window is not None and not (events.meanings.is_analysis and events.meanings.column("emergent")):
        notes.append(f"An event is treatment emergent until {window} days after the last dose.")
    if without_subject := int(events.table["subject"].isna().sum()):
        notes.append(f"Records with no subject, which are not counted: {without_subject:,}.")
    return notes


def _not_examined(events: CountedEvents, answer: Answer) -> list[str]:
    """Return a note on the events whose value is unmapped, or blank where it is needed, if there are any."""
    unknown = int((events.is_counted & answer.unknown).sum()) if answer.judged else 0
    if not unknown:
        return []
    columns = ", ".join(dict.fromkeys(values.column for values in answer.unmapped if values.rows.any()))
    return [f"Events not examined, since {columns} is blank or not understood: {unknown:,}."]
