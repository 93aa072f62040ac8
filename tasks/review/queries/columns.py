"""The columns of a listing that show the open queries on each record, so that no one asks twice."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from cutreview.schemas.tracked import TrackedListing
from cutreview.tasks.columns.arrays import TEXT, scatter
from cutreview.tasks.review.queries.edc_queries import EdcQuery
from cutreview.tasks.review.queries.raised import RaisedQuery
from cutreview.tasks.review.row_records import RowRecords

# A record's lineage ID, with a text to show beside that record.
RecordText = tuple[int, str]


def reviewer_query_texts(queries: Sequence[RaisedQuery], sources: RowRecords) -> list[RecordText]:
    """Return the words for each of the reviewers' queries on a dataset's records."""
    cuts = sources.cuts
    texts = []
    for query in queries:
        raised = ", ".join(filter(None, [query.writer, f"cut {cuts.cut(query.cut).name}"]))
        for stored in query.records:
            if stored.dataset == sources.dataset.source.name:
                ids = sources.lineage.stored_ids(cuts.cut(stored.cut), np.array(stored.numbers))
                texts += [(record_id, f"{query.text} [{raised}]") for record_id in ids.tolist()]
    return texts


def edc_query_texts(queries: Sequence[EdcQuery], sources: RowRecords) -> list[RecordText]:
    """Return the words for each of the EDC's queries on a dataset's records.

    A dataset of subjects also has each subject's queries whose record is in doubt.
    """
    cuts = sources.cuts
    dataset = sources.dataset.source
    texts = [
        (query.record, query.words) for query in queries if query.record is not None and query.dataset == dataset.name
    ]
    in_doubt = [query for query in queries if query.record is None]
    version = dataset.at(cuts.current)
    if in_doubt and version and version.kind(cuts.study) == "subjects":
        meanings = version.meanings(cuts.study)
        subjects = meanings.text(meanings.subject).to_pylist()
        ids = dict(zip(subjects, sources.lineage.ids(cuts.current).tolist(), strict=True))
        texts += [(ids[query.subject], query.words) for query in in_doubt if query.subject in ids]
    return texts


def query_cells(texts: Sequence[RecordText], listing: TrackedListing, sources: RowRecords) -> pa.Array | None:
    """Return, for each row of a listing, the texts on its records. Return None if no row has any."""
    if not texts:
        return None
    texts_by_id: dict[int, list[str]] = defaultdict(list)
    for record_id, text in texts:
        texts_by_id[record_id].append(text)

    rows, ids = sources.ids(listing.old_row, listing.new_row)
    has_text = np.isin(ids, list(texts_by_id))
    texts_by_row: dict[int, list[str]] = defaultdict(list)
    for row, record_id in zip(rows[has_text].tolist(), ids[has_text].tolist(), strict=True):
        texts_by_row[row] += texts_by_id[record_id]
    if not texts_by_row:
        return None
    cells = ["\n".join(dict.fromkeys(texts_by_row[row])) for row in sorted(texts_by_row)]
    return scatter(pa.array(cells, TEXT), np.isin(np.arange(len(listing)), list(texts_by_row)))
