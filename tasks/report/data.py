"""The datasets of one meeting, and what several tables need to know from them."""

from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path

import pandas as pd
import pyarrow as pa

from cutreview.schemas.history import Cut
from cutreview.schemas.meanings import Role
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.blinding import Blinding
from cutreview.tasks.columns.arrays import TEXT, text_series
from cutreview.tasks.columns.meanings import Meanings, meanings_of
from cutreview.tasks.columns.meanings.across import first_dose_column
from cutreview.tasks.cuts.blinding import with_treatment_found
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.flag.incidence import CountedEvents, countable_events, counted_events
from cutreview.tasks.flag.population import Population, subjects_of
from cutreview.tasks.flag.timing import dosing_from_any
from cutreview.tasks.history import History
from cutreview.tasks.report.cutoff import only_rows, rows_within
from cutreview.tasks.report.meetings import Meeting


def masking_profile(study: Path, profile: StudyProfile, cuts: list[Cut]) -> StudyProfile:
    """Return the profile under which a report reads these cuts. It masks the treatment even if the study does not.

    An open report then shows no arm, not even in the words of an event.
    """
    if profile.blinded:
        return with_treatment_found(profile, study, History(study).revisions(), remember=False)
    blinded = profile.model_copy(update={"blinded": True, "blinding": Blinding()})
    return with_treatment_found(blinded, study, cuts, remember=False)


def load_datasets(study: Path, profile: StudyProfile, meeting: Meeting) -> dict[str, Meanings]:
    """Return a cut's transferred datasets, and the derived one that the profile may name for incidence.

    Labs are loaded without their grade columns, which the cache would keep.
    """
    named = (profile.overview.incidence.dataset or "").upper()
    loaded = {}
    for name in sorted({*meeting.cut.datasets, named} - {""}):
        dataset = study_dataset(profile, name)
        if version := dataset.at(meeting.cut):
            rows = (version if dataset.derived else version.ungraded).load(study)
            loaded[name] = meanings_of(rows, dataset.settings)
    return loaded


def subject_series(dataset: Meanings) -> pd.Series:
    """Return each row's subject, in the form that all of the report's tables share."""
    return text_series(subjects_of(dataset))


class ReportData:
    """The data of one meeting. Its treatment is masked, for a closed report too."""

    def __init__(self, uncut: Mapping[str, Meanings], profile: StudyProfile, meeting: Meeting) -> None:
        self.profile = profile
        self.meeting = meeting
        # The datasets as the cut has them. Deaths and serious events are listed from these.
        self.uncut = uncut
        events = countable_events(uncut, (profile.overview.incidence.dataset or "").upper())
        self.events_name = events.dataset.name if events else None
        self.analysis_first = events.is_analysis if events else False
        self.uncut_population = Population(uncut.values(), analysis_first=self.analysis_first)

        self.rows_within = rows_within(uncut, self.uncut_population, meeting.cutoff)
        # The datasets up to the cut-off date.
        self.datasets = {name: only_rows(dataset, self.rows_within[name]) for name, dataset in uncut.items()}
        self.population = Population(self.datasets.values(), analysis_first=self.analysis_first)
        # If the cut-off leaves no dose, nobody was exposed yet. That differs from a study with no dosing dates.
        dosing = [self.datasets[source.dataset.name] for source in self.uncut_population.dosing]
        self.population.dosing = [source for source in dosing if source.subject and first_dose_column(source)]

    @cached_property
    def events(self) -> CountedEvents | None:
        """The main dataset of adverse events, if there is one."""
        return self.counted(self.datasets[self.events_name]) if self.events_name else None

    def counted(self, events: Meanings) -> CountedEvents:
        """Decide which events of a dataset count."""
        return counted_events(events, self.population, self.profile.overview.incidence.window)

    @cached_property
    def treated(self) -> pd.Index:
        """The subjects who make up N in the tables of safety. It is empty if no dataset says who they are."""
        if self.events:
            subjects = self.events.at_risk
        else:
            subjects = self.population.at_risk(pa.array([], TEXT), dosed_only=True)
        return pd.Index(text_series(subjects))

    @property
    def knows_who_was_dosed(self) -> bool:
        """Whether `treated` is the subjects with a first dose, and not all who are enrolled."""
        return bool(self.population.dosing) and (self.events is None or self.events.emergent_only)

    @cached_property
    def enrolled(self) -> pd.Index:
        """The subjects who did not fail screening. It is empty if no dataset says who they are."""
        register = self.population.register
        if register is None:
            return self.treated
        subjects = pd.Index(subject_series(register).dropna().unique())
        return subjects.difference(text_series(self.population.screen_failures())).union(self.treated)

    def first_doses(self, subjects: pd.Index) -> pa.Array:
        """Return the date of each subject's first dose, even if that is after the cut-off. It is null if unknown."""
        if not self.uncut_population.dosing:
            return pa.nulls(len(subjects), TEXT)
        return dosing_from_any(pa.array(subjects.tolist(), TEXT), self.uncut_population.dosing).first

    def names(self, subjects: Collection[str]) -> list[str]:
        """Return subjects as the data writes them. The tables' own form drops such things as leading zeros."""
        name_of = self.fact("subject")
        return [subject if name_of is None else name_of.get(subject, subject) for subject in subjects]

    def fact(self, role: Role) -> pd.Series | None:
        """Return a fact such as the sex, by subject, or None if no dataset about subjects has a column for it."""
        tables = []
        for dataset in self.uncut_population.datasets:
            if column := dataset.column(role):
                values = text_series(dataset.text(column))
                if role == "sex":
                    sexes = dataset.understood(column, "sex")
                    values = values.mask(sexes.are("female"), "Female").mask(sexes.are("male"), "Male")
                tables.append(values.set_axis(subject_series(dataset)))
        return pd.concat(tables).groupby(level=0).first() if tables else None
