"""Which transferred records the rows of a listing stand for."""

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
    """A row is of the current cut. A deleted one is of the baseline, or else of one of the cuts in `gone`."""

    cuts: Cuts
    dataset: StudyDataset
    baseline: Cut | None
    # Rows of other cuts, which are numbered on from the baseline's last.
    gone: tuple[tuple[Cut, np.ndarray], ...] = ()

    @cached_property
    def lineage(self) -> Lineage:
        return Lineage(self.cuts, self.dataset)

    @property
    def origins(self) -> list[Cut]:
        return [*filter(None, [self.baseline]), *(cut for cut, _ in self.gone)]

    def _lists(self, cut: Cut | None) -> pa.Array:
        of_records = self.cuts.rows_of_records(self.dataset, cut)
        offsets = np.append(0, np.cumsum(np.bincount(of_records)))
        return pa.LargeListArray.from_arrays(offsets, np.argsort(of_records, kind="stable"))

    def records(self, old_row: np.ndarray, new_row: np.ndarray) -> tuple[np.ndarray, pa.Array]:
        """For each row: its cut's place in `origins`, or -1 for the current one; and the list of its records there."""
        lists = [self._lists(self.cuts.current), self._lists(self.baseline)]
        lists += [self._lists(cut).take(rows) for cut, rows in self.gone]
        rows = np.where(new_row >= 0, new_row, len(lists[0]) + old_row)
        origin = np.repeat(np.arange(len(lists), dtype=np.int32) - 1, [len(own) for own in lists])
        return origin[rows], pa.concat_arrays(lists).take(rows)

    def stored_records(self, old_row: np.ndarray, new_row: np.ndarray) -> tuple[np.ndarray, pa.Array]:
        """As `records`, by the numbers under which the history knows them."""
        origin, records = self.records(old_row, new_row)
        cuts = [self.cuts.current, *self.origins]
        _, numbers = looked_up(origin, records, cuts, lambda cut, own: self.cuts.record_numbers(self.dataset, cut)[own])
        return origin, pa.LargeListArray.from_arrays(records.offsets, numbers)

    def ids(self, old_row: np.ndarray, new_row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Two items for each record of these rows: the position of its row, and its identity."""
        return self.ids_of(*self.records(old_row, new_row))

    def ids_of(self, origin: np.ndarray, records: pa.Array) -> tuple[np.ndarray, np.ndarray]:
        """As `ids`, from what `records` gave."""
        cuts = [self.cuts.current, *self.origins]
        return looked_up(origin, records, cuts, lambda cut, own: self.lineage.ids(cut)[own])


def looked_up(
    origin: np.ndarray, records: pa.Array, cuts: list[Cut], look_up: Callable[[Cut, np.ndarray], np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """For each record of some rows: its row, and what its own cut has for it. `cuts` starts with that of origin -1."""
    rows, numbers = pc.list_parent_indices(records).to_numpy(), records.flatten().to_numpy()
    found, origins = np.empty(len(rows), dtype=np.int64), origin[rows]
    for at, cut in enumerate(cuts, -1):
        if (own := origins == at).any():
            found[own] = look_up(cut, numbers[own])
    return rows, found
