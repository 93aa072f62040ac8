"""Every subject's priority hits so far, reviewed or not, as they stand at the current cut."""

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.tasks.columns.arrays import positions_in, text_series
from cutreview.tasks.columns.meanings import summaries
from cutreview.tasks.columns.values import as_text, values_at
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.priority_hits import no_hits
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.flag.priorities import OUT_OF_RANGE
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.table_cache import TableCache
from cutreview.tasks.history.tables import column_of, frame_hash
from cutreview.tasks.listing.wording import printable, printable_text
from cutreview.tasks.review.status.unreviewed import DatasetReview
from cutreview.tasks.review.status.urgency import urgency_of, without_known_deaths

# For one subject, priority and dataset.
_MOST_DESCRIBED = 3
_ADDED_COLUMNS = {"dataset": "", "row": -1, "is_pending": False, "has_changed": False, "summary": ""}


def subject_hits(cuts: Cuts, reviews: dict[str, DatasetReview]) -> pd.DataFrame:
    """Return each record's last hit for each priority, the most urgent priority first.

    Beside the columns of a hit, each has its `dataset`, its `row` now or -1, whether it `is_pending` review, whether
    it `has_changed` since in what made it a hit, and for the first few a `summary`.
    """
    by_dataset = [_hits_of(cuts, review).assign(dataset=name) for name, review in reviews.items()]
    hits = pd.concat([no_hits().assign(**_ADDED_COLUMNS), *filter(len, by_dataset)], ignore_index=True)
    hits = without_known_deaths(hits[hits["subject"].fillna("") != ""], reviews)
    return hits.iloc[np.argsort(urgency_of(hits["priority"]), kind="stable")]


def _hits_of(cuts: Cuts, review: DatasetReview) -> pd.DataFrame:
    """Return one dataset's hits. A reviewed one is left out if it was merely out of range."""
    hits = review.priority_hits.at(range(review.current_step + 1)).drop_duplicates(["priority", "id"], keep="last")
    if hits.empty:
        return hits
    pending = pd.MultiIndex.from_frame(review.pending_hits()[["priority", "id"]])
    hits = hits.assign(
        row=positions_in(review.priority_hits.lineage.at(cuts.current).ids, hits["id"].to_numpy()),
        is_pending=pd.MultiIndex.from_frame(hits[["priority", "id"]]).isin(pending),
    )
    hits = hits[hits["is_pending"] | (hits["priority"] != OUT_OF_RANGE.id)]
    hits = hits.sort_values("step", ascending=False, kind="stable", ignore_index=True)
    hits = hits.assign(has_changed=_has_changed(cuts, review, hits))
    # Cached, so that a dataset is not read again when another has been reviewed.
    dataset = review.priority_hits.dataset
    places = hits[["priority", "subject", "row"]]
    key = cache_key(_described, cuts, dataset, frame_hash(places))
    described = TableCache(cuts.study).get_or_make(key, lambda: pa.table(_described(cuts, dataset, places)))
    return hits.assign(**{name: text_series(column_of(described, name)) for name in ("subject", "summary")})


def _has_changed(cuts: Cuts, review: DatasetReview, hits: pd.DataFrame) -> np.ndarray:
    """Return whether each hit's record has changed since, in a column that its priority reads."""
    changes = review.priority_hits.lineage.at(cuts.current).changes
    has_changed = np.zeros(len(hits), dtype=bool)
    judgements = review.priority_hits.judgements(review.current_step)
    for priority in judgements.keys() & set(hits["priority"].unique()):
        last_steps = changes[changes["column"].isin(judgements[priority].columns)].groupby("id")["step"].max()
        has_changed |= ((hits["priority"] == priority) & (hits["id"].map(last_steps) > hits["step"])).to_numpy()
    return has_changed


def _described(cuts: Cuts, dataset: StudyDataset, hits: pd.DataFrame) -> pd.DataFrame:
    """Give the hits whose records are still there their subject's present ID, and the first few a summary."""
    hits = hits.assign(summary="")
    is_there = hits["row"] >= 0
    if not is_there.any():
        return hits
    meanings = cuts.changes(dataset).meanings
    if meanings.subject:
        subjects: pa.Array = as_text(values_at(meanings.frame, meanings.subject, hits["row"][is_there].to_numpy()))
        hits.loc[is_there, "subject"] = printable(subjects)[0].to_numpy(zero_copy_only=False)
    described = (
        hits[is_there & (hits["priority"] != OUT_OF_RANGE.id)].groupby(["subject", "priority"]).head(_MOST_DESCRIBED)
    )
    if len(described):
        lines = summaries(meanings, described["row"].to_numpy())
        hits.loc[described.index, "summary"] = [printable_text(line) for line in lines]
    return hits
