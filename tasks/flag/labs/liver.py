"""Liver signals: each subject's peaks for the eDISH plot, and possible cases of Hy's law."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cutreview.tasks.flag.labs.criteria import beyond
from cutreview.tasks.flag.labs.results import LabResults

ENZYME_LIMIT, BILIRUBIN_LIMIT = 3, 2
LIVER_TESTS = ("ALT", "AST", "BILI", "ALP")


def liver_results(datasets: Mapping[str, LabResults]) -> pd.DataFrame:
    """The numeric liver results of all lab datasets. `times` is the multiple of ULN, and NaN where there is no ULN."""
    parts = []
    for name, labs in datasets.items():
        places = np.array([LIVER_TESTS.index(test.known) if test.known in LIVER_TESTS else -1 for test in labs.tests])
        test = places.astype(int)[labs.test]
        rows = np.flatnonzero((test >= 0) & ~np.isnan(labs.result) & (labs.subject > 0))
        high = labs.high[rows]
        columns = {
            "dataset": pd.Categorical.from_codes(np.full(len(rows), list(datasets).index(name)), list(datasets)),
            "row": rows,
            "subject": pd.array(labs.subjects.take(labs.subject[rows] - 1), dtype="str"),
            "test": pd.Categorical.from_codes(test[rows], LIVER_TESTS),
            "times": labs.result[rows] / np.where(high > 0, high, np.nan),
            "earliest": labs.days.earliest[rows],
            "latest": labs.days.latest[rows],
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def peaks(results: pd.DataFrame) -> pd.DataFrame:
    """By subject, the highest multiple of ULN of each test, and as `enzyme` that of ALT and AST together."""
    highest = results.groupby(["subject", "test"], observed=False)["times"].max().unstack()
    highest = highest.set_axis(list(highest.columns), axis=1).reindex(columns=list(LIVER_TESTS))
    return highest.assign(enzyme=np.fmax(highest["ALT"], highest["AST"]))


def possible_hys_law(results: pd.DataFrame, window: int) -> pd.DataFrame:
    """Each pair of a raised ALT or AST and a raised bilirubin, a subject's highest first, with the ALP of that time.

    A pair counts unless its dates rule the window out.
    """
    times, test = results["times"].to_numpy(), results["test"]
    enzymes = results[test.isin(["ALT", "AST"]) & beyond(times, ENZYME_LIMIT, inclusive=True)]
    bilirubin = results[(test == "BILI") & beyond(times, BILIRUBIN_LIMIT, inclusive=True)]
    pairs = _within(enzymes, bilirubin, "bilirubin", window)
    pairs = pairs.sort_values(["subject", "times", "times_bilirubin"], ascending=[True, False, False])
    alp = _within(enzymes, results[(test == "ALP") & results["subject"].isin(pairs["subject"].unique())], "alp", window)
    return pairs.join(alp.groupby(["dataset", "row"], observed=True)["times_alp"].max(), on=["dataset", "row"])


def _within(enzymes: pd.DataFrame, others: pd.DataFrame, suffix: str, window: int) -> pd.DataFrame:
    pairs = enzymes.merge(others, on="subject", suffixes=("", f"_{suffix}"))
    apart = np.fmax(pairs["earliest"] - pairs[f"latest_{suffix}"], pairs[f"earliest_{suffix}"] - pairs["latest"])
    return pairs[~(apart > window)]
