"""A table of the report as a long list of results, and the counting that all tables share."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import ParamSpec, TypeVar

import numpy as np
import pandas as pd

from cutreview.tasks.flag.arms import UNKNOWN_ARM
from cutreview.tasks.flag.incidence import ALL, count_subjects
from cutreview.tasks.report.intervals import risk_difference

# Where a row stands: its section, and its name. The row with no name is its section's heading.
RowKey = tuple[str, str]
ROW = ["section", "row"]
CELL = [*ROW, "group", "statistic"]
_P = ParamSpec("_P")
_T = TypeVar("_T")


class NotMade(Exception):
    """The data cannot give a table. The message says why, for the committee."""


def attempt(make: Callable[_P, _T], *arguments: _P.args, **options: _P.kwargs) -> _T | NotMade:
    """Return a part of the report, or the reason why it cannot be made."""
    try:
        return make(*arguments, **options)
    except NotMade as reason:
        return reason


@dataclass(frozen=True)
class Groups:
    """The columns of every table: the arms of a closed report, and then all subjects."""

    # Each subject's arm. It is None in an open report.
    arm_of: pd.Series | None = None
    arms: tuple[str, ...] = ()
    control: str = ""
    # Where the arms come from and which is the control, and then what may be wrong with them.
    description: str = ""
    notes: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        """The arms, and then all subjects."""
        return [*self.arms, ALL]

    @property
    def compared(self) -> list[str]:
        """The arms that get a difference from the control."""
        return [arm for arm in self.arms if self.control and arm not in (self.control, UNKNOWN_ARM)]

    def spread(self, records: pd.DataFrame) -> pd.DataFrame:
        """Return each record once for every `group` that its `subject` is in."""
        pooled = records.assign(group=ALL)
        if self.arm_of is None:
            return pooled
        by_arm = records.assign(group=self.arms_of(records["subject"]))
        return pd.concat([by_arm, pooled], ignore_index=True)

    def arms_of(self, subjects: pd.Series) -> pd.Series:
        """Return the arm of each of these subjects."""
        assert self.arm_of is not None
        return self.arm_of.reindex(subjects).fillna(UNKNOWN_ARM).set_axis(subjects.index)

    def sizes(self, subjects: pd.Index) -> pd.Series:
        """Return how many of these subjects each group has."""
        sizes = Counter({ALL: len(subjects)})
        if self.arm_of is not None:
            sizes.update(self.arms_of(pd.Series(subjects)))
        return pd.Series({name: sizes[name] for name in self.names})


@dataclass(frozen=True)
class Table:
    """The numbers of one table, and the words that go with them."""

    # A line for each number, in the order of the rows: the columns of `CELL`, `value`, and after comparing `previous`.
    results: pd.DataFrame
    # N, by group. It is None if no dataset says who the subjects are.
    sizes: pd.Series | None
    # Who is counted, and what the percentages are of.
    population: str
    notes: Sequence[str] = ()
    # Whether its rows are body systems and terms, so that one which is absent has no subjects.
    by_term: bool = False
    # How it was counted. Numbers that were counted in another way are not compared.
    method: str = ""
    # Comparing fills these in.
    previous_sizes: pd.Series | None = None
    new_rows: frozenset[RowKey] = field(default_factory=frozenset)

    def __post_init__(self) -> None:
        if self.results.empty:
            raise NotMade("There is nothing to count.")

    @property
    def rows(self) -> list[RowKey]:
        """The rows, in their order."""
        return list(self.results[ROW].drop_duplicates().itertuples(index=False, name=None))


def records_of(subjects: Collection[str], section: str, row: str | pd.Series) -> pd.DataFrame:
    """Return records for `count` that put these subjects in one row, or each in the row that `row` gives."""
    rows = row if isinstance(row, str) else row.to_numpy()
    return pd.DataFrame({"subject": list(subjects), "section": section, "row": rows}, dtype="str")


def count(
    records: pd.DataFrame,
    rows: Sequence[RowKey],
    groups: Groups,
    population: pd.Index | None,
    *,
    events: bool = False,
    differences: bool = False,
) -> pd.DataFrame:
    """Count the subjects in each row and group, as results. `records` has a `subject`, a `section` and a `row`.

    With a `population`, only its subjects count, and there are percentages. `events` counts the records too.
    """
    if population is not None:
        records = records[records["subject"].isin(population)]
    table = _counts(records, rows, groups)
    if not events:
        table = table.drop(columns="events")
    if population is None:
        return as_results(table)
    sizes = np.tile(groups.sizes(population).to_numpy(), (len(rows), 1))
    return as_results(_with_shares(table, sizes, groups, differences=differences))


def count_within_sections(records: pd.DataFrame, rows: Sequence[RowKey], groups: Groups) -> pd.DataFrame:
    """Count as `count` does, where each section has a denominator of its own: the subjects in its heading row."""
    table = _counts(records, rows, groups).drop(columns="events")
    by_row = table["subjects"].to_numpy().reshape(len(rows), -1)
    position_of = {row: position for position, row in enumerate(rows)}
    sizes = by_row[[position_of[section, ""] for section, _ in rows]]
    sizes[[not name for _, name in rows]] = np.nan
    return as_results(_with_shares(table, sizes, groups, differences=True))


def _counts(records: pd.DataFrame, rows: Sequence[RowKey], groups: Groups) -> pd.DataFrame:
    """Return the `subjects` and `events` of every cell, row by row."""
    cells = pd.MultiIndex.from_tuples([(*row, group) for row in rows for group in groups.names], names=[*ROW, "group"])
    return count_subjects(groups.spread(records), [*ROW, "group"]).reindex(cells, fill_value=0).astype(float)


def _with_shares(table: pd.DataFrame, sizes: np.ndarray, groups: Groups, *, differences: bool) -> pd.DataFrame:
    """Add percentages and risk differences to `_counts`. `sizes` has the denominators, by row and group."""
    affected = table["subjects"].to_numpy().reshape(sizes.shape)
    sizes = np.where(sizes > 0, sizes, np.nan)
    shares = {"percent": affected / sizes}
    if differences and groups.compared:
        control = [groups.names.index(groups.control)]
        is_compared = np.isin(groups.names, groups.compared)
        limits = risk_difference(affected, sizes, affected[:, control], sizes[:, control])
        for statistic, share in zip(("difference", "lower", "upper"), limits, strict=True):
            shares[statistic] = np.where(is_compared, share, np.nan)
    return table.assign(**{statistic: 100 * share.ravel() for statistic, share in shares.items()})


def describe(values: pd.Series, section: str, groups: Groups) -> pd.DataFrame:
    """Return the results that describe a number which is given by subject: its mean and SD, its median and range."""
    known = values.dropna()
    records = groups.spread(pd.DataFrame({"subject": known.index, "value": known.to_numpy()}))
    by_group = records.groupby("group")["value"]
    rows = {
        "": by_group.agg(subjects="size").reindex(groups.names, fill_value=0),
        "Mean (SD)": by_group.agg(mean="mean", sd="std"),
        "Median (lowest to highest)": by_group.agg(median="median", minimum="min", maximum="max"),
    }
    return pd.concat([one_row((section, row), statistics) for row, statistics in rows.items()], ignore_index=True)


def one_row(key: RowKey, statistics: pd.DataFrame) -> pd.DataFrame:
    """Return the results of one row, from a table with a line for each group and a column for each statistic."""
    return as_results(pd.concat({key: statistics.astype(float)}, names=[*ROW, "group"]))


def as_results(table: pd.DataFrame) -> pd.DataFrame:
    """Turn a table with a line for each cell and a column for each statistic into a line for each known number."""
    values = table.to_numpy(dtype=float)
    cells, statistics = np.nonzero(~np.isnan(values))
    results = table.index.to_frame(index=False).take(cells).reset_index(drop=True)
    return results.assign(statistic=table.columns[statistics], value=values[cells, statistics])


def by_frequency(records: pd.DataFrame) -> list[RowKey]:
    """Return the rows that these records are in, with the most frequent first."""
    subjects = count_subjects(records, ROW)["subjects"]
    return list(subjects.sort_values(ascending=False, kind="stable").index)
