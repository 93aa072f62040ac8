"""Each subject's QTcF at each time point, its change from baseline, and whether it is prolonged."""

from collections.abc import Iterator
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from cutreview.schemas.meanings import NotCheckedReason
from cutreview.schemas.wording import counted
from cutreview.tasks.columns.meanings import Answer, Meanings
from cutreview.tasks.coverage.records import NotExamined
from cutreview.tasks.flag.ecg_intervals import OTHER_QTC, as_findings, measurements, unread_qtcf_columns
from cutreview.tasks.flag.ecg_timing import baselines, time_points
from cutreview.tasks.flag.labs.criteria import beyond
from cutreview.tasks.flag.not_checked import dataset_line, role_line

# The limits of concern in ICH E14, in milliseconds.
LONGEST_QTCF = 500
LARGEST_RISE = 60
# Values that differ by more than this are hardly replicates, and their mean could hide one of them.
_LARGEST_SPREAD = 60

NO_QTCF = NotCheckedReason(reason="No ECG has a QTcF, or a QT with an RR or a heart rate.")


@dataclass(frozen=True)
class Qtc:
    """The QTcF of one dataset, in milliseconds. NaN is unknown."""

    # A line for each subject and time point with a QT or a QTc: `subject`, `qtcf`, `baseline` and `change`.
    # `spread` is the range of its replicates, and `first_qtcf` the subject's first QTcF.
    # `is_after_baseline` is true too where the subject has no baseline, unless the time point is before treatment.
    time_points: pd.DataFrame
    # A line for each value that was read, with the columns of `measurements` and its `time_point`.
    # `gives_qtcf` marks the values that a reviewer is shown: the QTcF, or the QT where that is computed.
    values: pd.DataFrame
    row_count: int

    def rows_of(self, chosen: pd.Series | np.ndarray, among: pd.Series | bool = True) -> np.ndarray:
        """Tell for each row of the dataset whether it has a value of a `chosen` time point, `among` the values."""
        is_chosen = self.values["time_point"].isin(self.time_points.index[chosen]) & among
        return np.isin(np.arange(self.row_count), self.values["row"][is_chosen])


# Both rules and the not-checked reasons ask for the same table.
_COMPUTED: WeakKeyDictionary[Meanings, Qtc] = WeakKeyDictionary()


def fridericia(qt: pd.Series, rr: pd.Series) -> pd.Series:
    """Return QTcF, which is QT divided by the cube root of RR in seconds. Both are given in milliseconds."""
    return qt / np.cbrt(rr / 1000)


def qtc_of(dataset: Meanings) -> Qtc:
    """Return the QTcF of a dataset of ECGs. The replicates of one time point are averaged."""
    if dataset not in _COMPUTED:
        _COMPUTED[dataset] = _compute(as_findings(dataset))
    return _COMPUTED[dataset]


def _compute(meanings: Meanings) -> Qtc:
    timing = time_points(meanings)
    values = measurements(meanings).join(timing[["time_point", "moment"]], on="row")
    tracings = _tracings(values)
    is_given = values["time_point"].isin(tracings["time_point"][tracings["qtcf"].notna()])
    values["gives_qtcf"] = values["interval"] == np.where(is_given, "qtcf", "qt")

    rr = tracings["rr"].fillna(60_000 / tracings["heart_rate"])
    # A QT that cannot be paired with its own RR takes the mean of its time point.
    rr = rr.fillna(rr.groupby(tracings["time_point"]).transform("mean"))
    qtcf = tracings["qtcf"].fillna(fridericia(tracings["qt"], rr))

    with_qt = values[values["interval"].isin(["qtcf", "qt", OTHER_QTC])]
    rows = timing.loc[with_qt["row"]].reset_index(drop=True)
    base_column = meanings.column("baseline")
    base = meanings.numbers(base_column)[with_qt["row"]] if base_column else np.nan
    rows["stated_baseline"] = np.where(with_qt["interval"] == "qtcf", base, np.nan)
    replicates = qtcf.groupby(tracings["time_point"])
    points = baselines(rows, replicates.mean())
    points["spread"] = (replicates.max() - replicates.min()).reindex(points.index)
    change = (points["qtcf"] - points["baseline"]).where(points["is_after_baseline"])
    return Qtc(points.assign(change=change), values, len(meanings.frame))


def _tracings(values: pd.DataFrame) -> pd.DataFrame:
    """Return a line for each tracing, with its `time_point` and a column for each interval."""
    by_interval = values.groupby(["time_point", "moment", "replicate", "interval"], dropna=False)["value"].mean()
    tracings = by_interval.unstack("interval").reindex(columns=["qtcf", "qt", "rr", "heart_rate"])
    return tracings.astype(float).reset_index()


def is_too_long(meanings: Meanings) -> Answer:
    """Answer whether each row gives a QTcF of over 500 ms."""
    qtc = qtc_of(meanings)
    return _answer(qtc, beyond(qtc.time_points["qtcf"].to_numpy(), LONGEST_QTCF))


def has_risen_too_far(meanings: Meanings) -> Answer:
    """Answer whether each row gives a QTcF that is over 60 ms above the baseline.

    If no ECG of the dataset is known as a baseline, a rise from the subject's first ECG is shown.
    """
    qtc = qtc_of(meanings)
    points = qtc.time_points
    rise = points["change"]
    if points["baseline"].isna().all():
        rise = points["qtcf"] - points["first_qtcf"]
    return _answer(qtc, beyond(rise.to_numpy(), LARGEST_RISE))


def _answer(qtc: Qtc, chosen: np.ndarray) -> Answer:
    gives_qtcf = qtc.values["gives_qtcf"]
    columns = tuple(qtc.values["column"][gives_qtcf].unique())
    is_judged = bool(qtc.time_points["qtcf"].notna().any()) or not qtc.row_count
    return Answer(qtc.rows_of(chosen, gives_qtcf), columns, judged=is_judged)


def describe_qtcf(meanings: Meanings, rows: np.ndarray) -> list[str]:
    """Return the QTcF at the time point of each of these row positions, with the baseline, in words."""
    qtc = qtc_of(meanings)
    points = qtc.values.drop_duplicates("row").join(qtc.time_points, on="time_point").set_index("row").reindex(rows)
    lines = []
    for point in points.itertuples():
        line = f"QTcF {round(point.qtcf, 1):g} ms"
        if not np.isnan(point.change):
            line += f", {round(point.change, 1):+g} ms from baseline"
        elif np.isnan(point.baseline) and point.qtcf > point.first_qtcf:
            line += f", {round(point.qtcf - point.first_qtcf, 1):+g} ms from the first ECG"
        lines.append("" if np.isnan(point.qtcf) else line)
    return lines


def why_not_examined(meanings: Meanings, rows: np.ndarray) -> Iterator[NotExamined]:
    """Yield the reasons why some of these rows could not be judged. Each row has at most one."""
    qtc = qtc_of(meanings)
    remaining = rows & ~is_too_long(meanings).yes & ~has_risen_too_far(meanings).yes
    if qtc.time_points.empty:
        cause = f"No value of {meanings.dataset.name} was recognised as a QT or a QTcF."
        if rows.any():
            yield NotExamined(rows, NotCheckedReason(reason=cause, line=_interval_line(meanings, "qt")))
        return
    for affected, fault, line in _faults(meanings, qtc):
        count = int((affected & remaining).sum())
        if count:
            records = counted(count, "record")
            reason = NotCheckedReason(reason=f"In {records} of {meanings.dataset.name}, {fault}.", line=line)
            yield NotExamined(affected & remaining, reason)
        remaining = remaining & ~affected


def _faults(meanings: Meanings, qtc: Qtc) -> Iterator[tuple[np.ndarray, str, str]]:
    """Yield the rows that each fault keeps from being judged, its words, and the profile's line that corrects it."""
    points = qtc.time_points
    interval = qtc.values["interval"]
    is_unreadable = qtc.values["value"].isna()
    lacks_qtcf = points["qtcf"].isna()

    is_needed = qtc.values["gives_qtcf"] | (interval == "qtcf")
    rows = qtc.rows_of(np.ones(len(points), dtype=bool), is_needed & is_unreadable)
    yield rows, "a QT or QTcF is not a plausible number of milliseconds or seconds", ""

    rows = qtc.rows_of(lacks_qtcf, interval == "qt")
    yield (
        rows,
        "the QT cannot be corrected, because there is no QTcF, RR or heart rate",
        _interval_line(meanings, "heart_rate"),
    )

    rows = qtc.rows_of(lacks_qtcf, interval == OTHER_QTC)
    yield rows, "the QTc is not known to be a QTcF, and a QTcF cannot be computed", _interval_line(meanings, "qtcf")

    rows = qtc.rows_of(points["spread"] > _LARGEST_SPREAD, qtc.values["gives_qtcf"])
    yield rows, f"the QTcF values of one time point differ by over {_LARGEST_SPREAD} ms", ""

    for column, rows in unread_qtcf_columns(meanings).items():
        yield rows, f"{column} may contain a QTcF, but is not read as one", _interval_line(meanings, "qtcf")

    rows = qtc.rows_of(points["is_after_baseline"] & points["baseline"].isna(), qtc.values["gives_qtcf"])
    line = role_line(meanings.dataset.name, "baseline_flag")
    yield rows, "the QTcF is not over 500 ms, but the subject has no baseline to compare it with", line


def _interval_line(meanings: Meanings, role: str) -> str:
    """Return the profile's line that names an interval: a test among the rows, or else a column."""
    test_column = as_findings(meanings).column("test_code", "test")
    if not test_column:
        return role_line(meanings.dataset.name, role)
    word = {"qtcf": "QTCF", "qt": "QT", "heart_rate": "HR"}[role]
    return dataset_line(meanings.dataset.name, {"values": {test_column: {"TEST": word}}})
