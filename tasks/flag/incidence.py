"""Count the subjects who had adverse events, by body system, term and treatment."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.profile.derived import Timing
from cutreview.schemas.profile.reports import Incidence
from cutreview.tasks.columns.arrays import mask, text_series
from cutreview.tasks.columns.codes import rows_of_subjects
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.across import dosing_source
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.values import as_arrow, meaning
from cutreview.tasks.flag.timing import dosing_of, timing_columns

ALL = "All subjects"
_UNCODED = "NOT CODED"
_UNKNOWN_ARM = "Unknown"


@dataclass(frozen=True)
class Counts:
    """The numbers of an incidence table, and how they were counted."""

    # By body system, term and treatment. Empty text stands for all body systems, or all terms.
    subjects: dict[tuple[str, str, str], int]
    # N, by treatment.
    at_risk: dict[str, int]
    emergent_only: bool
    # The column that gives the treatment.
    treatment: str | None
    # Whether any event was counted under its verbatim term.
    by_verbatim: bool


@dataclass(frozen=True)
class _ArmSource:
    """The dataset and the column that give each subject's arm."""

    dataset: Meanings
    column: str

    def arms_of(self, subjects: pa.Array) -> pd.Series:
        assert self.dataset.subject
        rows = rows_of_subjects(subjects, self.dataset.frame, self.dataset.subject)
        arms = self.dataset.text(self.column).take(pa.array(rows, mask=rows < 0))
        return text_series(arms).fillna(_UNKNOWN_ARM)


def count_incidence(events: Meanings, datasets: Collection[Meanings], settings: Incidence, *, blinded: bool) -> Counts:
    """Count the subjects with events, and the subjects at risk.

    `events` must have a subject and a term. `datasets` are all of its cut, which tell who was dosed, and with what.
    """
    others = _datasets_about_subjects(datasets, events)
    dosing = _dosing_with_dates(others, events)
    emergent = _emergent(events, dosing, settings.window)
    untreated = _untreated_subjects(others)
    at_risk = _subjects_at_risk(events, others, dosing, untreated, dosed_only=emergent is not None)

    table = _event_table(events)
    # A raw export may have a row for a subject with no events.
    is_counted = np.any([events.filled(column) for column in events.columns("coded_term", "term", "start")], axis=0)
    is_counted &= ~table["subject"].isin(untreated.to_pylist()).to_numpy()
    if emergent is not None:
        is_counted &= emergent

    # An event's arm comes from its own dataset if that has one. N by arm can only come from another dataset.
    treatment = None if blinded else _arm_column(events, settings.treatment)
    arm_source = None if blinded else _arm_source(others, settings.treatment)
    tables = [table.assign(arm=ALL)]
    if treatment:
        tables.append(table.assign(arm=text_series(events.text(treatment)).fillna(_UNKNOWN_ARM)))
    elif arm_source:
        treatment = arm_source.column
        tables.append(table.assign(arm=arm_source.arms_of(_subjects(events))))
    at_risk_by_arm = arm_source.arms_of(at_risk).value_counts().to_dict() if arm_source else {}

    is_uncoded = mask(events.text(events.column("coded_term")).is_null())
    return Counts(
        subjects=_count_subjects(pd.concat([with_arm[is_counted] for with_arm in tables])),
        at_risk={**at_risk_by_arm, ALL: len(at_risk)},
        emergent_only=emergent is not None,
        treatment=treatment,
        by_verbatim=bool((is_counted & is_uncoded).any()),
    )


def _subjects(meanings: Meanings) -> pa.Array:
    return as_arrow(meanings.frame[meanings.subject])


def _datasets_about_subjects(datasets: Collection[Meanings], events: Meanings) -> list[Meanings]:
    """Return the datasets that can tell who was treated. Those of subjects come first, and ADaM first for ADaM."""
    kinds = ("subjects", "dosing", "disposition", "other")
    found = [dataset for dataset in datasets if dataset.subject and dataset.kind in kinds]
    return sorted(found, key=lambda dataset: (dataset.kind != "subjects", dataset.is_analysis != events.is_analysis))


def _dosing_with_dates(datasets: list[Meanings], events: Meanings) -> Meanings | None:
    """Return the dataset that gives the first doses, or None if no subject has one."""
    dosing = dosing_source(datasets, analysis_first=events.is_analysis)
    if dosing and mask(dosing_of(_subjects(dosing), dosing).first.is_valid()).any():
        return dosing
    return None


def _emergent(events: Meanings, dosing: Meanings | None, window: int | None) -> np.ndarray | None:
    """Tell for each event whether it is treatment emergent, or return None if the data cannot tell."""
    if events.is_analysis:
        flagged = events.says("emergent", "yes")
        if flagged.judged:
            return flagged.yes
    if dosing is None or not events.column("start"):
        return None
    has_last_dose = dosing.kind == "dosing" or dosing.column("last_dose", "reference_end")
    if window is not None and not has_last_dose:
        return None
    emergent: np.ndarray = (timing_columns(events, dosing, Timing(window=window))["TRTEMFL"] == "Y").to_numpy()
    return emergent


def _subjects_at_risk(
    events: Meanings, others: list[Meanings], dosing: Meanings | None, untreated: pa.Array, *, dosed_only: bool
) -> pa.Array:
    """Return the subjects who make up N. Events alone do not tell who they are, so there may be none."""
    population = next((dataset for dataset in others if dataset.kind == "subjects"), dosing)
    if population:
        subjects = _subjects(population).unique().drop_null()
    else:
        subjects = _subjects(events)[:0]
    if dosing and dosed_only:
        subjects = subjects.filter(dosing_of(subjects, dosing).first.is_valid())
    return subjects.filter(~mask(pc.is_in(meaning(subjects), untreated)))


def _untreated_subjects(datasets: Collection[Meanings]) -> pa.Array:
    """Return the screen failures, and the subjects whom the data puts outside the safety set."""
    subject_datasets = [dataset for dataset in datasets if dataset.kind == "subjects"]
    untreated: set[str | None] = set()
    for dataset in datasets:
        if dataset.kind != "subjects":
            untreated |= _subjects_in(dataset, dataset.screen_failure.yes)
    # A subject who failed screening once may have passed later, which only the dataset of subjects can tell.
    for dataset in subject_datasets:
        arm_or_dose = dataset.text(dataset.column("planned_arm", "actual_arm", "first_dose"))
        untreated -= _subjects_in(dataset, mask(arm_or_dose.is_valid()))
    for dataset in subject_datasets:
        untreated |= _subjects_in(dataset, dataset.untreated.yes) - _subjects_in(dataset, ~dataset.untreated.yes)
    return pa.array(sorted(subject for subject in untreated if subject), pa.large_string())


def _subjects_in(dataset: Meanings, rows: np.ndarray) -> set[str | None]:
    return set(meaning(_subjects(dataset).filter(rows)).to_pylist())


def _event_table(events: Meanings) -> pd.DataFrame:
    """Return each event's subject, body system and term. An uncoded event has its verbatim term, in upper case."""
    system_column = events.column("body_system")
    coded_terms = events.text(events.column("coded_term"))
    verbatim_terms = pc.utf8_upper(events.text(events.column("term")))
    return pd.DataFrame(
        {
            "subject": text_series(meaning(_subjects(events))).fillna(""),
            "system": text_series(events.text(system_column)).fillna(_UNCODED if system_column else ""),
            "term": text_series(pc.coalesce(coded_terms, verbatim_terms)).fillna(_UNCODED),
        }
    )


def _count_subjects(events: pd.DataFrame) -> dict[tuple[str, str, str], int]:
    """Count each subject once for each term, once for each body system, and once for any event."""
    by_term = events.drop_duplicates()
    by_system = by_term.assign(term="")
    any_event = by_term.assign(system="", term="")
    all_levels = pd.concat([by_term, by_system, any_event]).drop_duplicates()
    counts: dict[tuple[str, str, str], int] = all_levels.value_counts(["system", "term", "arm"]).to_dict()
    return counts


def _arm_source(datasets: list[Meanings], named: str | None) -> _ArmSource | None:
    for dataset in datasets:
        column = _arm_column(dataset, named)
        if column:
            return _ArmSource(dataset, column)
    return None


def _arm_column(meanings: Meanings, named: str | None) -> str | None:
    """Return the column that the profile names, or else the actual arm in ADaM and the planned arm elsewhere."""
    if named:
        return find_column(meanings.frame, named)
    if meanings.is_analysis:
        return meanings.column("actual_arm", "planned_arm")
    return meanings.column("planned_arm", "actual_arm")
