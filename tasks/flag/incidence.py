"""Count the subjects who had adverse events, by body system, term and treatment."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.profile.reports import Incidence
from cutreview.tasks.columns.arrays import mask, text_series
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.across import dosing_sources
from cutreview.tasks.columns.values import as_arrow, meaning
from cutreview.tasks.flag.arms import arms_of
from cutreview.tasks.flag.timing import dosing_from_any, dosing_of, is_emergent

ALL = "All subjects"
_UNCODED = "NOT CODED"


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


def count_incidence(events: Meanings, datasets: Collection[Meanings], settings: Incidence, *, blinded: bool) -> Counts:
    """Count the subjects with events, and the subjects at risk.

    `events` must have a subject and a term. `datasets` are all of its cut, which tell who was dosed, and with what.
    """
    others = _datasets_about_subjects(datasets, events)
    dosing = _dosing_with_dates(others, events)
    emergent = _emergent(events, dosing, settings.window)
    untreated = _untreated_subjects(others)

    table = _event_table(events)
    # A raw export may have a row for a subject with no events.
    is_counted = np.any([events.filled(column) for column in events.columns("coded_term", "term", "start")], axis=0)
    is_counted &= ~table["subject"].isin(untreated.to_pylist()).to_numpy()
    if emergent is not None:
        is_counted &= emergent

    at_risk = _subjects_at_risk(events, is_counted, others, dosing, untreated, dosed_only=emergent is not None)
    arms = None if blinded else arms_of(events, is_counted, at_risk, others, settings.treatment)
    tables = [table.assign(arm=ALL)]
    if arms:
        tables.append(table.assign(arm=arms.of_event))

    is_uncoded = mask(events.text(events.column("coded_term")).is_null())
    return Counts(
        subjects=_count_subjects(pd.concat([with_arm[is_counted] for with_arm in tables])),
        at_risk={**(arms.at_risk if arms else {}), ALL: len(at_risk)},
        emergent_only=emergent is not None,
        treatment=arms.column if arms else None,
        by_verbatim=bool((is_counted & is_uncoded).any()),
    )


def _subjects(meanings: Meanings) -> pa.Array:
    return as_arrow(meanings.frame[meanings.subject])


def _datasets_about_subjects(datasets: Collection[Meanings], events: Meanings) -> list[Meanings]:
    """Return the datasets that can tell who was treated. Those of subjects come first, and ADaM first for ADaM."""
    kinds = ("subjects", "dosing", "disposition", "other")
    found = [dataset for dataset in datasets if dataset.subject and dataset.kind in kinds]
    return sorted(found, key=lambda dataset: (dataset.kind != "subjects", dataset.is_analysis != events.is_analysis))


def _dosing_with_dates(datasets: list[Meanings], events: Meanings) -> list[Meanings]:
    """Return the datasets that give first doses: the best one, then the dosing forms for the subjects that it lacks."""
    sources = dosing_sources(datasets, analysis_first=events.is_analysis)
    chosen = sources[:1] + [source for source in sources[1:] if source.kind == "dosing"]
    return [source for source in chosen if mask(dosing_of(_subjects(source), source).first.is_valid()).any()]


def _emergent(events: Meanings, dosing: list[Meanings], window: int | None) -> np.ndarray | None:
    """Tell for each event whether it is treatment emergent, or return None if the data cannot tell."""
    if events.is_analysis:
        flagged = events.says("emergent", "yes")
        if flagged.judged:
            return flagged.yes
    if not dosing or not events.column("start"):
        return None
    has_last_dose = dosing[0].kind == "dosing" or dosing[0].column("last_dose", "reference_end")
    if window is not None and not has_last_dose:
        return None
    onset = events.moment_text(events.column("start"))
    end = events.moment_text(events.column("end"))
    return is_emergent(onset, end, dosing_from_any(_subjects(events), dosing), window)


def _subjects_at_risk(
    events: Meanings,
    is_counted: np.ndarray,
    others: list[Meanings],
    dosing: list[Meanings],
    untreated: pa.Array,
    *,
    dosed_only: bool,
) -> pa.Array:
    """Return the subjects who make up N. Events alone do not tell who they are, so there may be none."""
    populations = [dataset for dataset in others if dataset.kind == "subjects"] + dosing
    if not populations:
        return meaning(_subjects(events))[:0]
    subjects = meaning(_subjects(populations[0])).unique()
    if dosing and dosed_only:
        subjects = subjects.filter(dosing_from_any(subjects, dosing).first.is_valid())
    # Whoever is counted in a row is counted in N too, even if the dataset of subjects lacks them.
    with_events = meaning(_subjects(events)).filter(is_counted)
    subjects = pa.concat_arrays([subjects, with_events]).unique().drop_null()
    return subjects.filter(~mask(pc.is_in(subjects, untreated)))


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
