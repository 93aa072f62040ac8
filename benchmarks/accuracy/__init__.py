"""Measure how often an edited record is matched to its previous version, and how often to another record."""

import pandas as pd

from benchmarks.accuracy.cleaning import NUMBERINGS, Cleaning
from benchmarks.accuracy.edits import EDITS
from benchmarks.accuracy.scoring import score, table
from benchmarks.accuracy.studies import (
    HELD_OUT,
    OTHERS,
    PILOT,
    daily_doses,
    raw_exports,
    real_datasets,
    send_findings,
    simulated_domains,
)
from cutreview.schemas.tracked import Status
from cutreview.tasks import compare

FOUND, FALSE_PER_100 = 0.97, 0.3


def scores_of(datasets, seed=1):
    """Edit each dataset, compare its cuts under each numbering, and yield the scores.

    A dataset is a name and its rows, and perhaps the columns that its cuts lack.
    """
    for name, frame, *left_out in datasets:
        for number, numbering in enumerate(NUMBERINGS):
            cleaning = Cleaning(frame, [seed, number]).run()
            old, new = (cut.drop(columns=left_out[0] if left_out else []) for cut in cleaning.cuts(numbering))
            rows = compare(old, new).rows[: len(new)]
            scores = score(cleaning, old, new, rows["old_row"].fillna(-1), rows["status"] == "unchanged")
            yield scores.assign(dataset=name, numbering=numbering)


def raw_scores(folder, seed=1):
    """Yield the scores for simulated datasets that are written as raw exports and read back."""
    for name, frame in simulated_domains():
        cleaning = Cleaning(frame, seed).run()
        for layout, aligned, old, new in raw_exports(name, cleaning.cuts("none"), folder):
            old_rows = aligned.alignment.old_row[: len(new)]
            status = aligned.status[: len(new)]
            scores = score(cleaning, old, new, old_rows, status == Status.UNCHANGED)
            yield scores.assign(dataset=layout, numbering="none")


def accuracy(folder):
    """Yield the results for each group of datasets, then print the detailed tables."""
    groups = {
        "Pilot": scores_of(real_datasets(PILOT)),
        "Raw exports": raw_scores(folder),
        "Other domains": scores_of(real_datasets(OTHERS)),
        "Held out": scores_of(real_datasets(HELD_OUT)),
        "SEND findings": scores_of(send_findings()),
        "Daily doses": scores_of(daily_doses()),
    }
    scores = pd.concat(part.assign(data=title) for title, parts in groups.items() for part in parts)
    for title, group in scores.groupby("data", sort=False):
        found = group["found"].sum() / group["updates"].sum()
        false = 100 * group["false"].sum() / group["updates"].sum()
        job = f"Matching, {title.lower()}"
        yield (
            job,
            f"{group['updates'].sum():,} updates",
            "the truth",
            f"{found:.1%} found",
            f"{FOUND:.0%}",
            found >= FOUND,
        )
        yield job, "", "", f"{false:.2f} false pairs per 100", f"at most {FALSE_PER_100}", false <= FALSE_PER_100
        yield job, "", "", f"{group['hidden'].sum()} hidden", "0", not group["hidden"].any()
    by_kind = scores.sort_values("kind", key=lambda kinds: kinds.map({kind: n for n, kind in enumerate(EDITS)}))
    print("", table(by_kind, "kind", "Edit"), table(scores, "numbering", "Record numbers"), sep="\n\n")
    print("", table(scores, "data", "Data"), table(scores, "dataset", "Dataset"), sep="\n\n")
