"""One row for each episode, from the values of its records."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import ColumnInfo
from cutreview.schemas.errors import DataError
from cutreview.schemas.profile.derived import Collapse
from cutreview.tasks.collapse.episodes import Episodes, coded_among, find_episodes
from cutreview.tasks.columns.arrays import TEXT, mask, text_series
from cutreview.tasks.columns.codes import sort_ranks
from cutreview.tasks.columns.meanings import Meanings, badness
from cutreview.tasks.columns.names import require_columns
from cutreview.tasks.columns.values import as_arrow, as_text

EPISODE_COLUMNS = {
    "NRECS": ColumnInfo(kind="number", label="Number of Records"),
    # Sequence numbers change from cut to cut while the episode does not.
    "SRCRECS": ColumnInfo(label="Source Records", compared=False),
    "JOINEDBY": ColumnInfo(label="Joined By"),
}
_RULES = ("same onset", "contiguous", "overlap")
_RULE_TEXT = pa.array([", ".join(rule for i, rule in enumerate(_RULES) if bits >> i & 1) or None for bits in range(8)])


@dataclass(frozen=True)
class Collapsed:
    frame: pd.DataFrame
    episode_of_row: np.ndarray
    remarks: list[str]


def collapse(meanings: Meanings, rules: Collapse) -> Collapsed:
    events = meanings.frame.drop(columns=list(EPISODE_COLUMNS), errors="ignore")
    rules = _spelt_as_in(meanings, rules)
    episodes = find_episodes(meanings, rules)
    picker, remarks = _Picker(episodes), list(episodes.remarks)
    ruled = {rules.end: picker.best(episodes.lateness), rules.start: episodes.order[episodes.starts]}
    for column, ranking in rules.worst.items():
        ranked = badness(meanings, column, ranking)
        if unranked := meanings.values_in(column, ranked.unranked):
            remarks.append(_about_unranked(column, unranked, rules))
        ruled.setdefault(
            column, picker.best(np.where(np.isnan(ranked.ranks), -np.inf, ranked.ranks), as_arrow(events[column]))
        )
    columns = {}
    for column, series in events.items():
        how = rules.other.get(column, rules.other.get("*", "first"))
        # A twin comes from the same record as the column that it repeats.
        if (rows := ruled.get(column, ruled.get(meanings.twins.get(column, "")))) is None:
            if how == "join" and column not in rules.by:
                columns[column] = text_series(_joined(as_arrow(series), episodes, "; "))
                continue
            rows = picker.best(episodes.moment * (1 if how == "last" else -1), as_arrow(series))
        columns[column] = series.take(rows).reset_index(drop=True)
    sequence = meanings.column("sequence")
    numbers = events.index.to_series() if sequence is None else events[sequence]
    columns["NRECS"] = pd.Series(episodes.sizes)
    columns["SRCRECS"] = text_series(_joined(as_arrow(numbers), episodes, ", ", by_value=True))
    rules_used = np.bitwise_or.reduceat(episodes.joined_by[episodes.order], episodes.starts)
    columns["JOINEDBY"] = text_series(_RULE_TEXT.take(rules_used))
    return Collapsed(pd.DataFrame(columns), episodes.of_rows(), remarks)


def _about_unranked(column: str, unranked: list[str], rules: Collapse) -> str:
    if rules.unranked == "worst":
        return f"{column} has values with no rank, which count as the worst short of death: {', '.join(unranked[:5])}."
    shown = ", ".join(f"'{value}'" for value in unranked[:5])
    raise DataError(
        f"{shown} {'is' if len(unranked) == 1 else 'are'} not in the ranking, so the worst value is unknown.",
        place=f"column {column}",
        fix=f"List the column's values from least to worst, as in worst: {{{column}: [..., {unranked[0]}]}}.",
    )


def _spelt_as_in(meanings: Meanings, rules: Collapse) -> Collapse:
    def spelt(name: str, role: str) -> str:
        return name if name == "*" else require_columns(meanings.frame, [name], role)[0]

    by = require_columns(meanings.frame, rules.by, "grouping")
    usual_verbatim = meanings.column("term") if coded_among(meanings, by) else None
    names = {
        "by": by,
        "start": spelt(rules.start, "start"),
        "end": spelt(rules.end, "end"),
        "verbatim": spelt(rules.verbatim, "verbatim") if rules.verbatim else usual_verbatim,
        "worst": {spelt(name, "worst-case"): ranking for name, ranking in rules.worst.items()},
        "other": {spelt(name, "other"): how for name, how in rules.other.items()},
    }
    return rules.model_copy(update=names)


class _Picker:
    """Chooses one row from each episode. Only episodes of several records need a choice."""

    def __init__(self, episodes: Episodes) -> None:
        self.first_rows, self.several = episodes.order[episodes.starts], episodes.sizes > 1
        self.rows = episodes.order[np.repeat(self.several, episodes.sizes)]
        self.sizes = episodes.sizes[self.several]
        self.starts = np.cumsum(self.sizes) - self.sizes

    def best(self, merit: np.ndarray, values: pa.Array | None = None) -> np.ndarray:
        """The row of highest merit. Missing `values` lose, and the lowest value breaks a tie, not the row order."""
        merit = merit[self.rows].astype(float)
        if values is not None:
            own = values.take(self.rows)
            merit[mask(as_text(own).is_null())] = -np.inf
            merit = np.where(self._is_highest(merit), -sort_ranks(own), -np.inf)
        winners = np.flatnonzero(self._is_highest(merit))
        chosen = self.first_rows.copy()
        chosen[self.several] = self.rows[winners[np.searchsorted(winners, self.starts)]]
        return chosen

    def _is_highest(self, merit: np.ndarray) -> np.ndarray:
        return merit == np.repeat(np.maximum.reduceat(merit, self.starts), self.sizes)


def _joined(values: pa.Array, episodes: Episodes, separator: str, *, by_value: bool = False) -> pa.Array:
    """Each episode's distinct values, in time order."""
    text, ranks, episode = as_text(values), sort_ranks(values), episodes.of_rows()
    rows = np.lexsort((ranks, episode) if by_value else (ranks, episodes.moment, episode))
    is_new = ~pd.Series(episode[rows] * (len(ranks) + 1) + ranks[rows]).duplicated().to_numpy()
    rows = rows[is_new & mask(text.is_valid())[rows]]
    offsets = np.searchsorted(episode[rows], np.arange(len(episodes.starts) + 1))
    return as_text(pc.binary_join(pa.LargeListArray.from_arrays(offsets, text.take(rows)), pa.scalar(separator, TEXT)))
