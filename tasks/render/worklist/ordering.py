"""Put a worklist's entries in order under their subjects, with a line above the entries that are folded away."""

from enum import IntEnum

import numpy as np
import pandas as pd

from cutreview.schemas.wording import counted
from cutreview.tasks.render.worklist.entries import IN_RANGE, SWEPT
from cutreview.tasks.review.status.urgency import by_urgency


class Line(IntEnum):
    """What a row of the worklist is. Each subject's rows are in this order."""

    SUBJECT = 0
    ENTRY = 1
    FOLD = 2
    FOLDED_ENTRY = 3
    # At the end, for each listing whose rows to review are not all here.
    NOTICE = 4


def in_order(entries: pd.DataFrame, hits: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the worklist, in their order.

    To the columns of `entries` it adds `line`, `entry` (-1 for other lines), `text` for those other lines, and
    `heads`, which is how many of the following rows are under each.
    """
    is_folded = entries["fold"] != ""
    entries = entries.assign(entry=np.arange(len(entries)), line=np.where(is_folded, Line.FOLDED_ENTRY, Line.ENTRY))
    subjects = _subject_lines(entries, hits)
    rows = pd.concat([subjects, entries, _fold_lines(entries[is_folded])], ignore_index=True)
    texts = ["subject", "listing", "date", "change", "priority", "fold", "text"]
    rows[texts] = rows[texts].astype("str").fillna("")
    numbers = {"entry": -1, "heads": 0, "status": 0}
    rows = rows.fillna(numbers).astype(dict.fromkeys(numbers, "int64"))
    rows["is_grave"] = rows["is_grave"].fillna(False).astype(bool)
    keys = {"place": pd.Index(subjects["subject"]).get_indexer(rows["subject"]), "is_undated": rows["date"] == ""}
    return rows.assign(**keys).sort_values(["place", "line", "is_undated", "date", "entry"], ignore_index=True)


def _subject_lines(entries: pd.DataFrame, hits: pd.DataFrame) -> pd.DataFrame:
    """Return each subject's own row, the most urgent subject first. Those with only folded entries come last."""
    subjects = by_urgency(entries["subject"].unique(), hits).set_index("subject")
    counts = entries.groupby("subject").size()
    folded_counts = (entries["line"] == Line.FOLDED_ENTRY).groupby(entries["subject"]).sum()
    subjects = subjects.assign(
        line=Line.SUBJECT,
        priority=subjects["priorities"].map("\n".join),
        is_grave=entries.groupby("subject")["is_grave"].any(),
        text=counts.map(lambda count: f"{counted(count, 'record')} to review."),
        heads=counts + (folded_counts > 0),
        is_all_folded=counts == folded_counts,
    )
    subjects["text"] = subjects["text"].mask(subjects.index == "", "No subject. " + subjects["text"])
    return subjects.sort_values("is_all_folded", kind="stable").reset_index()


def _fold_lines(folded: pd.DataFrame) -> pd.DataFrame:
    """Return, for each subject with folded entries, the line that says what they are."""
    counts = pd.crosstab(folded["subject"], folded["fold"]).reindex(columns=[IN_RANGE, SWEPT], fill_value=0)
    listings = folded.drop_duplicates(["subject", "listing"]).groupby("subject")["listing"].agg(", ".join)
    texts = []
    for in_range, swept in counts.to_numpy().tolist():
        phrases = [counted(in_range, "new result") + " in range"] if in_range else []
        phrases += [counted(swept, "row") + " with only a sweeping change"] if swept else []
        texts.append(f"{' and '.join(phrases)}. Press + in the margin to unfold.")
    lines = {"listing": listings, "line": Line.FOLD, "text": texts, "heads": counts.sum(axis=1)}
    return pd.DataFrame(lines, index=counts.index).rename_axis("subject").reset_index()
