"""A derived dataset of one cut, and how its rows inherit their identity from their source records."""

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
from cutreview.tasks.diff.alignment import Alignment
from cutreview.tasks.diff.matching.match import MatchedBy
from cutreview.tasks.diff.matching.pairs import best_first
from cutreview.tasks.flag.occurrences import FirstRows, tie_remark
from cutreview.tasks.flag.presets import spelt_out
from cutreview.tasks.flag.timing import TIMING_COLUMNS, timing_columns
from cutreview.tasks.history.layout import PROFILE


def collapsed(name: str, events: Meanings, rules: Collapse) -> tuple[Dataset, np.ndarray]:
    """The episodes, and the episode of each source row. A column that this cut lacks is passed over."""
    source, frame = events.dataset, events.frame
    absent = [column for column in (*rules.worst, *rules.other) if column != "*" and not find_column(frame, column)]
    present = {
        "worst": {column: ranking for column, ranking in rules.worst.items() if column not in absent},
        "other": {column: how for column, how in rules.other.items() if column not in absent},
    }
    try:
        result = collapse(events, rules.model_copy(update=present))
    except DataError as error:
        place = ", ".join(filter(None, (f"derived.{name}.collapse", error.place)))
        raise ProfileError(error.cause, file=PROFILE, place=place, fix=error.fix) from None
    remarks = [f"{source.name} has no column {column}. {nearest_name(column, frame.columns)}" for column in absent]
    episodes = replace(
        source,
        name=name,
        frame=result.frame.astype({"NRECS": float}),
        columns=source.columns | EPISODE_COLUMNS,
        warnings=(*remarks, *result.remarks),
    )
    return episodes, result.episode_of_row


def flagged(name: str, events: Meanings, dosing: Meanings | None, derived: Derived) -> Dataset:
    """What a cut lacks the columns for is left out with a remark, so that it later shows as an added column."""
    dataset = events.dataset
    frame, infos = dataset.frame.copy(deep=False), dict(dataset.columns)
    remarks, warnings = list(dataset.remarks), list(dataset.warnings)

    def add(column: str, values: pd.Series, info: ColumnInfo) -> None:
        if (existing := find_column(frame, column)) and not derived.overwrite:
            raise ProfileError(
                f"{derived.source} already has a column {existing}.",
                file=PROFILE,
                place=f"derived.{name}",
                fix="Choose another name, or set overwrite: true.",
            )
        frame[existing or column], infos[existing or column] = values, info

    if derived.timing is not None:
        try:
            if dosing is None:
                raise DataError(f"this cut has no dataset {derived.timing.source}.")
            for column, values in timing_columns(events, dosing, derived.timing).items():
                add(column, values, TIMING_COLUMNS[column])
        except DataError as error:
            warnings.append(f"Study days and treatment emergence were not derived: {error.cause} {error.fix}".strip())
    emergent = find_column(frame, "TRTEMFL") or ("TRTEMFL" if derived.timing else None)
    timed = meanings_of(replace(dataset, frame=frame), events.settings)
    first_rows = FirstRows(timed)
    for own in derived.flags:
        flag = spelt_out(own, timed, emergent=emergent)
        try:
            first, ties = first_rows.find(flag.by or [], flag.order or [], flag.where)
        except DataError as error:
            warnings.append(f"{flag.name} was not derived: {error.cause} {error.fix}")
            continue
        add(flag.name, text_series(pc.if_else(first, "Y", None)), ColumnInfo(label=flag.label))
        remarks += [tie_remark(flag.name, ties, flag.order or [])] if ties else []
    return replace(
        dataset,
        name=name,
        frame=frame,
        columns=infos,
        label=derived.label,
        remarks=tuple(remarks),
        warnings=tuple(warnings),
    )


def inherited_links(source: Alignment, old_of_row: np.ndarray, new_of_row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pair derived rows that share source records, those that share most first. Earlier episodes win ties."""
    matched = (source.old_row >= 0) & (source.new_row >= 0)
    new_count = int(new_of_row.max(initial=-1)) + 1
    joint = old_of_row[source.old_row[matched]] * max(new_count, 1) + new_of_row[source.new_row[matched]]
    pairs, shared = np.unique(joint, return_counts=True)
    old, new = np.divmod(pairs[np.argsort(-shared, kind="stable")], max(new_count, 1))
    chosen = best_first(old, new)
    old_of_new = np.full(new_count, -1, dtype=np.int64)
    old_of_new[new[chosen]] = old[chosen]
    return old_of_new, np.where(old_of_new >= 0, MatchedBy.SOURCE_RECORDS, MatchedBy.NOTHING).astype(np.int8)
