"""Make one row for each episode, from the values of its records."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import ColumnInfo
from cutreview.schemas.errors import DataError
from cutreview.schemas.profile.derived import Collapse
from cutreview.tasks.collapse.chaining import RULE_NAMES
from cutreview.tasks.collapse.episodes import Episodes, coded_term_column, find_episodes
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


@dataclass(frozen=True)
class Collapsed:
    """One row for each episode, the episode of each source row, and warnings about the data."""

    frame: pd.DataFrame
    episode_of_row: np.ndarray
    remarks: list[str]


def collapse(meanings: Meanings, rules: Collapse) -> Collapsed:
    """Join records into episodes, and choose each episode's value in each column."""
    events = meanings.frame.drop(columns=list(EPISODE_COLUMNS), errors="ignore")
    rules = _with_dataset_spelling(meanings, rules)
    episodes = find_episodes(meanings, rules)
    chooser = _RowChooser(episodes)
    remarks = list(episodes.remarks)

    # For the dates and the `worst` columns: the row from which each episode takes its value.
    chosen_rows = {rules.end: chooser.highest(episodes.end_rank), rules.start: episodes.first_rows}
    for column, ranking in rules.worst.items():
        ranked = badness(meanings, column, ranking)
        unranked = meanings.values_in(column, ranked.unranked)
        if unranked:
            remarks.append(_unranked_remark(column, unranked, rules))
        scores = np.where(np.isnan(ranked.ranks), -np.inf, ranked.ranks)
        chosen_rows.setdefault(column, chooser.highest(scores, as_arrow(events[column])))

    columns = {}
    for column, values in events.items():
        how = rules.other.get(column, rules.other.get("*", "first"))
        main_column = meanings.companions.get(column, "")
        if column in chosen_rows:
            rows = chosen_rows[column]
        elif main_column in chosen_rows:
            # A companion column comes from the same record as the column that it repeats.
            rows = chosen_rows[main_column]
        elif how == "join" and column not in rules.by:
            columns[column] = text_series(_joined_values(as_arrow(values), episodes, "; "))
            continue
        elif how == "last":
            rows = chooser.highest(episodes.time_rank, as_arrow(values))
        else:
            rows = chooser.highest(-episodes.time_rank, as_arrow(values))
        columns[column] = values.take(rows).reset_index(drop=True)

    sequence = meanings.column("sequence")
    record_numbers = events.index.to_series() if sequence is None else events[sequence]
    columns["NRECS"] = pd.Series(episodes.sizes)
    columns["SRCRECS"] = text_series(_joined_values(as_arrow(record_numbers), episodes, ", ", by_value=True))
    columns["JOINEDBY"] = text_series(_names_of_rules_used(episodes))
    return Collapsed(pd.DataFrame(columns), episodes.of_rows(), remarks)


def _unranked_remark(column: str, unranked: list[str], rules: Collapse) -> str:
    """Return the warning about values with no rank, or raise a DataError if they may not count as the worst."""
    if rules.unranked == "worst":
        return (
            f"{column} has values with no rank, which count as worse than all others except death: "
            f"{', '.join(unranked[:5])}."
        )
    shown = ", ".join(f"'{value}'" for value in unranked[:5])
    raise DataError(
        f"{shown} {'is' if len(unranked) == 1 else 'are'} not in the ranking, so the worst value is unknown.",
        place=f"column {column}",
        fix=f"List the column's values from least to worst, as in worst: {{{column}: [..., {unranked[0]}]}}.",
    )


def _with_dataset_spelling(meanings: Meanings, rules: Collapse) -> Collapse:
    """Return the rules with each column spelt as in the dataset. Raise a DataError if one is missing."""

    def spelling(name: str, purpose: str) -> str:
        return require_columns(meanings.frame, [name], purpose)[0]

    by = require_columns(meanings.frame, rules.by, "grouping")
    default_verbatim = meanings.column("term") if coded_term_column(meanings, by) else None
    names = {
        "by": by,
        "start": spelling(rules.start, "start"),
        "end": spelling(rules.end, "end"),
        "verbatim": spelling(rules.verbatim, "verbatim") if rules.verbatim else default_verbatim,
        "worst": {spelling(name, "worst-case"): ranking for name, ranking in rules.worst.items()},
        "other": {name if name == "*" else spelling(name, "other"): how for name, how in rules.other.items()},
    }
    return rules.model_copy(update=names)


class _RowChooser:
    """Chooses one row from each episode. It looks only at episodes of several records, since only they need it."""

    def __init__(self, episodes: Episodes) -> None:
        self._first_rows = episodes.first_rows
        self._has_several = episodes.sizes > 1
        # As `order`, `sizes` and `starts` of Episodes, for the episodes of several records.
        self._rows = episodes.order[np.repeat(self._has_several, episodes.sizes)]
        self._sizes = episodes.sizes[self._has_several]
        self._starts = np.cumsum(self._sizes) - self._sizes

    def highest(self, scores: np.ndarray, values: pa.Array | None = None) -> np.ndarray:
        """Return each episode's row with the highest score.

        A row whose value is missing loses. The lowest value breaks a tie, so that the order of rows does not.
        """
        scores = scores[self._rows].astype(float)
        if values is not None:
            candidates = values.take(self._rows)
            scores[mask(as_text(candidates).is_null())] = -np.inf
            scores = np.where(self._is_highest(scores), -sort_ranks(candidates), -np.inf)
        winners = np.flatnonzero(self._is_highest(scores))
        first_winners = winners[np.searchsorted(winners, self._starts)]
        chosen = self._first_rows.copy()
        chosen[self._has_several] = self._rows[first_winners]
        return chosen

    def _is_highest(self, scores: np.ndarray) -> np.ndarray:
        highest_of_episode = np.maximum.reduceat(scores, self._starts)
        is_highest: np.ndarray = scores == np.repeat(highest_of_episode, self._sizes)
        return is_highest


def _joined_values(values: pa.Array, episodes: Episodes, separator: str, *, by_value: bool = False) -> pa.Array:
    """Return each episode's distinct values as one text, in order of time or else of value."""
    text = as_text(values)
    value_rank = sort_ranks(values)
    episode = episodes.of_rows()
    # np.lexsort sorts by its last key first.
    rows = np.lexsort((value_rank, episode) if by_value else (value_rank, episodes.time_rank, episode))
    episode_and_value = episode[rows] * (len(value_rank) + 1) + value_rank[rows]
    is_repeat = pd.Series(episode_and_value).duplicated().to_numpy()
    rows = rows[~is_repeat & mask(text.is_valid())[rows]]
    offsets = np.searchsorted(episode[rows], np.arange(len(episodes.starts) + 1))
    lists = pa.LargeListArray.from_arrays(offsets, text.take(rows))
    return as_text(pc.binary_join(lists, pa.scalar(separator, TEXT)))


def _names_of_rules_used(episodes: Episodes) -> pa.Array:
    """Return the names of the rules that joined each episode's records, or null for a single record."""
    text_of_bits = []
    for bits in range(2 ** len(RULE_NAMES)):
        names = [name for rule, name in RULE_NAMES.items() if bits & rule]
        text_of_bits.append(", ".join(names) or None)
    bits_of_episode = np.bitwise_or.reduceat(episodes.joined_by[episodes.order], episodes.starts)
    return pa.array(text_of_bits).take(bits_of_episode)
