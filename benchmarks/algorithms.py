"""Benchmarks of diff, collapse and flags, in memory."""

import warnings

import numpy as np
import pandas as pd

from benchmarks.data import KEYS, has_pilot, write_events, write_labs, write_pilot_labs
from benchmarks.timing import REPEATS, Timing, apart, faster, measure, median_round, median_within

ROWS = 1_000_000
SAMPLE = 10_000


def _cuts(read, folder, later="new"):
    return read(folder / f"old{ROWS}.parquet"), read(folder / f"{later}{ROWS}.parquet")


def our_diff(folder, later, keys):
    """Return the job that compares two cuts with cutreview."""
    from cutreview.tasks import compare

    old, new = _cuts(pd.read_parquet, folder, later)

    def job():
        summary = compare(old, new, keys=keys).summary()
        return (summary["new"], summary["updated"], summary["deleted"]), sum(summary["changed_cells"].values())

    return job


def diffly_diff(folder):
    """Return the job that compares two cuts with diffly."""
    import diffly
    import polars

    old, new = _cuts(polars.read_parquet, folder)

    def job():
        result = diffly.compare_frames(old, new, primary_key=KEYS)
        cells = sum(round((1 - share) * result.num_rows_joined()) for share in result.fraction_same().values())
        return (result.num_rows_right_only(), result.num_rows_joined_unequal(), result.num_rows_left_only()), cells

    return job


def datacompy_diff(folder):
    """Return the job that compares two cuts with datacompy on pandas. It does not run on the newest Polars."""
    import datacompy

    old, new = _cuts(pd.read_parquet, folder)

    def job():
        result = datacompy.PandasCompare(old, new, join_columns=KEYS, cast_column_names_lower=False)
        updated = len(result.intersect_rows) - result.count_matching_rows()
        return (len(result.df2_unq_rows), updated, len(result.df1_unq_rows)), sum(
            stats["unequal_cnt"] for stats in result.column_stats
        )

    return job


def _against(job, folder, truth, peer_name, peer):
    """Return the table row for the keyed diff against a peer, which take turns for some rounds."""
    rounds = [(measure(our_diff, folder, "new", KEYS), measure(peer, folder)) for _ in range(REPEATS)]
    ours, theirs = median_round(rounds)
    assert ours.result[0] == truth and theirs.result == ours.result
    return faster(job, ours, peer_name, theirs, 4)


def diff(folder):
    """Yield the results for the diff, with and without keys, against its peers."""
    truth = apart(write_labs, folder, ROWS)
    job = "Keyed diff, 1M simulated rows × 20"
    yield _against(job, folder, truth, "diffly", diffly_diff)
    yield _against(job, folder, truth, "datacompy on pandas", datacompy_diff)

    rounds = [
        (measure(our_diff, folder, "renumbered", None), measure(our_diff, folder, "new", KEYS)) for _ in range(REPEATS)
    ]
    assert all(unkeyed.result == keyed.result for unkeyed, keyed in rounds)
    yield median_within("The same, renumbered and without keys", rounds, "keyed", 3)

    if has_pilot("diff"):
        truth = apart(write_pilot_labs, folder, ROWS)
        yield _against("Keyed diff, the pilot's labs as 1M rows × 23", folder, truth, "diffly", diffly_diff)


_RANKS = {"AESEV": ["MILD", "MODERATE", "SEVERE"], "AESER": ["N", "Y"]}
_LEVELS = {"": ["USUBJID"], "S": ["USUBJID", "AEBODSYS"], "P": ["USUBJID", "AEBODSYS", "AEDECOD"]}


def _digest(episodes):
    """Return the episodes in a form in which two contenders' results can be compared."""
    flags = [f"AOCC{level}{worst}FL" for level in _LEVELS for worst in ("", "I")]
    return sorted(
        map(tuple, episodes[["USUBJID", "AEDECOD", "AESTDTC", "AEENDTC", *_RANKS, *flags]].fillna("").to_numpy())
    )


def our_episodes(folder, rows):
    """Return the job that collapses and flags events with cutreview."""
    from cutreview.tasks import collapse_events, flag_occurrences

    warnings.simplefilter("ignore")
    events = pd.read_parquet(folder / "events.parquet")[:rows]

    def job():
        episodes = collapse_events(
            events, by=["USUBJID", "AEDECOD"], start="AESTDTC", end="AEENDTC", worst=list(_RANKS)
        )
        for level, by in _LEVELS.items():
            for worst, first in (("", []), ("I", ["-AESEV"])):
                episodes = flag_occurrences(
                    episodes, name=f"AOCC{level}{worst}FL", by=by, order=[*first, "AESTDTC", "AEDECOD"]
                )
        return _digest(episodes) if rows == SAMPLE else None

    return job


def groupby_episodes(folder):
    """Return the job that collapses and flags a sample of the events with pandas' groupby and apply."""
    events = pd.read_parquet(folder / "events.parquet")[:SAMPLE]

    def collapse(group):
        episodes = []
        for record in group.sort_values("AESTDTC").to_dict("records"):
            last = episodes[-1] if episodes else None
            if last is None or pd.Timestamp(record["AESTDTC"]) > pd.Timestamp(last["AEENDTC"]) + pd.Timedelta(days=1):
                episodes.append(record)
                continue
            ends = (last["AEENDTC"], record["AEENDTC"])
            last["AEENDTC"] = np.nan if any(map(pd.isna, ends)) else max(ends)
            last |= {column: max(last[column], record[column], key=ranks.index) for column, ranks in _RANKS.items()}
        return pd.DataFrame(episodes)

    def job():
        episodes = (
            events.groupby(["USUBJID", "AEDECOD"]).apply(collapse).reset_index(level=[0, 1]).reset_index(drop=True)
        )
        ranked = episodes.assign(MILDNESS=-episodes["AESEV"].map(_RANKS["AESEV"].index), TERM=episodes["AEDECOD"])
        for level, by in _LEVELS.items():
            for worst, first in (("", []), ("I", ["MILDNESS"])):
                in_order = ranked.sort_values([*first, "AESTDTC", "TERM"])
                rows = in_order.groupby(by).apply(lambda group: group.index[0])
                episodes[f"AOCC{level}{worst}FL"] = np.where(episodes.index.isin(rows), "Y", "")
        return _digest(episodes)

    return job


def collapse(folder):
    """Yield the result for collapsing and flagging events, against plain pandas."""
    apart(write_events, folder, ROWS)
    plain = measure(groupby_episodes, folder, repeats=1)
    assert plain.result == measure(our_episodes, folder, SAMPLE, repeats=1).result
    scaled = Timing(plain.seconds * ROWS / SAMPLE, plain.megabytes)
    yield faster(
        "Collapse and six flags, 1M rows",
        measure(our_episodes, folder, ROWS),
        "groupby-apply, scaled from 10k rows",
        scaled,
        20,
    )
