"""Follow the records of a query to the current cut: where they are now, and what has changed in them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from cutreview.schemas.dataset import MASK
from cutreview.schemas.history import Cut
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.arrays import mask, positions_in
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.cuts.lineage import Lineage
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.review.queries.addresses import Address, addresses, joined
from cutreview.tasks.review.queries.raised import StoredRecords, dataset_named
from cutreview.tasks.validate.table import FINDINGS

_MOST_CHANGES_NAMED = 4


@dataclass(frozen=True)
class Followed:
    """The records of one query at the current cut."""

    ids: tuple[int, ...]
    address: Address
    # What has happened to them since the query, in words. It is empty if nothing has.
    changes: tuple[str, ...]


class Follower:
    """Follows records of any dataset, and reads each dataset once."""

    def __init__(self, profile: StudyProfile, cuts: Cuts) -> None:
        self._profile = profile
        self._cuts = cuts
        self._meanings: dict[tuple[str, str], Meanings] = {}

    def follow(self, stored: StoredRecords, raised_at: Cut) -> Followed | None:
        """Return what has become of some records since a cut, or None for a finding that is no longer made."""
        cuts = self._cuts
        dataset = dataset_named(self._profile, stored.dataset)
        lineage = Lineage(cuts, dataset)
        stored_cut = cuts.cut(stored.cut)
        rows_then = cuts.records_numbered(dataset, stored_cut, np.array(stored.numbers))
        if (rows_then < 0).any():
            return None
        ids = lineage.ids(stored_cut)[rows_then]
        rows_now = positions_in(lineage.ids(cuts.current), ids)
        present_rows = rows_now[rows_now >= 0]

        changes = []
        # A query that was typed on a deleted row has its records from an earlier cut than its workbook.
        if len(present_rows) < len(ids) and stored_cut.ref == raised_at.ref:
            changes.append(_deletion(stored.dataset, is_partial=len(present_rows) > 0))
        if len(present_rows):
            meanings = self._meanings_of(stored.dataset, cuts.current)
            changes += _changes_since(lineage, cuts.current, raised_at, meanings, present_rows)
            found = addresses(meanings, present_rows)
        else:
            found = addresses(self._meanings_of(stored.dataset, stored_cut), rows_then)
        return Followed(tuple(ids.tolist()), self.with_site(joined(found)), tuple(changes))

    def with_site(self, address: Address) -> Address:
        """Return an address with its subject's site and other ID, from the first dataset that gives a site."""
        if address.site or not address.subject:
            return address
        for name in self._datasets_with_sites:
            meanings = self._meanings_of(name, self._cuts.current)
            rows = np.flatnonzero(mask(pc.equal(meanings.text(meanings.subject), address.subject)))
            for found in addresses(meanings, rows[:1]):
                if found.site:
                    return replace(address, site=found.site, other_id=address.other_id or found.other_id)
        return address

    @cached_property
    def _datasets_with_sites(self) -> list[str]:
        """The current datasets that have a column of sites: those of subjects, and then the smallest first."""
        current = self._cuts.current
        order = {}
        for name in current.datasets:
            version = dataset_named(self._profile, name).at(current)
            header = version.header(self._cuts.study) if version else None
            if header and header.subject and header.column("site"):
                order[name] = (header.kind != "subjects", current.cells(name), name)
        return sorted(order, key=order.__getitem__)

    def _meanings_of(self, name: str, cut: Cut) -> Meanings:
        if (name, cut.ref) not in self._meanings:
            version = dataset_named(self._profile, name).at(cut)
            assert version is not None
            self._meanings[name, cut.ref] = version.meanings(self._cuts.study)
        return self._meanings[name, cut.ref]


def _deletion(dataset: str, *, is_partial: bool) -> str:
    if dataset == FINDINGS:
        return "the finding is resolved"
    return "one of its records is deleted" if is_partial else "the record is deleted"


def _changes_since(lineage: Lineage, current: Cut, earlier: Cut, meanings: Meanings, rows: np.ndarray) -> list[str]:
    """Return how some rows of the current cut have changed since an earlier cut, one phrase for each column."""
    now = lineage.at(current)
    step = lineage.step(earlier)
    if (now.last_changed[rows] <= step).all():
        return []
    cells = now.changes[now.changes["id"].isin(now.ids[rows]) & (now.changes["step"] > step)].fillna("")
    if cells.empty:
        return ["the record was deleted, and is back"]

    net = cells.groupby(["id", "column"], sort=False).agg(old=("old", "first"), new=("new", "last")).reset_index()
    # Masked values look alike, whatever they are.
    net = net[(net["old"] != net["new"]) | net["new"].str.contains(MASK, regex=False)]
    if net.empty:
        return ["the record was changed, and changed back"]
    # A companion column repeats the change of its main column.
    net = net[~net["column"].map(meanings.companions).isin(net["column"])]
    phrases = [
        f"{meanings.label(column)} from {old or 'blank'} to {new or 'blank'}"
        for column, old, new in zip(net["column"], net["old"], net["new"], strict=True)
    ]
    if len(phrases) > _MOST_CHANGES_NAMED:
        return [*phrases[:_MOST_CHANGES_NAMED], f"and {len(phrases) - _MOST_CHANGES_NAMED} more"]
    return phrases
