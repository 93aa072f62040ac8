"""Subjects with adverse events by body system, term and treatment, counted from occurrence flags."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cutreview.schemas.errors import DataError, ProfileError, nearest_name
from cutreview.schemas.history import Cut
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.derived import Timing
from cutreview.tasks.columns import domains
from cutreview.tasks.columns.arrays import text_series
from cutreview.tasks.columns.codes import rows_of_subjects
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.values import as_arrow, as_text, values_at
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.flag.occurrences import FirstRows
from cutreview.tasks.flag.timing import timing_columns
from cutreview.tasks.history.layout import PROFILE

ALL = "All subjects"
_UNCODED, _UNKNOWN = "NOT CODED", "Unknown"
_TREATMENTS = ("TRTA", "TRT01A", "TRTP", "TRT01P", "ARM", "ACTARM")


@dataclass(frozen=True)
class _Counts:
    # By body system, term and treatment. Empty text stands for all body systems, or all terms.
    subjects: dict[tuple[str, str, str], int]
    at_risk: dict[str, int]
    emergent_only: bool
    treatment: str | None


@dataclass(frozen=True)
class IncidenceTable:
    dataset: str
    emergent_only: bool
    treatment: str | None
    # Each treatment with its number of subjects, if known.
    treatments: dict[str, int | None]
    # Body system, term, and for each treatment the subjects now and the change since the baseline.
    rows: list[tuple[str, str, list[tuple[int, int | None]]]]


def _count(profile: StudyProfile, cuts: Cuts, cut: Cut | None, name: str) -> _Counts | None:
    settings, dataset = profile.overview.incidence, cuts.load(study_dataset(profile, name), cut)
    if dataset is None or (subject := domains.subject_column(dataset.frame, profile.dataset(name).subject)) is None:
        return None
    events = dataset.frame
    if (term := domains.matching(events.columns, *domains.CODED_TERM, "..TERM")) is None:
        return None
    found = (
        cuts.load(study_dataset(profile, own), cut)
        for own in (("ADSL", "DM") if name.startswith("AD") else ("DM", "ADSL"))
    )
    people = next((own.frame for own in found if own and find_column(own.frame, subject)), pd.DataFrame({subject: []}))
    key = str(find_column(people, subject))

    def text(frame: pd.DataFrame, column: str | None, blank: str, rows: np.ndarray | None = None) -> pd.Series:
        return text_series(
            as_text(values_at(frame, column or "", np.arange(len(frame)) if rows is None else rows))
        ).fillna(blank)

    emergent = text(events, "TRTEMFL", "") if "TRTEMFL" in events.columns else None
    if emergent is None:
        try:
            emergent = timing_columns(events, subject, people, Timing(window=settings.window))["TRTEMFL"]
        except DataError:
            emergent = None
    wanted = () if profile.blinded else (re.escape(settings.treatment),) if settings.treatment else _TREATMENTS
    own_arm, their_arm = domains.matching(events.columns, *wanted), domains.matching(people.columns, *wanted)
    if wanted and settings.treatment and not (own_arm or their_arm) and cut is cuts.current:
        fix = nearest_name(settings.treatment, [*events.columns, *people.columns])
        raise ProfileError(
            f"there is no column '{settings.treatment}'.", file=PROFILE, place="overview.incidence.treatment", fix=fix
        )
    rows = rows_of_subjects(as_arrow(events[subject]), people, key)
    table = pd.DataFrame(
        {
            "subject": text(events, subject, ""),
            "system": text(events, domains.matching(events.columns, *domains.BODY_SYSTEM), _UNCODED),
            "term": text(events, term, _UNCODED),
            "arm": text(events, own_arm, _UNKNOWN) if own_arm else text(people, their_arm, _UNKNOWN, rows),
            "emergent": "Y" if emergent is None else emergent,
        }
    )
    first_rows, subjects = FirstRows(table), dict[tuple[str, str, str], int]()
    for levels in ([], ["system"], ["system", "term"]):
        for arm in ([], ["arm"]) if own_arm or their_arm else ([],):
            flagged = table[first_rows.find(["subject", *levels, *arm], [], {"emergent": "Y"})[0]]
            keys = flagged.assign(
                **{column: "" for column in ("system", "term") if column not in levels}, **({} if arm else {"arm": ALL})
            )
            subjects |= keys.value_counts(["system", "term", "arm"]).to_dict()
    dose = domains.matching(people.columns, *domains.FIRST_DOSE)
    dosed = (
        people[people[dose].notna()].drop_duplicates(key)
        if dose and emergent is not None
        else people.drop_duplicates(key)
    )
    arm_column = their_arm or (own_arm and domains.matching(people.columns, *_TREATMENTS))
    at_risk = {**(text(dosed, arm_column, _UNKNOWN).value_counts().to_dict() if arm_column else {}), ALL: len(dosed)}
    return _Counts(subjects, at_risk, emergent is not None, own_arm or their_arm)


def incidence(profile: StudyProfile, cuts: Cuts) -> IncidenceTable | None:
    named = profile.overview.incidence.dataset
    name = named.upper() if named else next((name for name in ("ADAE", "AE") if name in cuts.current.datasets), "")
    if (now := _count(profile, cuts, cuts.current, name)) is None:
        return None
    before = _count(profile, cuts, cuts.baseline, name)
    # Counts made another way, as before there were dosing dates, are no baseline.
    if before and (before.emergent_only, before.treatment) != (now.emergent_only, now.treatment):
        before = None
    keys = {*now.subjects, *(before.subjects if before else ())}
    arms = [*sorted({*(arm for _, _, arm in keys), *now.at_risk} - {ALL}), ALL]

    def order(row: tuple[str, str]) -> tuple:
        system, term = row
        return (
            system != "",
            -now.subjects.get((system, "", ALL), 0),
            system,
            term != "",
            -now.subjects.get((*row, ALL), 0),
            term,
        )

    def cell(key: tuple[str, str, str]) -> tuple[int, int | None]:
        count = now.subjects.get(key, 0)
        return count, count - before.subjects.get(key, 0) if before else None

    levels = sorted({("", ""), *((system, term) for system, term, _ in keys)}, key=order)
    rows = [(system, term, [cell((system, term, arm)) for arm in arms]) for system, term in levels]
    return IncidenceTable(
        name, now.emergent_only, now.treatment, {arm: now.at_risk.get(arm) or None for arm in arms}, rows
    )
