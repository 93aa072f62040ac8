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
from cutreview.tasks.columns.meanings.query_lists import QUERIES
from cutreview.tasks.cuts.lineage import Lineage
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.review.queries.addresses import Address, addresses, joined
from cutreview.tasks.review.queries.raised import RaisedQuery, StoredRecords, dataset_named
from cutreview.tasks.review.subject_ids import present_id
from cutreview.tasks.validate.table import FINDINGS

_MOST_CHANGES_NAMED = 4


@dataclass(frozen=True)
class Followed:
    """The records, or the subject, of one query at the current cut."""

    # Equal for queries on the same thing: the dataset and the lineage IDs, or the subject.
    identity: tuple[str | int, ...]
    address: Address
    # What has happened to them since the query, in words. It is empty if nothing has.
    changes: tuple[str, ...]


class Follower:
    """Follows records of any dataset, and reads each dataset once."""

    def __init__(self, profile: StudyProfile, cuts: Cuts) -> None:
        self._profile = profile
        self._cuts = cuts
        self._meanings: dict[tuple[str, str], Meanings] = {}
        self._changed: dict[tuple[str, str], set[str]] = {}

    def follow(self, query: RaisedQuery) -> list[Followed]:
        """Return what has become of each thing that a query is on. The last is what the site looks for."""
        raised_at = self._cuts.cut(query.cut)
        if query.subject:
            return [self._follow_subject(query.subject, raised_at)]
        found = [self._follow_records(stored, raised_at) for stored in query.records]
        return [followed for followed in found if followed]

    def _follow_subject(self, subject: str, raised_at: Cut) -> Followed:
        of_subjects = [name for name, header in self._headers.items() if header.kind == "subjects"]
        demographics = dataset_named(self._profile, of_subjects[0]) if of_subjects else None
        present = present_id(subject, raised_at.ref, self._cuts, demographics)
        changed = [name for name in self._headers if {subject, present} & self._changed_subjects(name, raised_at)]
        changes = (f"the subject's records in {', '.join(changed)}",) if changed else ()
        return Followed((present,), self._with_site(Address(subject=present)), changes)

    def _changed_subjects(self, name: str, earlier: Cut) -> set[str]:
        """Return the subjects with a record in a dataset that is new, updated or deleted since an earlier cut."""
        if (name, earlier.ref) not in self._changed:
            current = self._cuts.current
            lineage = Lineage(self._cuts, dataset_named(self._profile, name))
            is_changed = lineage.at(current).last_changed > lineage.step(earlier)
            is_deleted = ~np.isin(lineage.ids(earlier), lineage.ids(current))
            subjects = set()
            for cut, rows in ((current, np.flatnonzero(is_changed)), (earlier, np.flatnonzero(is_deleted))):
                if len(rows):
                    meanings = self._meanings_of(name, cut)
                    subjects |= set(meanings.text(meanings.subject, rows).unique().to_pylist())
            self._changed[name, earlier.ref] = subjects
        return self._changed[name, earlier.ref]

    def _follow_records(self, stored: StoredRecords, raised_at: Cut) -> Followed | None:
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
        return Followed((stored.dataset, *ids.tolist()), self._with_site(joined(found)), tuple(changes))

    def _with_site(self, address: Address) -> Address:
        """Return an address with its subject's site and other ID, from the first dataset that gives a site."""
        if address.site or not address.subject:
            return address
        for name in (name for name, header in self._headers.items() if header.column("site")):
            meanings = self._meanings_of(name, self._cuts.current)
            rows = np.flatnonzero(mask(pc.equal(meanings.text(meanings.subject), address.subject)))
            for found in addresses(meanings, rows[:1]):
                if found.site:
                    return replace(address, site=found.site, other_id=address.other_id or found.other_id)
        return address

    @cached_property
    def _headers(self) -> dict[str, Meanings]:
        """The columns of each current dataset of subjects' data: those of subjects, and then the smallest first."""
        current = self._cuts.current
        headers = {}
        for name in sorted(current.datasets, key=lambda name: (current.cells(name), name)):
            version = dataset_named(self._profile, name).at(current)
            header = version.header(self._cuts.study) if version else None
            if header and header.subject and header.kind != QUERIES:
                headers[name] = header
        return dict(sorted(headers.items(), key=lambda item: item[1].kind != "subjects"))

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
        return ["the record changed, or was deleted and is back"]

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
