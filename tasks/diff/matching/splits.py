"""One reported term that became two records, as NAUSEA AND VOMITING does."""

import numpy as np

from cutreview.tasks.diff.matching.evidence import Level
from cutreview.tasks.diff.matching.facts import Fact
from cutreview.tasks.diff.matching.records import Records
from cutreview.tasks.diff.matching.terms import is_part_of, words


def halves(records: Records, facts: list[Fact], old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """For each pair, 0, or the place of the new term within the old one if that was split: 1 for the first."""
    places, named = np.zeros(len(old), dtype=np.int64), {fact.name: fact for fact in facts}
    if "term" not in named:
        return places
    codes, terms = records.caseless(named["term"].columns[0]), records.coded(named["term"].columns[0])[1]
    asked = (codes[old] != codes[new]) & (codes[old] != 0) & (codes[new] != 0)
    if when := named.get("start") or named.get("date"):
        asked &= np.isin(when.levels(records, old, new), [Level.SAME, Level.RESTATED, Level.STILL_BLANK])
    asked &= np.bincount(old[asked], minlength=len(records))[old] > 1
    parts: dict[tuple[int, str], dict[int, str]] = {}
    for pair in np.flatnonzero(asked).tolist():
        whole, part = (terms[codes[side[pair]] - 1].as_py() for side in (old, new))
        if is_part_of(part, whole):
            parts.setdefault((old[pair], whole), {})[pair] = part
    for (_, whole), own in parts.items():
        if len(found := {tuple(words(part)) for part in own.values()}) > 1:
            text = " ".join(words(whole))
            in_order = sorted(found, key=lambda part: ([text.find(word) % (len(text) + 1) for word in part], part))
            places[list(own)] = [1 + in_order.index(tuple(words(part))) for part in own.values()]
    return places
