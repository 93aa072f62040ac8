"""The columns of a listing that show the open queries on each record, so that no one asks twice."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from cutreview.schemas.tracked import EDC_QUERIES, OPEN_QUERIES, SUBJECT_QUERIES, TrackedListing
from cutreview.tasks.review.cells import cells_of
from cutreview.tasks.review.queries.edc_queries import EdcQuery
from cutreview.tasks.review.queries.raised import RaisedQuery
from cutreview.tasks.review.row_records import RowRecords
from cutreview.tasks.review.subject_ids import present_id

COLUMN_WIDTH = 36
# A record's lineage ID, with a text to show beside that record.
RecordText = tuple[int, str]


def query_columns(
    listing: TrackedListing, sources: RowRecords, raised: Sequence[RaisedQuery], edc: Sequence[EdcQuery]
) -> dict[str, pa.Array]:
    """Return the cells of each column of queries that has any, by its header."""
    dataset = sources.dataset.source.name
    texts_by_header = {
        OPEN_QUERIES: _on_records(raised, sources),
        EDC_QUERIES: [
            (query.record, query.words) for query in edc if query.record is not None and query.dataset == dataset
        ],
        SUBJECT_QUERIES: _on_subjects(raised, edc, sources),
    }
    columns = {header: _cells(texts, listing, sources) for header, texts in texts_by_header.items()}
    return {header: cells for header, cells in columns.items() if cells is not None}


def in_words(text: str, writer: str, cut_name: str) -> str:
    """Return a reviewer's query as others see it beside the data."""
    return f"{text} [{writer}, cut {cut_name}]" if writer else f"{text} [cut {cut_name}]"


def _on_records(raised: Sequence[RaisedQuery], sources: RowRecords) -> list[RecordText]:
    cuts = sources.cuts
    texts = []
    for query in raised:
        words = in_words(query.text, query.writer, cuts.cut(query.cut).name)
        for stored in query.records:
            if stored.dataset == sources.dataset.source.name:
                ids = sources.lineage.stored_ids(cuts.cut(stored.cut), np.array(stored.numbers))
                texts += [(record_id, words) for record_id in ids.tolist()]
    return texts


def _on_subjects(raised: Sequence[RaisedQuery], edc: Sequence[EdcQuery], sources: RowRecords) -> list[RecordText]:
    """Return, in a dataset of subjects, each subject's queries that are on none of their records."""
    cuts = sources.cuts
    dataset = sources.dataset.source
    texts = [(query.subject, query.words) for query in edc if query.record is None]
    on_subjects = [query for query in raised if query.subject]
    version = dataset.at(cuts.current) if texts or on_subjects else None
    if version is None or version.kind(cuts.study) != "subjects":
        return []
    for query in on_subjects:
        subject = present_id(query.subject, query.cut, cuts, dataset)
        texts.append((subject, in_words(query.text, query.writer, cuts.cut(query.cut).name)))
    meanings = version.meanings(cuts.study)
    subjects = meanings.text(meanings.subject).to_pylist()
    ids = dict(zip(subjects, sources.lineage.ids(cuts.current).tolist(), strict=True))
    return [(ids[subject], words) for subject, words in texts if subject in ids]


def _cells(texts: Sequence[RecordText], listing: TrackedListing, sources: RowRecords) -> pa.Array | None:
    """Return, for each row of a listing, the texts on its records. Return None if no row has any."""
    if not texts:
        return None
    texts_by_id: dict[int, list[str]] = defaultdict(list)
    for record_id, text in texts:
        texts_by_id[record_id].append(text)

    rows, ids = sources.ids(listing.old_row, listing.new_row)
    has_text = np.isin(ids, list(texts_by_id))
    if not has_text.any():
        return None
    with_text = zip(rows[has_text].tolist(), ids[has_text].tolist(), strict=True)
    return cells_of([(row, text) for row, record_id in with_text for text in texts_by_id[record_id]], len(listing))
