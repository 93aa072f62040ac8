"""Count the subjects who had adverse events, by body system, term and treatment.

The overview's incidence table and the committee report's tables of events are both counted here.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.profile.reports import Incidence
from cutreview.tasks.columns.arrays import TEXT, mask, text_series
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.across import main_events
from cutreview.tasks.flag.arms import arms_of
from cutreview.tasks.flag.population import Population, subjects_of
from cutreview.tasks.flag.timing import dosing_from_any, is_emergent

ALL = "All subjects"
_UNCODED = "NOT CODED"
# A body system and a term. Empty text stands for all body systems, or all terms.
Level = tuple[str, str]


@dataclass(frozen=True)
class CountedEvents:
    """The adverse events of one dataset, which of them count, and the subjects who make up N."""

    meanings: Meanings
    # A line for each row of the dataset, with its `subject`, `system` and `term`.
    table: pd.DataFrame
    is_counted: np.ndarray
    at_risk: pa.Array
    emergent_only: bool

    @property
    def by_verbatim(self) -> bool:
        """Whether any event is counted under its verbatim term."""
        is_uncoded = mask(self.meanings.text(self.meanings.column("coded_term")).is_null())
        return bool((self.is_counted & is_uncoded).any())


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


def countable_events(datasets: Mapping[str, Meanings], named: str) -> Meanings | None:
    """Return the `named` dataset, or else the main one of adverse events, if it has subjects and terms."""
    events = datasets.get(named) if named else main_events(datasets.values(), analysis_first=True)
    if events and events.subject and events.column("coded_term", "term"):
        return events
    return None


def counted_events(events: Meanings, population: Population, window: int | None) -> CountedEvents:
    """Decide which events count: the treatment-emergent ones if the data can tell, of treated subjects."""
    emergent = _emergent(events, population.dosing, window)
    table = _event_table(events)
    is_counted = describes_event(events) & table["subject"].notna().to_numpy()
    is_counted &= ~table["subject"].isin(population.untreated().to_pylist()).to_numpy()
    if emergent is not None:
        is_counted &= emergent
    with_events = pa.array(table["subject"][is_counted].unique().tolist(), TEXT)
    at_risk = population.at_risk(with_events, dosed_only=emergent is not None)
    return CountedEvents(events, table, is_counted, at_risk, emergent_only=emergent is not None)


def describes_event(events: Meanings) -> np.ndarray:
    """Tell for each row whether it is an event. A raw export may have a row for a subject with no events."""
    is_filled: np.ndarray = np.any([events.filled(name) for name in events.columns("coded_term", "term", "start")], 0)
    return is_filled


def count_incidence(events: Meanings, datasets: Collection[Meanings], settings: Incidence, *, blinded: bool) -> Counts:
    """Count the subjects with events, and the subjects at risk.

    `events` must have a subject and a term. `datasets` are all of its cut, which tell who was dosed, and with what.
    """
    population = Population(datasets, analysis_first=events.is_analysis)
    counted = counted_events(events, population, settings.window)
    arms = None
    if not blinded:
        arms = arms_of(events, counted.is_counted, counted.at_risk, population.datasets, settings.treatment)
    tables = [counted.table.assign(arm=ALL)]
    if arms:
        tables.append(counted.table.assign(arm=arms.of_event))

    records = at_every_level(pd.concat([with_arm[counted.is_counted] for with_arm in tables]))
    return Counts(
        subjects=count_subjects(records, ["system", "term", "arm"])["subjects"].to_dict(),
        at_risk={**(arms.at_risk if arms else {}), ALL: len(counted.at_risk)},
        emergent_only=counted.emergent_only,
        treatment=arms.column if arms else None,
        by_verbatim=counted.by_verbatim,
    )


def at_every_level(events: pd.DataFrame) -> pd.DataFrame:
    """Return each event under its term, again under its body system if it has one, and again under any event."""
    by_system = events[events["system"] != ""].assign(term="")
    any_event = events.assign(system="", term="")
    return pd.concat([events, by_system, any_event], ignore_index=True)


def count_subjects(records: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Return the number of distinct `subjects` and of `events` in each group of records."""
    return records.groupby(by)["subject"].agg(subjects="nunique", events="size")


def in_table_order(levels: Iterable[Level], subjects: Mapping[Level, int]) -> list[Level]:
    """Put any event first, then each body system before its terms, with the most frequent first."""

    def position(level: Level) -> tuple[bool, int, str, bool, int, str]:
        system, term = level
        return system != "", -subjects.get((system, ""), 0), system, term != "", -subjects.get(level, 0), term

    return sorted({("", ""), *levels}, key=position)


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
    return is_emergent(onset, end, dosing_from_any(subjects_of(events), dosing), window)


def _event_table(events: Meanings) -> pd.DataFrame:
    """Return each event's subject, body system and term. An uncoded event has its verbatim term, in upper case."""
    system_column = events.column("body_system")
    coded_terms = events.text(events.column("coded_term"))
    verbatim_terms = pc.utf8_upper(events.text(events.column("term")))
    return pd.DataFrame(
        {
            "subject": text_series(subjects_of(events)),
            "system": text_series(events.text(system_column)).fillna(_UNCODED if system_column else ""),
            "term": text_series(pc.coalesce(coded_terms, verbatim_terms)).fillna(_UNCODED),
        }
    )
