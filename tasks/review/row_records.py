"""Which transferred records the rows of a listing stand for. A row of episodes stands for several."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.history import Cut
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.lineage import Lineage
from cutreview.tasks.cuts.stamped import Cuts


@dataclass(frozen=True)
class RowRecords:
    """Finds the records behind the rows of one listing.

    A row is from the current cut. A deleted row is from the baseline, or else from one of the cuts in `gone`.
    A row's *origin* is the position of its cut in `origins`, or -1 for the current cut.
    """

    cuts: Cuts
    dataset: StudyDataset
    baseline: Cut | None
    # Deleted rows of other cuts. Their numbers continue after the baseline's last row.
    gone: tuple[tuple[Cut, np.ndarray], ...] = ()

    @cached_property
    def lineage(self) -> Lineage:
        """The lineage of the dataset's records."""
        return Lineage(self.cuts, self.dataset)

    @property
    def origins(self) -> list[Cut]:
        """The cuts that deleted rows are from, the baseline first."""
        baseline = [self.baseline] if self.baseline else []
        return [*baseline, *(cut for cut, _ in self.gone)]

    def _record_lists(self, cut: Cut | None) -> pa.Array:
        """Return, for each row of the dataset in a cut, the list of its records."""
        row_of_record = self.cuts.rows_of_records(self.dataset, cut)
        offsets = np.append(0, np.cumsum(np.bincount(row_of_record)))
        return pa.LargeListArray.from_arrays(offsets, np.argsort(row_of_record, kind="stable"))

    def records(self, old_row: np.ndarray, new_row: np.ndarray) -> tuple[np.ndarray, pa.Array]:
        """Return each row's origin, and the list of its records in that cut."""
        current = self._record_lists(self.cuts.current)
        lists_by_cut = [current, self._record_lists(self.baseline)]
        lists_by_cut += [self._record_lists(cut).take(rows) for cut, rows in self.gone]
        origin_of_cut = np.arange(len(lists_by_cut), dtype=np.int32) - 1
        origin = np.repeat(origin_of_cut, [len(lists) for lists in lists_by_cut])
        positions = np.where(new_row >= 0, new_row, len(current) + old_row)
        return origin[positions], pa.concat_arrays(lists_by_cut).take(positions)

    def stored_records(self, old_row: np.ndarray, new_row: np.ndarray) -> tuple[np.ndarray, pa.Array]:
        """Return the same as `records`, but with the record numbers that the history uses."""

        def stored_numbers(cut: Cut, positions: np.ndarray) -> np.ndarray:
            numbers: np.ndarray = self.cuts.record_numbers(self.dataset, cut)[positions]
            return numbers

        origin, records = self.records(old_row, new_row)
        _, numbers = look_up_records(origin, records, [self.cuts.current, *self.origins], stored_numbers)
        return origin, pa.LargeListArray.from_arrays(records.offsets, numbers)

    def ids(self, old_row: np.ndarray, new_row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return, for each record of these rows, the position of its row and its lineage ID."""
        origin, records = self.records(old_row, new_row)
        return self.ids_of(origin, records)

    def ids_of(self, origin: np.ndarray, records: pa.Array) -> tuple[np.ndarray, np.ndarray]:
        """Return the same as `ids`, from the result of `records`."""
        cuts = [self.cuts.current, *self.origins]
        return look_up_records(origin, records, cuts, lambda cut, positions: self.lineage.ids(cut)[positions])

    def last_changed(self) -> np.ndarray:
        """Return, for each row of the dataset in the current cut, the last step at which any of its records changed."""
        row_of_record = self.cuts.rows_of_records(self.dataset, self.cuts.current)
        steps = np.full(int(row_of_record.max(initial=-1)) + 1, -1)
        np.maximum.at(steps, row_of_record, self.lineage.at(self.cuts.current).last_changed)
        return steps


def look_up_records(
    origin: np.ndarray, records: pa.Array, cuts: list[Cut], look_up: Callable[[Cut, np.ndarray], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Return, for each record of some rows, its row and what `look_up` gives for it in its cut.

    `cuts` starts with the cut of origin -1.
    """
    rows = pc.list_parent_indices(records).to_numpy()
    numbers = records.flatten().to_numpy()
    origin_of_record = origin[rows]
    found = np.empty(len(rows), dtype=np.int64)
    for origin_of_cut, cut in enumerate(cuts, start=-1):
        is_from_cut = origin_of_record == origin_of_cut
        if is_from_cut.any():
            found[is_from_cut] = look_up(cut, numbers[is_from_cut])
    return rows, found


def rows_with_any(rows: np.ndarray, condition: np.ndarray, row_count: int) -> np.ndarray:
    """Return, for each row, whether any of its records meets a condition. `rows` gives each record's row."""
    return np.bincount(rows[condition], minlength=row_count) > 0
