"""Liver signals: each subject's peaks for the eDISH plot, and possible cases of Hy's law."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cutreview.tasks.flag.labs.criteria import beyond
from cutreview.tasks.flag.labs.results import LabResults

# The limits of Hy's law, as multiples of the upper limit of normal (ULN).
ENZYME_LIMIT = 3
BILIRUBIN_LIMIT = 2
LIVER_TESTS = ("ALT", "AST", "BILI", "ALP")


def times_uln(labs: LabResults) -> np.ndarray:
    """Return each result as a multiple of its upper limit of normal, or NaN."""
    multiples: np.ndarray = labs.result / np.where(labs.high > 0, labs.high, np.nan)
    return multiples


def reaches(times: np.ndarray, limit: np.ndarray | float) -> np.ndarray:
    """Return whether each multiple of ULN is at the limit or above it."""
    return beyond(times, limit, inclusive=True)


def liver_results(datasets: Mapping[str, LabResults]) -> pd.DataFrame:
    """Return the numeric liver results of all lab datasets.

    The column `times` is the multiple of ULN, and NaN where there is no ULN.
    """
    tables = []
    for dataset_number, labs in enumerate(datasets.values()):
        # Each row's position in LIVER_TESTS, or -1 for any other test.
        positions = [LIVER_TESTS.index(test.known) if test.known in LIVER_TESTS else -1 for test in labs.tests]
        liver_test = np.array(positions, dtype=int)[labs.test]
        results = np.flatnonzero((liver_test >= 0) & ~np.isnan(labs.result) & (labs.subject > 0))
        times = times_uln(labs)[results]
        # `<200` is not shown to be raised.
        times[(labs.bound[results] < 0) & (times > 1)] = np.nan
        columns = {
            "dataset": pd.Categorical.from_codes(np.full(len(results), dataset_number), list(datasets)),
            "row": labs.row[results],
            "result": results,
            "subject": pd.array(labs.subjects.take(labs.subject[results] - 1), dtype="str"),
            "test": pd.Categorical.from_codes(liver_test[results], LIVER_TESTS),
            "times": times,
            "earliest": labs.days.earliest[results],
            "latest": labs.days.latest[results],
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def peaks(results: pd.DataFrame) -> pd.DataFrame:
    """Return each subject's highest multiple of ULN for each test, and as `enzyme` the higher of ALT and AST."""
    highest = results.groupby(["subject", "test"], observed=False)["times"].max().unstack()
    highest = highest.set_axis(list(highest.columns), axis=1).reindex(columns=list(LIVER_TESTS))
    return highest.assign(enzyme=np.fmax(highest["ALT"], highest["AST"]))


def possible_hys_law(results: pd.DataFrame, window: int) -> pd.DataFrame:
    """Return each pair of a raised ALT or AST and a raised bilirubin that are at most `window` days apart.

    A pair counts unless its dates rule the window out. A subject's highest pair comes first.
    `times_alp` is the highest ALP within the window of the ALT or AST.
    """
    times = results["times"].to_numpy()
    test = results["test"]
    enzymes = results[test.isin(["ALT", "AST"]) & reaches(times, ENZYME_LIMIT)]
    bilirubin = results[(test == "BILI") & reaches(times, BILIRUBIN_LIMIT)]
    pairs = _pairs_within(enzymes, bilirubin, "bilirubin", window)
    pairs = pairs.sort_values(["subject", "times", "times_bilirubin"], ascending=[True, False, False])

    alp = results[(test == "ALP") & results["subject"].isin(pairs["subject"].unique())]
    alp_pairs = _pairs_within(enzymes, alp, "alp", window)
    highest_alp = alp_pairs.groupby(["dataset", "result"], observed=True)["times_alp"].max()
    return pairs.join(highest_alp, on=["dataset", "result"])


def _pairs_within(enzymes: pd.DataFrame, others: pd.DataFrame, suffix: str, window: int) -> pd.DataFrame:
    """Pair each enzyme result with the subject's other results that may be within the window of it."""
    pairs = enzymes.merge(others, on="subject", suffixes=("", f"_{suffix}"))
    days_after = pairs["earliest"] - pairs[f"latest_{suffix}"]
    days_before = pairs[f"earliest_{suffix}"] - pairs["latest"]
    # This is false where a date is missing, so such a pair is kept.
    surely_outside = np.fmax(days_after, days_before) > window
    return pairs[~surely_outside]
