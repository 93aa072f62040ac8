"""Read the EDC system's own queries, from a dataset of kind `queries` or from those that came in an ODM file."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.dates import day_range
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.query_lists import QUERIES
from cutreview.tasks.cuts.datasets import DatasetVersion, StudyDataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.review.queries.addresses import first_filled

# The order of a query's states, for changes of state that have the same time.
_STEPS = {"answered": 1, "closed": 2}


@dataclass(frozen=True)
class ListedQuery:
    """A query of a list that is not closed."""

    # The row of the list that opened it, which says what it is on.
    row: int
    text: str
    # `Open`, `Answered`, or else the list's own word.
    status: str
    answer: str
    # As a day number, or NaN.
    opened: float


def query_lists(cuts: Cuts, datasets: Sequence[StudyDataset]) -> Iterator[tuple[StudyDataset, DatasetVersion]]:
    """Yield each list of queries in the current cut, after the transferred dataset that it is, or that it came with."""
    for dataset in datasets:
        version = dataset.at(cuts.current)
        if version and version.snapshot.queries:
            as_list = replace(dataset, name=version.snapshot.queries.name, settings=DatasetProfile(kind="queries"))
            yield dataset, DatasetVersion(as_list, version.snapshot.queries, links=version.links).ungraded
        elif version and version.kind(cuts.study) == QUERIES:
            yield dataset, version


def unclosed_queries(meanings: Meanings) -> list[ListedQuery]:
    """Return the queries of a list that are not closed.

    Rows with the same subject and `query_id` are one query's changes of state. The first asks, and the last decides.
    """
    rows = _rows(meanings).sort_values(["moment", "step"], kind="stable")
    by_query = rows.groupby(["subject", "id"], sort=False)
    first = by_query.head(1).set_index(["subject", "id"])
    last = by_query.tail(1).set_index(["subject", "id"]).reindex(first.index)

    # Where each change of state has one text, that of the answering row is the answer.
    has_later_text = (last["state"] == "answered") & (last["text"] != first["text"])
    answers = last["answer"].mask((last["answer"] == "") & has_later_text, last["text"])
    queries = first.assign(status=last["status"], answer=answers)[last["state"] != "closed"].sort_values("row")
    return [ListedQuery(*values) for values in queries[["row", "text", "status", "answer", "opened"]].to_numpy()]


def _rows(meanings: Meanings) -> pd.DataFrame:
    """Return each row of a list with its state."""
    moments = meanings.date_text(meanings.column("query_opened"))
    rows = pd.DataFrame(
        {
            "row": np.arange(len(meanings.frame)),
            "subject": first_filled(meanings, meanings.columns("subject")[:1]),
            "id": first_filled(meanings, meanings.columns("query_id")),
            "text": first_filled(meanings, meanings.columns("query_text")),
            "status": first_filled(meanings, meanings.columns("query_status")),
            "answer": first_filled(meanings, meanings.columns("query_answer")),
            "moment": moments.fill_null("").to_pylist(),
            "opened": day_range(moments).exact,
        }
    )
    rows["id"] = rows["id"].where(rows["id"] != "", "row " + rows["row"].astype(str))
    rows["state"] = _states(meanings, has_answer=(rows["answer"] != "").to_numpy())
    rows["step"] = rows["state"].map(_STEPS).fillna(0)
    rows["status"] = rows["state"].str.capitalize().where(rows["state"] != "unmapped", rows["status"])
    return rows


def _states(meanings: Meanings, has_answer: np.ndarray) -> np.ndarray:
    """Return each row's state: by its status, or where that is blank by its date of closing and its answer."""
    is_closed = np.array(first_filled(meanings, meanings.columns("query_closed")), dtype=object) != ""
    without_status = np.select([is_closed, has_answer], ["closed", "answered"], default="open")
    column = meanings.column("query_status")
    if column is None:
        return without_status
    status = meanings.understood(column)
    states = np.array(["unmapped" if state is None else state for state in status.meanings], dtype=str)[status.of_row]
    return np.where(states == "", without_status, states)
