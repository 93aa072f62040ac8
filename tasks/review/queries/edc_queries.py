"""The EDC system's queries that are not closed at the current cut, each with its record or else with its subject."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from cutreview.schemas.dataset import MASK
from cutreview.schemas.history import Cut
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.dates import day_range
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.lineage import Lineage
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.review.queries.addresses import first_filled
from cutreview.tasks.review.queries.edc_lists import ListedQuery, query_lists, unclosed_queries
from cutreview.tasks.review.queries.edc_records import FormFinder, RecordFinder


@dataclass(frozen=True)
class EdcQuery:
    """One query of the EDC system."""

    subject: str
    # The dataset of its form, or "" if that is not known. The record is a lineage ID, or None if it is in doubt.
    dataset: str
    record: int | None
    # Its state, age, field, text and answer. Without a record, also what the list says about where it is.
    words: str


def edc_queries(cuts: Cuts, datasets: Sequence[StudyDataset]) -> list[EdcQuery]:
    """Return the queries of all the lists among the current cut's transferred datasets."""
    if not datasets:
        return []
    return cuts.kept(cache_key(edc_queries, cuts.current_ref, datasets), lambda: list(_placed_queries(cuts, datasets)))


def _placed_queries(cuts: Cuts, datasets: Sequence[StudyDataset]) -> Iterator[EdcQuery]:
    lists = list(query_lists(cuts, datasets))
    list_names = {version.dataset.name for _, version in lists}
    forms = {dataset.name: dataset for dataset in datasets if dataset.name not in list_names}
    finder = FormFinder(cuts, list(forms.values()))
    today = day_range(pa.array([cuts.current.date], TEXT)).exact[0]
    for sent_with, version in lists:
        listed = version.meanings(cuts.study)
        subjects = first_filled(listed, listed.columns("subject")[:1])
        wording = _Wording(listed, today)
        sent_on = cuts.current.as_of(sent_with.name)
        for name, queries in _by_dataset(listed, finder).items():
            subject_by_row = {query.row: subjects[query.row] for query in queries}
            records = _records(cuts, forms[name], sent_on, listed, subject_by_row) if name else [None] * len(queries)
            for query, record in zip(queries, records, strict=True):
                yield EdcQuery(subjects[query.row], name, record, wording.of(query, has_record=record is not None))


def _by_dataset(listed: Meanings, finder: FormFinder) -> dict[str, list[ListedQuery]]:
    """Return a list's unclosed queries by the dataset of their form, which is "" if it is not known."""
    form_names = [first_filled(listed, [column]) for column in listed.columns("form")]
    fields = first_filled(listed, listed.columns("field"))
    found: dict[tuple[tuple[str, ...], str], str] = {}
    by_dataset = defaultdict(list)
    for query in unclosed_queries(listed):
        named = (tuple(names[query.row] for names in form_names if names[query.row]), fields[query.row])
        if named not in found:
            found[named] = finder.find(*named) or ""
        by_dataset[found[named]].append(query)
    return by_dataset


def _records(
    cuts: Cuts, dataset: StudyDataset, sent_on: str, listed: Meanings, subject_by_row: dict[int, str]
) -> list[int | None]:
    """Return the lineage ID of each query's record, or None. The queries are given by their rows in the list."""
    cut = _cut_of_list(cuts, dataset, sent_on)
    version = dataset.at(cut)
    assert version is not None
    finder = RecordFinder(listed, version.meanings(cuts.study))
    lineage = Lineage(cuts, dataset)
    ids = lineage.ids(cut)
    is_still_there = np.isin(ids, lineage.ids(cuts.current))
    rows = [finder.find(row, subject) for row, subject in subject_by_row.items()]
    return [int(ids[row]) if row is not None and is_still_there[row] else None for row in rows]


def _cut_of_list(cuts: Cuts, dataset: StudyDataset, sent_on: str) -> Cut:
    """Return the cut that has a form as it was when a list was sent. Its lines may have been numbered anew since."""
    until_then = [cut for cut in cuts.so_far if cut.date <= sent_on and dataset.is_in(cut)]
    return until_then[-1] if until_then else cuts.current


class _Wording:
    """Puts the queries of one list into words."""

    def __init__(self, listed: Meanings, today: float) -> None:
        self._today = today
        self._forms = first_filled(listed, listed.columns("form"))
        self._visits = first_filled(listed, listed.columns("visit"))
        self._lines = first_filled(listed, listed.columns("line_number", "sequence"))
        self._fields = first_filled(listed, listed.columns("field"))

    def of(self, query: ListedQuery, *, has_record: bool) -> str:
        """Return words such as `Open, 12 days old. AESEV: Please confirm.`"""
        row = query.row
        age = self._today - query.opened
        state = f"{query.status}, {age:.0f} {'day' if age == 1 else 'days'} old" if age >= 0 else query.status
        place = [self._fields[row]]
        if not has_record:
            line = "" if self._lines[row] in ("", "0") else f"line {self._lines[row]}"
            place = [self._forms[row], self._visits[row], line, *place]
        question = ": ".join(filter(None, [", ".join(dict.fromkeys(filter(None, place))), query.text]))
        # A blank answer is masked too, so a mask does not show that there is one.
        has_answer = query.answer not in ("", MASK)
        return f"{state}. {question} Answer: {query.answer}" if has_answer else f"{state}. {question}"
