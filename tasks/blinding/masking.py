"""Mask the treatment in one dataset."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import MASK, ColumnInfo, Dataset
from cutreview.schemas.errors import ProfileError
from cutreview.schemas.meanings import Role
from cutreview.schemas.profile.blinding import Blinding
from cutreview.tasks.blinding.columns import ARM_ROLES, IDENTIFIERS, TreatmentColumns
from cutreview.tasks.blinding.names import TreatmentNames
from cutreview.tasks.blinding.results import result_columns, telling_rows
from cutreview.tasks.columns.arrays import TEXT, text_series
from cutreview.tasks.columns.codes import sort_ranks
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.keys import is_row_counter
from cutreview.tasks.columns.values import as_arrow, as_text
from cutreview.tasks.coverage.death_words import which_speak_of_death
from cutreview.tasks.history.layout import PROFILE

_CODED_ROLES: tuple[Role, ...] = ("coded_term", "body_system", "coding", "test", "test_code", "unit", "original_unit")
# The keyword screen finds this, so that masking a comment hides no death.
_MASK_WITH_DEATH = f"{MASK} mentions death"
WITHHELD = "Its rows are withheld and not examined, because having rows could reveal a subject's treatment."


def subject_order(meanings: Meanings, settings: Blinding) -> np.ndarray:
    """Return the rows that a blinded study shows, in their order: by subject, since a file may be sorted by arm."""
    if _is_withheld(TreatmentColumns(meanings, settings), settings):
        return np.empty(0, dtype=np.int64)
    if meanings.subject is None:
        return np.arange(len(meanings.frame))
    return np.argsort(sort_ranks(meanings.frame[meanings.subject]), kind="stable")


def _is_withheld(columns: TreatmentColumns, settings: Blinding) -> bool:
    name = columns.meanings.dataset.name.upper()
    is_withheld = settings.withhold.get(name, columns.rows_may_tell)
    if is_withheld and columns.holds_safety_data:
        raise ProfileError(
            f"{name} cannot be withheld, because it contains safety data. Its events would not be counted.",
            file=PROFILE,
            place="blinding.withhold",
            fix="Name its columns under blinding.mask, or its tests under blinding.tests.",
        )
    return is_withheld


def masked(meanings: Meanings, settings: Blinding) -> Dataset:
    """Return a dataset as a blinded study shows it. Its rows are those of `subject_order`."""
    dataset = meanings.dataset
    columns = TreatmentColumns(meanings, settings)
    cells = _Cells(columns, settings)
    frame = dataset.frame.copy(deep=False)
    infos = {}
    for column in frame.columns:
        values, infos[column] = cells.masked(column)
        if values is not None:
            frame[column] = text_series(values)

    names = TreatmentNames(settings.names)
    shown = replace(
        dataset,
        frame=frame,
        columns=infos,
        label=names.masked(dataset.label),
        remarks=tuple(names.masked(remark) for remark in dataset.remarks if not _is_about_masked(remark, infos)),
        warnings=(WITHHELD,) if _is_withheld(columns, settings) else (),
    )
    return shown.take(subject_order(meanings, settings))


def _is_about_masked(remark: str, infos: dict[str, ColumnInfo]) -> bool:
    """Return whether a reader's remark names a masked column. It may quote values, or be made only for some."""
    return any(info.masked and re.search(rf"\b{re.escape(column)}\b", remark) for column, info in infos.items())


class _Cells:
    """Masks the cells of one dataset, column by column."""

    def __init__(self, columns: TreatmentColumns, settings: Blinding) -> None:
        self._columns = columns
        self._meanings = columns.meanings
        self._all_names = TreatmentNames(settings.names)
        self._distinctive_names = TreatmentNames(settings.names, with_ordinary=False)
        self._telling_rows = telling_rows(self._meanings, settings)
        self._result_columns = result_columns(columns) if self._telling_rows.any() else []

    def masked(self, column: str) -> tuple[pa.Array | None, ColumnInfo]:
        """Return a column's values, or None if they stay as they are, and what may be known about it."""
        meanings = self._meanings
        info = meanings.dataset.info(column)
        is_identifier = meanings.role_of(column) in IDENTIFIERS and column not in self._columns.masked
        if is_identifier or self._columns.is_unmasked(column):
            return None, info
        label = self._distinctive_names.masked(info.label)
        # The type, the format and the code list follow the values, so they go too.
        without_values = ColumnInfo(
            label=label, qualifier=info.qualifier, compared=info.compared, key=info.key, masked="all"
        )
        if column in self._columns.masked:
            return self._whole_column(column), without_values
        if column in meanings.bookkeeping and is_row_counter(meanings, column):
            # It would show the order of the file.
            return self._whole_column(column), without_values.model_copy(update={"compared": False})

        names = self._names_for(column)
        value_labels = {code: names.masked(text) for code, text in info.value_labels.items()}
        info = info.model_copy(update={"label": label, "note": names.masked(info.note), "value_labels": value_labels})
        values = self._some_cells(column, names)
        return values, info if values is None else info.model_copy(update={"masked": "some"})

    def _whole_column(self, column: str) -> pa.Array:
        """Return the mask for every cell. A blank is masked too, since only one arm may have a lot or a result."""
        meanings = self._meanings
        masks = pa.repeat(pa.scalar(MASK, TEXT), len(meanings.frame))
        if meanings.role_of(column) not in ARM_ROLES or meanings.kind == "safety cases":
            return pc.if_else(self._mentions_death(column), pa.scalar(_MASK_WITH_DEATH, TEXT), masks)
        # That a subject has no arm tells no treatment, and decides who is counted.
        has_no_arm = meanings.understood(column, "arm").are("", "screen failure", "not treated")
        return pc.if_else(has_no_arm, meanings.text(column), masks)

    def _mentions_death(self, column: str) -> np.ndarray:
        meanings = self._meanings
        if meanings.frame[column].dtype != "str" and not meanings.column_info(column).value_labels:
            return np.zeros(len(meanings.frame), dtype=bool)
        values = meanings.distinct(column)
        mentions: np.ndarray = which_speak_of_death(pa.array(values.worded, TEXT))[values.of_row]
        return mentions

    def _names_for(self, column: str) -> TreatmentNames:
        """Return the names to look for. In a column that rules read, `High` and `Active` have their usual meaning."""
        is_read_by_rules = self._meanings.scale_of(column) or self._meanings.role_of(column) in _CODED_ROLES
        return self._distinctive_names if is_read_by_rules else self._all_names

    def _some_cells(self, column: str, names: TreatmentNames) -> pa.Array | None:
        """Return a column with its telling results and its names masked, or None if it has neither."""
        series: pd.Series = self._meanings.frame[column]
        info = self._meanings.column_info(column)
        values = None
        if any(map(names.are_in, info.value_labels.values())):
            # The code would tell what its label does, so the masked label takes its place.
            labels = self._meanings.text(column)
            masked_labels = names.masked_values(labels)
            if masked_labels is not None:
                values = pc.if_else(pc.equal(labels, masked_labels), as_text(series), masked_labels)
        elif series.dtype == "str" and info.kind == "text":
            values = names.masked_values(as_arrow(series))
        if column in self._result_columns:
            values = pc.if_else(
                self._telling_rows, pa.scalar(MASK, TEXT), as_text(series) if values is None else values
            )
        return values
