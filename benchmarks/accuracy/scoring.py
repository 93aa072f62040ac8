"""Judge a comparison against the hidden truth, on the records that changed."""

import numpy as np
import pandas as pd

from benchmarks.accuracy.edits import REPLACED

COLUMNS = ["updates", "found", "deletions", "false", "hidden"]


def _contents(frame, columns):
    return dict(zip(frame.index, pd.util.hash_pandas_object(frame[columns], index=False), strict=True))


def score(cleaning, old, new, old_rows, is_unchanged):
    """Return a table with one row per changed record. `old_rows` has each new row's partner, or -1.

    Records with the same values cannot be told apart, so either of them is a right partner.
    """
    columns = [column for column in old if column in new and column not in cleaning.form.sequence]
    before, after = _contents(old, columns), _contents(new, columns)
    true_pairs = {(before[key], after[key]) for key in before if key in after}
    true_pairs |= {(before[whole], after[half]) for half, whole in cleaning.halves.items()}
    paired = [(old.index[row], key) for row, key in zip(old_rows, new.index, strict=True) if row >= 0]
    right = {before[old_key] for old_key, new_key in paired if (before[old_key], after[new_key]) in true_pairs}
    partner = dict(paired)
    unchanged = set(new.index[np.asarray(is_unchanged)])
    rows = []
    for key in before:
        kind = cleaning.kinds.get(key, "Unedited")
        other = partner.get(key)
        is_update = key in after and before[key] != after[key]
        is_false = other is not None and (before[key], after[other]) not in true_pairs
        is_hidden = other in unchanged and before[key] != after[other]
        is_counted = kind is not None
        if (is_counted and (is_update or kind == REPLACED)) or is_false or is_hidden:
            is_found = is_update and not is_false and before[key] in right
            rows.append((key, other, kind or "Unedited", is_update, is_found, key not in after, is_false, is_hidden))
    return pd.DataFrame(rows, columns=["record", "partner", "kind", *COLUMNS])


def table(scores, by, title):
    """Return a Markdown table of the scores, with a row for each value of `by` and one for all."""
    sums = scores.groupby(by, sort=False, observed=True)[COLUMNS].sum()
    sums.loc["All"] = sums.sum()
    lines = [f"| {title} | Updates | Found | Deletions | False pairs | Hidden |", "|---|---|---|---|---|---|"]
    for name, row in sums.iterrows():
        found = f"{row.found / row.updates:.1%}" if row.updates else ""
        lines.append(f"| {name} | {row.updates:,} | {found} | {row.deletions:,} | {row['false']} | {row.hidden} |")
    return "\n".join(lines)
