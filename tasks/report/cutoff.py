"""Apply a clinical cut-off date. The numbered rules are those of "The cut-off date" in docs/report.md."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import TEXT, text_series
from cutreview.tasks.columns.dates import day_range
from cutreview.tasks.columns.meanings import Meanings, meanings_of
from cutreview.tasks.flag.population import Population, subjects_of
from cutreview.tasks.flag.timing import dosing_from_any


def day_number(date: str) -> float:
    """Return a date as days since 1970."""
    return float(day_range(pa.array([date], TEXT)).earliest[0])


def is_after(dates: pa.Array, cutoff: str) -> np.ndarray:
    """Tell whether each date is after the cut-off day, with missing parts at their earliest. No year is never after."""
    # A day without a month is one of January.
    dates = pc.replace_substring_regex(dates, r"^(\d{4})---(\d\d)", r"\1-01-\2")
    after: np.ndarray = day_range(dates).earliest > day_number(cutoff)
    return after


def rows_within(datasets: Mapping[str, Meanings], population: Population, cutoff: str) -> dict[str, np.ndarray]:
    """Tell for each row of each dataset whether it stays. Without a cut-off, all do."""
    if not cutoff:
        return {name: np.ones(len(dataset.frame), dtype=bool) for name, dataset in datasets.items()}
    entry_days = _entry_days(population)
    late_subjects = entry_days.index[entry_days > day_number(cutoff)]
    within = {}
    for name, dataset in datasets.items():
        stays = np.ones(len(dataset.frame), dtype=bool)
        # Rule 1. Subjects who enter after the cut-off are left out.
        if dataset.subject:
            stays &= ~text_series(subjects_of(dataset)).isin(late_subjects).to_numpy()
        # Rule 2. Every dataset but that of subjects is cut by one date.
        if column := _cutting_column(dataset):
            stays &= ~is_after(dataset.date_text(column), cutoff)
        within[name] = stays
    return within


def only_rows(dataset: Meanings, rows: np.ndarray) -> Meanings:
    """Return a dataset with only the rows where `rows` is true."""
    if rows.all():
        return dataset
    frame = dataset.frame[rows].reset_index(drop=True)
    return meanings_of(replace(dataset.dataset, frame=frame), dataset.settings)


def has_no_cutting_date(dataset: Meanings) -> bool:
    """Tell whether a dataset should be cut by a date, and has no column known as one."""
    return dataset.kind != "subjects" and _cutting_column(dataset) is None


def _cutting_column(dataset: Meanings) -> str | None:
    if dataset.kind == "subjects":
        return None
    if dataset.kind == "deaths":
        return dataset.column("death_date", "date", "start")
    return dataset.column("start", "date")


def _entry_days(population: Population) -> pd.Series:
    """Return the day on which each subject entered: that of the first dose, or else the first that the data gives."""
    tables = [pd.Series(dtype=float)]
    for dataset in (*population.subject_datasets, *population.dosing):
        subjects = subjects_of(dataset).unique()
        if population.dosing:
            first_doses = day_range(dosing_from_any(subjects, population.dosing).first).earliest
            tables.append(pd.Series(first_doses, index=text_series(subjects)))
    for dataset in population.subject_datasets:
        for column in dataset.columns("reference_start", "consent_date", "date"):
            days = day_range(dataset.date_text(column)).earliest
            tables.append(pd.Series(days, index=text_series(subjects_of(dataset))))
    return pd.concat(tables).groupby(level=0).first()
