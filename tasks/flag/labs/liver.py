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


def liver_results(datasets: Mapping[str, LabResults]) -> pd.DataFrame:
    """Return the numeric liver results of all lab datasets.

    The column `times` is the multiple of ULN, and NaN where there is no ULN.
    """
    tables = []
    for dataset_number, labs in enumerate(datasets.values()):
        # Each row's position in LIVER_TESTS, or -1 for any other test.
        positions = [LIVER_TESTS.index(test.known) if test.known in LIVER_TESTS else -1 for test in labs.tests]
        liver_test = np.array(positions, dtype=int)[labs.test]
        rows = np.flatnonzero((liver_test >= 0) & ~np.isnan(labs.result) & (labs.subject > 0))
        high = labs.high[rows]
        columns = {
            "dataset": pd.Categorical.from_codes(np.full(len(rows), dataset_number), list(datasets)),
            "row": rows,
            "subject": pd.array(labs.subjects.take(labs.subject[rows] - 1), dtype="str"),
            "test": pd.Categorical.from_codes(liver_test[rows], LIVER_TESTS),
            "times": labs.result[rows] / np.where(high > 0, high, np.nan),
            "earliest": labs.days.earliest[rows],
            "latest": labs.days.latest[rows],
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
    enzymes = results[test.isin(["ALT", "AST"]) & beyond(times, ENZYME_LIMIT, inclusive=True)]
    bilirubin = results[(test == "BILI") & beyond(times, BILIRUBIN_LIMIT, inclusive=True)]
    pairs = _pairs_within(enzymes, bilirubin, "bilirubin", window)
    pairs = pairs.sort_values(["subject", "times", "times_bilirubin"], ascending=[True, False, False])

    alp = results[(test == "ALP") & results["subject"].isin(pairs["subject"].unique())]
    alp_pairs = _pairs_within(enzymes, alp, "alp", window)
    highest_alp = alp_pairs.groupby(["dataset", "row"], observed=True)["times_alp"].max()
    return pairs.join(highest_alp, on=["dataset", "row"])


def _pairs_within(enzymes: pd.DataFrame, others: pd.DataFrame, suffix: str, window: int) -> pd.DataFrame:
    """Pair each enzyme result with the subject's other results that may be within the window of it."""
    pairs = enzymes.merge(others, on="subject", suffixes=("", f"_{suffix}"))
    days_after = pairs["earliest"] - pairs[f"latest_{suffix}"]
    days_before = pairs[f"earliest_{suffix}"] - pairs["latest"]
    # This is false where a date is missing, so such a pair is kept.
    surely_outside = np.fmax(days_after, days_before) > window
    return pairs[~surely_outside]
