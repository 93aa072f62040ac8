"""Describe records as they were at the cut that made them hits, with links to the current cut."""

from collections.abc import Iterator
from dataclasses import asdict, replace

import pandas as pd

from cutreview.schemas.tracked import row_id
from cutreview.tasks.columns.arrays import positions_in
from cutreview.tasks.cuts.priority_hits import PriorityHits
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.table_cache import TableCache
from cutreview.tasks.history.tables import frame_hash
from cutreview.tasks.listing.wording import printable_text
from cutreview.tasks.render.overview.records import Described, describe


def described_hits(cuts: Cuts, hits: PriorityHits, chosen: pd.DataFrame) -> dict[tuple[int, int], Described]:
    """Describe the `chosen` hits, by their step and record.

    Each is shown as it was when it became a hit, and points to its row in the current cut's listings. The result is
    cached, so that a dataset is not read again when another has been reviewed.
    """
    if chosen.empty:
        return {}
    key = cache_key(described_hits, cuts, hits.dataset, hits.settings, frame_hash(chosen))
    stored = TableCache(cuts.study).plain_value(
        key, lambda: [(step, asdict(record)) for step, record in _described(cuts, hits, chosen)]
    )
    return {(step, record["position"]): Described(**record) for step, record in stored}


def _described(cuts: Cuts, hits: PriorityHits, chosen: pd.DataFrame) -> Iterator[tuple[int, Described]]:
    """Yield each hit's step and its description."""
    lineage = hits.lineage
    for step, of_step in chosen.groupby("step"):
        cut = lineage.cuts[step]
        current = lineage.at(cuts.current)
        by_record = of_step.drop_duplicates("record").set_index("record")
        ids = by_record["id"].to_numpy()
        by_record["row"] = positions_in(current.ids, ids)
        by_record["old_row"] = positions_in(lineage.ids(cuts.baseline), ids) if cuts.baseline else -1
        columns_read = [column for judgement in hits.judgements(step).values() for column in judgement.columns]
        for record in describe(hits.aligned(step), by_record.index.to_numpy(), len(by_record), columns_read):
            row = int(by_record.at[record.position, "row"])
            old_row = int(by_record.at[record.position, "old_row"])
            has_changed = row >= 0 and current.last_changed[row] > step
            since = _what_happened_since(was_there=record.row >= 0, is_there=row >= 0, has_changed=has_changed)
            details = by_record.at[record.position, "details"] if "details" in by_record else None
            lines = printable_text(details).splitlines() if isinstance(details, str) else []
            # A cell that is shown as a change needs no second line.
            lines = [line for line in lines if f"→ {line.rpartition(': ')[2]}" not in record.changes]
            described = replace(
                record,
                row=row,
                since=since,
                row_id=row_id(row, old_row),
                cut="" if cut.ref == cuts.current_ref else cuts.name_of(cut),
                changes="\n".join(filter(None, (*lines, record.changes, since))),
            )
            yield int(step), described


def _what_happened_since(*, was_there: bool, is_there: bool, has_changed: bool) -> str:
    if was_there and not is_there:
        return "Deleted since."
    if has_changed:
        return "Changed since." if was_there else "Back since."
    return ""
