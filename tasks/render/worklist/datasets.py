"""One dataset's parts and entries in a worklist. They are cached, so a review of another dataset leaves them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
from pydantic import BaseModel

from cutreview.schemas.tracked import REVIEW_DETAILS, SUBJECT_QUERIES, Status
from cutreview.schemas.wording import counted
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.history.table_cache import TableCache
from cutreview.tasks.history.tables import facts_of, frame_hash, with_facts
from cutreview.tasks.render.issuing import Issued, issue_part
from cutreview.tasks.render.links import PatientLinks
from cutreview.tasks.render.worklist.entries import entries_table
from cutreview.tasks.review.worklist.parts import MOST_ROWS, GivenListing, WorklistPart, parts_of_dataset


class ReviewColumn(BaseModel):
    """A column of a listing that reviewers type in, or that is about their notes and queries."""

    name: str
    header: str
    role: Literal["note", "about"]
    width: float | None
    choices: tuple[str, ...]


class IssuedPart(BaseModel):
    """What the worklist needs to know about a listing's part, besides its entries."""

    listing: str
    issued: Issued
    # The `ref` of the cut that it was made at, and the label of the cut that its old values are from.
    cut: str
    baseline: str | None
    notices: tuple[str, ...]
    review_columns: list[ReviewColumn]
    # The address of each subject's patient profile, from the reviewer's folder.
    profiles: dict[str, str]


@dataclass(frozen=True)
class DatasetEntries:
    """One dataset's entries, as a table from `entries_table` that also has the facts about its parts."""

    table: pa.Table

    @cached_property
    def parts(self) -> list[IssuedPart]:
        """The parts that have rows."""
        return [IssuedPart(**part) for part in facts_of(self.table)["parts"]]

    @property
    def too_long(self) -> dict[str, str]:
        """For each listing that has too many rows for the worklist, the words that say so."""
        return dict(facts_of(self.table)["too_long"])

    def holds(self, root: Path) -> bool:
        """Return whether the files that were stored for the parts are still intact."""
        return all(part.issued.holds(root) for part in self.parts)


def dataset_entries(
    root: Path, listings: Sequence[GivenListing], reviewer: str, hits: pd.DataFrame, links: Mapping[str, PatientLinks]
) -> DatasetEntries:
    """Issue the parts of one dataset's listings and return their entries, unless the cache has those.

    `hits` are the dataset's priority hits that the reviewer has yet to review. `links` go by the listing's name.
    """
    cache = TableCache(listings[0].cuts.study)
    key = cache_key(dataset_entries, listings, reviewer, frame_hash(hits), links)
    table = cache.get(key)
    if table is not None:
        cached = DatasetEntries(table)
        if cached.holds(root):
            return cached

    parts = parts_of_dataset(listings, reviewer, hits)
    with_rows = [part for part in parts if len(part)]
    issued = [_issued_part(Outputs(root), part, reviewer, links[part.listing.name]) for part in with_rows]
    too_long = {part.listing.name: _too_long(part) for part in parts if part.rows_left_out}
    table = with_facts(entries_table(with_rows), parts=[part.model_dump() for part in issued], too_long=too_long)
    cache.put(key, table)
    return DatasetEntries(table)


def _issued_part(outputs: Outputs, part: WorklistPart, reviewer: str, links: PatientLinks) -> IssuedPart:
    workbook = part.workbook
    # A subject's queries are on their own row, and the review details are in the column `Record`.
    left_out = (workbook.query_header, SUBJECT_QUERIES, REVIEW_DETAILS)
    review_columns = [
        ReviewColumn.model_validate(column, from_attributes=True)
        for column in workbook.listing.columns
        if column.role in ("note", "about") and column.header not in left_out
    ]
    return IssuedPart(
        listing=part.listing.name,
        issued=issue_part(outputs, part.listing, workbook, reviewer, is_partial=part.rows_left_out > 0),
        cut=workbook.sources.cuts.current_ref,
        baseline=workbook.listing.baseline,
        notices=part.notices,
        review_columns=review_columns,
        profiles=_profiles(part, reviewer, links),
    )


def _profiles(part: WorklistPart, reviewer: str, links: PatientLinks) -> dict[str, str]:
    cuts = part.workbook.sources.cuts
    dataset = part.listing.dataset
    subjects = part.workbook.listing.subject.unique().to_pylist()
    changed = []
    if links.only_changed and cuts.has(dataset):
        aligned = cuts.changes(dataset)
        records = np.flatnonzero(aligned.status != Status.UNCHANGED)
        changed = as_text(aligned.latest(aligned.subject or "", records)).unique().to_pylist()
    return links.from_review_folder(subjects, changed, cuts, is_named=bool(reviewer))


def _too_long(part: WorklistPart) -> str:
    """Say that a listing has too many rows for the worklist."""
    rows = counted(part.rows_left_out, "row")
    hits = f"its {MOST_ROWS:,} most urgent priority hits" if part.hits_left_out else "its priority hits"
    return (
        f"The listing {part.listing.name} has more than {MOST_ROWS:,} rows to review, so only {hits} are here. "
        f"Review the other {rows} in that listing's workbook."
    )
