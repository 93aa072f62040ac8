"""Find a reported term that became several records, as NAUSEA AND VOMITING does."""

import numpy as np

from cutreview.tasks.diff.matching.evidence import Level
from cutreview.tasks.diff.matching.facts import Fact
from cutreview.tasks.diff.matching.records import Records
from cutreview.tasks.diff.matching.terms import is_part_of, words


def split_places(records: Records, facts: list[Fact], old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Return for each pair the place of the new term within the old term, from 1, or 0 if that was not split."""
    places = np.zeros(len(old), dtype=np.int64)
    fact_by_name = {fact.name: fact for fact in facts}
    if "term" not in fact_by_name:
        return places
    term_column = fact_by_name["term"].main_column
    codes = records.caseless(term_column)
    terms = records.coded(term_column).values

    # A split needs at least two new records with the old record's date and another term.
    is_possible = (codes[old] != codes[new]) & (codes[old] != 0) & (codes[new] != 0)
    date = fact_by_name.get("start") or fact_by_name.get("date")
    if date:
        is_possible &= np.isin(date.levels(records, old, new), [Level.SAME, Level.RESTATED, Level.STILL_BLANK])
    is_possible &= np.bincount(old[is_possible], minlength=len(records))[old] > 1

    # For each old record and its term: the pairs whose new term is a part of it, with that part's words.
    parts_of_record: dict[tuple[int, str], dict[int, tuple[str, ...]]] = {}
    for pair in np.flatnonzero(is_possible).tolist():
        whole = terms[codes[old[pair]] - 1].as_py()
        part = terms[codes[new[pair]] - 1].as_py()
        if is_part_of(part, whole):
            parts_of_record.setdefault((old[pair], whole), {})[pair] = tuple(words(part))

    for (_, whole), part_of_pair in parts_of_record.items():
        parts = _in_order_of_whole(set(part_of_pair.values()), whole)
        if len(parts) > 1:
            for pair, part_words in part_of_pair.items():
                places[pair] = 1 + parts.index(part_words)
    return places


def _in_order_of_whole(parts: set[tuple[str, ...]], whole: str) -> list[tuple[str, ...]]:
    """Sort the parts of a term by where their words are in it. A word that is not found sorts last."""
    text = " ".join(words(whole))

    def positions(part: tuple[str, ...]) -> list[int]:
        return [text.find(word) if word in text else len(text) for word in part]

    return sorted(parts, key=lambda part: (positions(part), part))
