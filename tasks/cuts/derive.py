"""Make a derived dataset of one cut from its source: first the episodes, then study days and flags."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.schemas.errors import DataError, ProfileError, nearest_name
from cutreview.schemas.profile.derived import Collapse, Derived
from cutreview.tasks.collapse.merging import EPISODE_COLUMNS, collapse
from cutreview.tasks.columns.arrays import text_series
from cutreview.tasks.columns.meanings import Meanings, meanings_of
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.flag.occurrences import FirstRows, tie_remark
from cutreview.tasks.flag.presets import spelt_out
from cutreview.tasks.flag.timing import TIMING_COLUMNS, timing_columns
from cutreview.tasks.history.layout import PROFILE


def collapsed(name: str, events: Meanings, rules: Collapse) -> tuple[Dataset, np.ndarray]:
    """Return the episodes, and the episode of each source row. A column that this cut lacks gives a warning."""
    source = events.dataset
    named = (*rules.worst, *rules.other)
    absent = [column for column in named if column != "*" and not find_column(source.frame, column)]
    worst = {column: ranking for column, ranking in rules.worst.items() if column not in absent}
    other = {column: how for column, how in rules.other.items() if column not in absent}
    try:
        result = collapse(events, rules.model_copy(update={"worst": worst, "other": other}))
    except DataError as error:
        place = ", ".join(filter(None, (f"derived.{name}.collapse", error.place)))
        raise ProfileError(error.cause, file=PROFILE, place=place, fix=error.fix) from None
    warnings = [
        f"{source.name} has no column {column}. {nearest_name(column, source.frame.columns)}" for column in absent
    ]
    episodes = replace(
        source,
        name=name,
        frame=result.frame.astype({"NRECS": float}),
        columns=source.columns | EPISODE_COLUMNS,
        warnings=(*warnings, *result.remarks),
    )
    return episodes, result.episode_of_row


def flagged(
    name: str, events: Meanings, dosing: Meanings | None, derived: Derived, other_dosing: Meanings | None = None
) -> Dataset:
    """Return the events with study days, treatment emergence and occurrence flags.

    What this cut lacks the columns for is left out with a warning, so that it later shows as an added column.
    """
    builder = _DerivedRows(name, events, derived)
    builder.add_timing(dosing, other_dosing)
    builder.add_flags()
    return builder.dataset()


class _DerivedRows:
    """A derived dataset while its columns are being added."""

    def __init__(self, name: str, events: Meanings, derived: Derived) -> None:
        self._name = name
        self._events = events
        self._derived = derived
        self._frame = events.frame.copy(deep=False)
        self._columns = dict(events.dataset.columns)
        self._remarks = list(events.dataset.remarks)
        self._warnings = list(events.dataset.warnings)

    def add_timing(self, dosing: Meanings | None, other_dosing: Meanings | None) -> None:
        timing = self._derived.timing
        if timing is None:
            return
        try:
            if timing.or_from and other_dosing is None:
                self._warnings.append(f"This cut has no dataset {timing.or_from}, which timing.or_from names.")
            if dosing is None:
                raise DataError(f"this cut has no dataset {timing.source}.")
            for column, values in timing_columns(self._events, dosing, timing, other_dosing).items():
                self._add(column, values, TIMING_COLUMNS[column])
        except DataError as error:
            warning = f"Study days and treatment emergence were not derived: {error.cause} {error.fix}"
            self._warnings.append(warning.strip())

    def add_flags(self) -> None:
        emergent = find_column(self._frame, "TRTEMFL")
        if emergent is None and self._derived.timing:
            # Flags that depend on it then say that it is missing.
            emergent = "TRTEMFL"
        timed = meanings_of(replace(self._events.dataset, frame=self._frame), self._events.settings)
        first_rows = FirstRows(timed)
        for stated in self._derived.flags:
            flag = spelt_out(stated, timed, emergent=emergent)
            order = flag.order or []
            try:
                is_first, ties = first_rows.find(flag.by or [], order, flag.where)
            except DataError as error:
                self._warnings.append(f"{flag.name} was not derived: {error.cause} {error.fix}")
                continue
            self._add(flag.name, text_series(pc.if_else(is_first, "Y", None)), ColumnInfo(label=flag.label))
            if ties:
                self._remarks.append(tie_remark(flag.name, ties, order))

    def _add(self, column: str, values: pd.Series, info: ColumnInfo) -> None:
        existing = find_column(self._frame, column)
        if existing and not self._derived.overwrite:
            raise ProfileError(
                f"{self._derived.source} already has a column {existing}.",
                file=PROFILE,
                place=f"derived.{self._name}",
                fix="Choose another name, or set overwrite: true.",
            )
        self._frame[existing or column] = values
        self._columns[existing or column] = info

    def dataset(self) -> Dataset:
        return replace(
            self._events.dataset,
            name=self._name,
            frame=self._frame,
            columns=self._columns,
            label=self._derived.label,
            remarks=tuple(self._remarks),
            warnings=tuple(self._warnings),
        )
