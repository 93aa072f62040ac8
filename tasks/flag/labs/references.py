"""Find the other results that a result's grade refers to: its baseline, and the white cell count of its sample."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cutreview.tasks.flag.labs.criteria import Values
from cutreview.tasks.flag.labs.results import LabResults
from cutreview.tasks.flag.labs.units import unit_sizes


def values_of(labs: LabResults, results: np.ndarray, *, with_baseline: bool) -> Values:
    """Return the results of one test and unit, with their ranges and, if a criterion needs them, their baselines."""
    baselines = results
    baseline = np.full(len(results), np.nan)
    if with_baseline:
        baselines = _baselines(labs, results)
        baseline_result = np.where(baselines != results, labs.result[baselines], np.nan)
        # The data's BASE replaces the result of the baseline record.
        baseline = np.where(np.isnan(labs.base[results]), baseline_result, labs.base[results])
        # The baseline itself and results before it are graded by the range, or a high baseline would have grade 0.
        is_before_baseline = labs.days.latest[results] < labs.days.earliest[baselines]
        baseline[labs.is_baseline[results] | is_before_baseline] = np.nan
        # Every result would be beyond any multiple of 0.
        baseline[baseline <= 0] = np.nan
    return Values(
        result=labs.result[results],
        low=labs.low[results],
        high=labs.high[results],
        baseline=baseline,
        baseline_low=labs.low[baselines],
        baseline_high=labs.high[baselines],
    )


def _baselines(labs: LabResults, results: np.ndarray) -> np.ndarray:
    """Return the subject's baseline for each result of one test and unit, or the result itself if there is none.

    Of several baselines the last one counts. Of several on one day the highest counts, so row order does not matter.
    """
    candidates = results[labs.is_baseline[results] & ~np.isnan(labs.result[results])]
    days = np.nan_to_num(labs.days.earliest[candidates], nan=-np.inf)
    in_time_order = candidates[np.lexsort((labs.result[candidates], days))]
    is_superseded = pd.Series(labs.subject[in_time_order]).duplicated(keep="last").to_numpy()
    latest = in_time_order[~is_superseded]

    baseline_of_subject = np.full(labs.subject.max(initial=0) + 1, -1)
    baseline_of_subject[labs.subject[latest]] = latest
    baseline_of_subject[0] = -1  # Results without a subject share no baseline.
    baselines = baseline_of_subject[labs.subject[results]]
    return np.where(baselines >= 0, baselines, results)


def counts_in_sample(labs: LabResults, results: np.ndarray, test: str) -> np.ndarray:
    """Return, for each of these results, the subject's lowest cell count of a test on that day, in 10^9/L, or NaN."""
    sizes = unit_sizes(test)
    size_of_test = [sizes.get(other.known_unit or "", np.nan) for other in labs.tests]
    candidates = np.flatnonzero(labs.is_of(test) & (labs.subject > 0) & (labs.bound <= 0))
    counts = labs.result[candidates] * np.array(size_of_test)[labs.test[candidates]]
    lowest = pd.Series(counts).groupby([labs.subject[candidates], labs.days.exact[candidates]]).min()
    samples = pd.MultiIndex.from_arrays([labs.subject[results], labs.days.exact[results]])
    found: np.ndarray = lowest.reindex(samples).to_numpy(dtype=float)
    return found


def as_counts(labs: LabResults, results: np.ndarray, unit_size: float) -> Values:
    """Return shares of the white cells as counts in 10^9/L. Their ranges are those of shares, and are left out."""
    values = values_of(labs, results, with_baseline=False)
    counts = values.result * unit_size * counts_in_sample(labs, results, "WBC")
    unknown = np.full(len(results), np.nan)
    return replace(values, result=counts, low=unknown, high=unknown)
