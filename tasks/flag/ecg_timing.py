"""Which ECGs are replicates of one time point, and which time point is a subject's baseline."""

import numpy as np
import pandas as pd

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.arrays import text_series
from cutreview.tasks.columns.dates import moment_range
from cutreview.tasks.columns.meanings import Meanings, answers
from cutreview.tasks.columns.meanings.conventions import convention, fits, spaced

# Replicates are taken within minutes. After a longer gap, an ECG is another time point.
_LONGEST_GAP_IN_DAYS = 15 / (24 * 60)
# What shows an ECG to be a baseline, from no sign to the strongest. docs/ecg.md has the same cases.
_NO_SIGN, _FIRST_DAY, _BEFORE_TREATMENT, _FLAGGED = range(4)
_IN_TIME_ORDER = ["moment", "day", "visit_number"]


def time_points(meanings: Meanings) -> pd.DataFrame:
    """Return a line for each row: its `subject`, the number of its `time_point`, when it was, and its `sign`."""
    moment = moment_range(meanings.moment_text(meanings.column("date", "start"))).earliest
    rows = pd.DataFrame(
        {
            "subject": text_series(meanings.text(meanings.subject)),
            "moment": moment,
            "day": _numbers(meanings, "day"),
            "visit_number": _numbers(meanings, "visit_number"),
        }
    )
    labels = meanings.columns("visit", "timepoint", "derivation")
    keys = [rows["subject"], np.floor(rows["moment"]), rows["day"], rows["visit_number"]]
    keys += [text_series(meanings.text(column)) for column in labels]

    # With nothing to say whose ECGs they are, or when they were taken, two values of one test are no replicates.
    is_unplaced = rows["subject"].isna() | pd.concat(keys[1:], axis=1).isna().all(axis=1)
    tests = text_series(meanings.text(meanings.column("test_code", "test")))
    occurrence = rows.groupby([*keys, tests], dropna=False).cumcount()
    group = rows.groupby([*keys, occurrence.where(is_unplaced, 0)], dropna=False).ngroup()

    in_order = rows.assign(group=group).sort_values(["group", "moment"])
    starts_time_point = (in_order["group"].diff() != 0) | (in_order["moment"].diff() > _LONGEST_GAP_IN_DAYS)
    return rows.assign(time_point=starts_time_point.cumsum(), sign=_signs_of_baseline(meanings, rows["day"]))


def _numbers(meanings: Meanings, role: Role) -> np.ndarray:
    column = meanings.column(role)
    return meanings.numbers(column) if column else np.full(len(meanings.frame), np.nan)


def _signs_of_baseline(meanings: Meanings, day: pd.Series) -> np.ndarray:
    """Return the strongest sign that each row has of being a baseline."""
    is_before_dose = _is_worded(meanings, "timepoint", "before_dose") | _is_worded(meanings, "visit", "before_dose")
    may_be_before_dose = is_before_dose | ~answers.has_value(meanings, "timepoint").yes
    is_first_day = _is_worded(meanings, "visit", "first_day") & ~_is_worded(meanings, "visit", "later_period")
    is_first_day |= (day == 1).to_numpy()
    is_baseline_visit = answers.says(meanings, "visit", ["baseline"], scale="visit").yes
    is_baseline_visit &= ~_is_worded(meanings, "visit", "after_dose")
    is_after_dose = _is_worded(meanings, "timepoint", "after_dose")
    cases = [
        (meanings.says("baseline_flag", "yes").yes, _FLAGGED),
        ((is_baseline_visit & ~is_after_dose) | (day < 1).to_numpy(), _BEFORE_TREATMENT),
        (is_first_day & is_before_dose, _BEFORE_TREATMENT),
        (is_first_day & may_be_before_dose, _FIRST_DAY),
    ]
    conditions, signs = zip(*cases, strict=True)
    strongest: np.ndarray = np.select(conditions, signs, default=_NO_SIGN)
    return strongest


def _is_worded(meanings: Meanings, role: Role, pattern_name: str) -> np.ndarray:
    """Tell for each row whether a column of the role fits a pattern of conventions/ecg.yaml."""
    is_worded = np.zeros(len(meanings.frame), dtype=bool)
    for column in meanings.columns(role):
        values = meanings.distinct(column)
        matches = [fits(convention("ecg")[pattern_name], spaced(text or "")) for text in values.worded]
        is_worded |= np.array(matches, dtype=bool)[values.of_row]
    return is_worded


def baselines(rows: pd.DataFrame, qtcf: pd.Series) -> pd.DataFrame:
    """Return a line for each time point of these rows, with its `qtcf` and the subject's `baseline` and `first_qtcf`.

    `rows` has the columns of `time_points` and the `stated_baseline`, which is ADaM's BASE.
    """
    summaries = {"subject": "first", "sign": "max", "stated_baseline": "max"} | dict.fromkeys(_IN_TIME_ORDER, "min")
    points = rows.groupby("time_point").agg(summaries)
    points = points.assign(qtcf=qtcf.reindex(points.index)).sort_values(_IN_TIME_ORDER, kind="stable")
    points["order"] = np.arange(len(points))

    # The strongest sign decides. Of several, the last counts, but on the first day the first.
    measured = points.dropna(subset=["qtcf", "subject"])
    candidates = measured[measured["sign"] > _NO_SIGN]
    preference = candidates["order"].mask(candidates["sign"] == _FIRST_DAY, -candidates["order"])
    chosen = candidates.assign(preference=preference).sort_values(["sign", "preference"])
    chosen = chosen.drop_duplicates("subject", keep="last")
    baseline = chosen.set_index("subject").reindex(points["subject"]).set_axis(points.index)

    is_earlier = _is_earlier(points, baseline)
    is_before_treatment = (points["sign"] >= _BEFORE_TREATMENT) | points.index.isin(chosen.index) | is_earlier
    dated = measured.dropna(subset=_IN_TIME_ORDER, how="all")
    return pd.DataFrame(
        {
            "subject": points["subject"],
            "qtcf": points["qtcf"],
            "baseline": points["stated_baseline"].fillna(baseline["qtcf"]),
            "is_after_baseline": ~is_before_treatment,
            "first_qtcf": points["subject"].map(dated.groupby("subject")["qtcf"].first()).astype(float),
        }
    )


def _is_earlier(points: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """Tell whether each time point is before the other, by the first of date, study day and visit that both have."""
    difference = pd.Series(np.nan, index=points.index)
    for column in _IN_TIME_ORDER:
        difference = difference.fillna(points[column] - others[column])
    return difference < 0
