"""The index of patient profiles, with the most urgent subjects at the top, and the alerts for each profile."""

from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import numpy as np
import pandas as pd

from cutreview.schemas.history import FileRef
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.codes import natural_ranks
from cutreview.tasks.columns.values import as_arrow, is_among
from cutreview.tasks.cuts.findings import study_findings
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.flag.priorities import DEATHS, HYS_LAW, OUT_OF_RANGE, POSSIBLE_DEATHS, SERIOUS
from cutreview.tasks.history.files import is_whole
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.history.published import Published
from cutreview.tasks.render.patients.alerts import Alert, SubjectAlerts, finding_alerts, priority_alerts
from cutreview.tasks.render.patients.parts import StoredSection, load_section, load_table, store_alerts
from cutreview.tasks.render.patients.row_meanings import UNKNOWN, YES
from cutreview.tasks.render.patients.settings import FOLDER, PatientSettings, patient_link
from cutreview.tasks.render.patients.subject_hits import subject_hits
from cutreview.tasks.render.web import page
from cutreview.tasks.review.status.unreviewed import ReviewState
from cutreview.tasks.review.status.urgency import by_urgency, dataset_reviews

_ROWS_ON_A_PAGE = 100
_COUNTS = ("new", "updated", "deleted")
_DIED = "Died"
_SERIOUS_EVENT = "Serious event"
_NOT_UNDERSTOOD = "? A value is not understood"


class PatientIndex(Published):
    """The index page, and for each batch of subjects the file in the cache that holds their alerts."""

    alerts: list[FileRef]

    def holds(self, study: Path) -> bool:
        """Return whether all the files are still intact, so that this result can be taken from the cache."""
        return super().holds(study) and all(is_whole(study, file) for file in self.alerts)


class _Flag(NamedTuple):
    """Something to look for in a subject's profile."""

    words: str
    is_urgent: bool


class _IndexRow(NamedTuple):
    """One subject, as `patients.html` reads it."""

    subject: str
    alias: str
    site: str
    # The names of the datasets in which the subject changed.
    changed: str
    new: int
    updated: int
    deleted: int
    flags: list[_Flag]
    findings: int
    is_to_review: bool
    # The address of the profile in each format.
    links: dict[str, str]


def publish_index(
    root: Path,
    cuts: Cuts,
    patients: PatientSettings,
    profile: StudyProfile,
    state: ReviewState,
    *sections: StoredSection,
) -> PatientIndex:
    """Write the page that lists all subjects and links to their profiles, and store the alerts for the profiles."""
    all_hits = subject_hits(cuts, dataset_reviews(profile, cuts, state))
    hits = all_hits[all_hits["is_pending"] | (all_hits["row"] >= 0)]
    pending = hits[hits["is_pending"]]
    findings = study_findings(profile).of(cuts.current).findings(cuts.study)
    subjects = _most_urgent_first(_subject_totals(cuts.study, sections), hits)
    subjects["links"] = [_links(row.subject, bool(row.changed), patients) for row in subjects.itertuples()]
    subjects["flags"] = _flags(subjects, hits)
    subjects["findings"] = subjects["subject"].map(findings["subject"].value_counts()).fillna(0).astype(int)
    subjects["is_to_review"] = subjects["unreviewed"] | is_among(subjects["subject"], pending["subject"])

    # They come in the order of a worklist, in which a reviewed priority no longer counts.
    with_profile = subjects[subjects["is_to_review"] & subjects["links"].astype(bool)]
    to_review = by_urgency(with_profile["subject"], pending)["subject"].tolist()
    datasets = [section.dataset for section in sections]
    if patients.packed_in:
        # A packed page has hundreds of subjects. With their review status in it, each review would rewrite it.
        lasting_hits = all_hits[all_hits["priority"] != OUT_OF_RANGE.id].drop(columns="is_pending")
        alerts = _subject_alerts(subjects, lasting_hits, findings, datasets)
        _lead_through_the_index(alerts)
    else:
        alerts = _subject_alerts(subjects, hits, findings, datasets)
        _lead_to_the_next(alerts, to_review)
    text = _index_page(cuts, sections, patients, subjects, to_review)
    file = Outputs(root).publish_text(f"{cuts.folder}/{FOLDER}/index.html", text)
    return PatientIndex(outputs=[file], alerts=store_alerts(cuts.study, alerts, patients))


def _index_page(
    cuts: Cuts,
    sections: tuple[StoredSection, ...],
    patients: PatientSettings,
    subjects: pd.DataFrame,
    to_review: list[str],
) -> str:
    columns = [subjects[name].tolist() for name in _IndexRow._fields]
    sites = as_arrow(subjects["site"][subjects["site"] != ""]).unique()
    not_checked = []
    if not any(section.records_deaths for section in sections):
        not_checked.append("Deaths")
    if not any(section.records_seriousness for section in sections):
        not_checked.append("Serious events")
    led_through_index = to_review if patients.packed_in else []
    has_pages = bool(to_review) and "html" in patients.formats
    return page(
        "patients.html",
        first=load_section(cuts.study, sections[0].parts[0]).listing,
        subjects=[_IndexRow(*values) for values in zip(*columns, strict=True)],
        counts={name: int(subjects[name].astype(bool).sum()) for name in ("changed", "findings", "is_to_review")},
        flag_counts=Counter(flag.words for flags in subjects["flags"] for flag in flags),
        first_to_review=patient_link(to_review[0], "html", patients.packed_in) if has_pages else "",
        review_order=[[subject, patient_link(subject, "html", patients.packed_in)] for subject in led_through_index],
        sites=sites.take(np.argsort(natural_ranks(sites), kind="stable")).to_pylist(),
        not_checked=not_checked,
        only_changed=patients.only_changed,
        is_supplement=patients.is_supplement,
        page_rows=_ROWS_ON_A_PAGE,
    )


def _subject_totals(study: Path, sections: tuple[StoredSection, ...]) -> pd.DataFrame:
    """Combine the summaries of all sections into one row per subject."""
    summaries = []
    for section in sections:
        summary = load_table(study, section.subjects).to_pandas()
        summaries.append(summary.assign(changed=f"{section.dataset}, "))
    rows = pd.concat(summaries, ignore_index=True).query("subject != ''")
    has_changes = rows[list(_COUNTS)].any(axis=1)
    rows["changed"] = rows["changed"].where(has_changes, "").astype(object)
    aggregations = {
        **dict.fromkeys(_COUNTS, "sum"),
        # The sum of text joins it.
        "changed": "sum",
        **dict.fromkeys(("died", "serious", "unreviewed"), "max"),
        "site": "first",
        "alias": "first",
    }
    subjects = rows.groupby("subject", as_index=False).agg(aggregations)
    subjects["changed"] = subjects["changed"].astype("str").str.removesuffix(", ")
    return subjects.fillna({"site": "", "alias": ""})


def _most_urgent_first(subjects: pd.DataFrame, hits: pd.DataFrame) -> pd.DataFrame:
    """Sort by urgency. A death, a possible Hy's law case and a serious event count even when they are reviewed."""
    lasting = [
        (subjects["died"] == YES, DEATHS),
        (subjects["died"] == UNKNOWN, POSSIBLE_DEATHS),
        (subjects["serious"] >= UNKNOWN, SERIOUS),
    ]
    reasons = [subjects[applies].assign(priority=priority.id, title=priority.title) for applies, priority in lasting]
    reasons.append(hits[hits["is_pending"] | (hits["priority"] == HYS_LAW.id)])
    ordered = by_urgency(subjects["subject"], pd.concat([part[["subject", "priority", "title"]] for part in reasons]))
    ordered = ordered.merge(subjects, on="subject")
    has_priority = ordered["priorities"].astype(bool)
    # `lexsort` sorts by its last key first.
    return ordered.iloc[np.lexsort([~(has_priority | ordered["unreviewed"]), ~has_priority])].reset_index(drop=True)


def _flags(subjects: pd.DataFrame, hits: pd.DataFrame) -> list[list[_Flag]]:
    """Return what to look for in each subject. The current data says who died and who had a serious event."""
    flags: dict[str, list[_Flag]] = {}
    stated = set()
    for row in subjects.itertuples():
        flags[row.subject] = []
        for answer, words, priority in ((row.died, _DIED, DEATHS), (row.serious, _SERIOUS_EVENT, SERIOUS)):
            if answer:
                flags[row.subject].append(_Flag(words if answer == YES else words + _NOT_UNDERSTOOD, is_urgent=True))
                stated.add((row.subject, priority.id))
    priorities = hits.groupby(["subject", "priority", "title"], sort=False)["is_pending"].any()
    for (subject, priority_id, title), is_pending in zip(priorities.index, priorities, strict=True):
        is_withdrawn = priority_id in (DEATHS.id, SERIOUS.id) and not is_pending
        if subject in flags and (subject, priority_id) not in stated and not is_withdrawn:
            is_urgent = priority_id == HYS_LAW.id or (is_pending and priority_id != OUT_OF_RANGE.id)
            flags[subject].append(_Flag(title, is_urgent))
    for subject in subjects["subject"][subjects["unreviewed"]]:
        flags[subject].append(_Flag("Change to review", is_urgent=False))
    return list(flags.values())


def _subject_alerts(
    subjects: pd.DataFrame, hits: pd.DataFrame, findings: pd.DataFrame, sections: list[str]
) -> dict[str, SubjectAlerts]:
    """Return the top of each subject's profile."""
    of_priorities = priority_alerts(hits, sections)
    of_findings = finding_alerts(findings, sections)
    by_subject = {}
    for row in subjects.itertuples():
        alerts = [Alert(title="This subject died", kind="died")] if row.died == YES else []
        alerts += of_priorities.get(row.subject, [])
        if row.subject in of_findings:
            alerts.append(of_findings[row.subject])
        by_subject[row.subject] = SubjectAlerts(alerts=alerts)
    return by_subject


def _lead_to_the_next(alerts: dict[str, SubjectAlerts], to_review: list[str]) -> None:
    """Link the profile of each subject to review to that of the next."""
    for subject, next_subject in pairwise(to_review):
        alerts[subject].next_words = f"Next subject to review: {next_subject}"
        alerts[subject].next_link = patient_link(next_subject, "html", packed_in=0)
    if to_review:
        alerts[to_review[-1]].next_words = "This is the last subject to review"


def _lead_through_the_index(alerts: dict[str, SubjectAlerts]) -> None:
    """Link each profile to the index, whose script goes on to the next subject to review."""
    for subject, top in alerts.items():
        top.next_words = "Next subject to review"
        top.next_link = f"index.html#after={quote(subject, safe='')}"


def _links(subject: str, changed: bool, patients: PatientSettings) -> dict[str, str]:
    if patients.only_changed and not changed:
        return {}
    return {suffix: patient_link(subject, suffix, patients.packed_in) for suffix in patients.formats}
