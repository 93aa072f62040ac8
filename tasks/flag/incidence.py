"""How many subjects had adverse events, by body system, term and treatment."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.meanings import Role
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
_UNCODED, _UNKNOWN = "NOT CODED", "Unknown"


@dataclass(frozen=True)
class Counts:
    # By body system, term and treatment. Empty text stands for all body systems, or all terms.
    subjects: dict[tuple[str, str, str], int]
    at_risk: dict[str, int]
    emergent_only: bool
    treatment: str | None
    by_verbatim: bool


def _subjects(meanings: Meanings) -> pa.Array:
    return as_arrow(meanings.frame[meanings.subject])


def count_incidence(events: Meanings, datasets: Collection[Meanings], settings: Incidence, *, blinded: bool) -> Counts:
    """`events` has a subject and a term. `datasets` are all of its cut, which tell who was dosed, and with what."""
    others = [own for own in datasets if own.subject and own.kind in ("subjects", "dosing", "disposition", "other")]
    others.sort(key=lambda own: (own.kind != "subjects", own.is_analysis != events.is_analysis))
    dosing = dosing_source(others, analysis_first=events.is_analysis)
    if dosing and not mask(dosing_of(_subjects(dosing), dosing).first.is_valid()).any():
        dosing = None
    emergent = _emergent(events, dosing, settings.window)
    people = next((own for own in others if own.kind == "subjects"), dosing)
    at_risk = _subjects(people or events).unique().drop_null()[: None if people else 0]
    if dosing and emergent is not None:
        at_risk = at_risk.filter(dosing_of(at_risk, dosing).first.is_valid())
    outside = _untreated(others)
    at_risk = at_risk.filter(~mask(pc.is_in(meaning(at_risk), outside)))

    own_arm = None if blinded else _arm_column(events, settings.treatment)
    arms = ((own, _arm_column(own, settings.treatment)) for own in others if not blinded)
    holder, their_arm = next(((own, column) for own, column in arms if column), (None, None))

    def arm_of(subjects: pa.Array) -> pa.Array:
        assert holder and holder.subject
        rows = rows_of_subjects(subjects, holder.frame, holder.subject)
        return holder.text(their_arm).take(pa.array(rows, mask=rows < 0))

    coded, system = events.text(events.column("coded_term")), events.column("body_system")
    table = pd.DataFrame(
        {
            "subject": text_series(meaning(_subjects(events))).fillna(""),
            "system": text_series(events.text(system)).fillna(_UNCODED if system else ""),
            "term": text_series(pc.coalesce(coded, pc.utf8_upper(events.text(events.column("term"))))).fillna(_UNCODED),
        }
    )
    # A raw export may have a row for a subject with no events.
    counted = np.any([events.filled(column) for column in events.columns("coded_term", "term", "start")], axis=0)
    counted &= ~table["subject"].isin(outside.to_pylist()).to_numpy() & (True if emergent is None else emergent)
    by_arm = [table.assign(arm=ALL)]
    if own_arm or their_arm:
        arm = events.text(own_arm) if own_arm else arm_of(_subjects(events))
        by_arm.append(table.assign(arm=text_series(arm).fillna(_UNKNOWN)))
    rows = pd.concat([own[counted] for own in by_arm]).drop_duplicates()
    levels = pd.concat([rows, rows.assign(term=""), rows.assign(system="", term="")]).drop_duplicates()
    sizes = text_series(arm_of(at_risk)).fillna(_UNKNOWN).value_counts().to_dict() if their_arm else {}
    return Counts(
        subjects=levels.value_counts(["system", "term", "arm"]).to_dict(),
        at_risk={**sizes, ALL: len(at_risk)},
        emergent_only=emergent is not None,
        treatment=own_arm or their_arm,
        by_verbatim=bool((counted & mask(coded.is_null())).any()),
    )


def _emergent(events: Meanings, dosing: Meanings | None, window: int | None) -> np.ndarray | None:
    if events.is_analysis and (flagged := events.says("emergent", "yes")).judged:
        return flagged.yes
    has_window = dosing and (window is None or dosing.kind == "dosing" or dosing.column("last_dose", "reference_end"))
    if not (dosing and has_window and events.column("start")):
        return None
    return (timing_columns(events, dosing, Timing(window=window))["TRTEMFL"] == "Y").to_numpy()


def _untreated(datasets: Collection[Meanings]) -> pa.Array:
    """A subject who failed screening once may have passed later, which only the dataset of subjects can tell."""
    people = [own for own in datasets if own.kind == "subjects"]

    def among(own: Meanings, rows: np.ndarray) -> set[str | None]:
        return set(meaning(_subjects(own).filter(rows)).to_pylist())

    failed = set().union(*(among(own, own.screen_failure.yes) for own in datasets if own.kind != "subjects"))
    for own in people:
        failed -= among(own, mask(own.text(own.column("planned_arm", "actual_arm", "first_dose")).is_valid()))
    for own in people:
        failed |= among(own, own.untreated.yes) - among(own, ~own.untreated.yes)
    return pa.array(sorted(filter(None, failed)), pa.large_string())


def _arm_column(meanings: Meanings, named: str | None) -> str | None:
    if named:
        return find_column(meanings.frame, named)
    roles: tuple[Role, ...] = ("actual_arm", "planned_arm")
    return meanings.column(*(roles if meanings.is_analysis else roles[::-1]))
