"""Two cuts made from one real dataset by the edits of data cleaning. A row's index is its true identity."""

import itertools
from collections import defaultdict

import numpy as np
import pandas as pd

from benchmarks.accuracy.edits import EDITS, HALVES, SUBJECT
from benchmarks.accuracy.forms import form_of

# How the sponsor numbers records: for good, afresh in each cut, or not at all.
NUMBERINGS = ("kept", "renumbered", "none")
# Each edit is made to this share of the rows, up to a limit.
_SHARE = 0.015
_AT_MOST = 40
# The share of a subject's records that only the later cut has.
_LATE = 0.15


class Cleaning:
    """Two cuts of one dataset, and the edits that were made between them.

    Each edit changes a record in the earlier cut, where the error was, or in the later one.
    """

    def __init__(self, frame, seed):
        self.form = form_of(frame)
        self.rng = np.random.default_rng(seed)
        self.source = frame.astype(object).where(frame.notna(), None).to_dict("index")
        self.old, self.new = ({key: dict(row) for key, row in self.source.items()} for _ in range(2))
        self.types = frame.dtypes
        # The kind of edit that each record had, and the record that each half of a split term came from.
        self.kinds = {}
        self.halves = {}
        self._numbers = itertools.count()
        self.of_subject, self.of_test = defaultdict(list), defaultdict(list)
        for key, row in self.source.items():
            self.of_subject[row[SUBJECT]].append(key)
            self.of_test[self.lead(row, "test")].append(key)

    def lead(self, row, part):
        """Return a row's value in the leading column of one part of the form, or None."""
        columns = getattr(self.form, part)
        return row[columns[0]] if columns else None

    def pick(self, choices):
        """Return one of the choices at random."""
        return choices[self.rng.integers(len(choices))]

    def is_free(self, key):
        """Return whether a record is in both cuts and has not been edited."""
        return key in self.old and key in self.new and key not in self.kinds

    def add(self, row):
        """Add a row to the later cut, and return its key."""
        key = f"N{next(self._numbers)}"
        self.new[key] = row | {column: key for column in self.form.identifier if row[column] is not None}
        return key

    def borrow(self, key, part, side):
        """Give a record the values that another has, such as a result of the same test. Return whether that worked."""
        row = side[key]
        for _ in range(20 if self.lead(row, part) is not None else 0):
            other = self.source[self.pick(self.of_test[self.lead(row, "test")])]
            if self.lead(other, part) not in (None, self.lead(row, part)):
                row.update({column: other[column] for column in getattr(self.form, part)})
                return True
        return False

    def redate(self, row, part, change):
        """Move a whole date, and the study days with it. Return whether it moved."""
        text = self.lead(row, part) or ""
        if len(text) < 10:
            return False
        try:
            day = pd.Timestamp(text[:10])
            moved = change(day)
        except ValueError:
            return False
        for column in getattr(self.form, part):
            if isinstance(row[column], str) and row[column][:10] == text[:10]:
                row[column] = f"{moved:%Y-%m-%d}{row[column][10:]}"
            elif column.endswith("DY") and row[column] is not None:
                row[column] += (moved - day).days
        return moved != day

    def run(self):
        """Make every kind of edit to some records, and return this object."""
        self._hold_back_the_latest()
        keys = list(self.source)
        count = max(3, min(_AT_MOST, round(_SHARE * len(self.source))))
        for kind, edit in EDITS.items():
            enough = len(self.kinds) + (count // 2 if edit in HALVES else count)
            for key in (keys[number] for number in self.rng.permutation(len(keys))[: 30 * count]):
                if self.is_free(key) and len(self.kinds) < enough:
                    self.kinds |= dict.fromkeys(_as_keys(edit(self, key), key), kind)
        return self

    def _hold_back_the_latest(self):
        """Take each subject's latest records out of the earlier cut.

        The trial goes on, so the later cut has new records that could be taken for edited ones.
        """
        for keys in self.of_subject.values():
            dates = sorted(self.lead(self.source[key], "date") or "" for key in keys)
            last = dates[-1 - min(len(dates) - 1, self.rng.binomial(len(dates), _LATE))]
            for key in keys:
                if (self.lead(self.source[key], "date") or "") > last:
                    del self.old[key]

    def cuts(self, numbering):
        """Return the two cuts as shuffled frames, with their records numbered in one of the `NUMBERINGS`."""
        return [self._cut(side, numbering) for side in (self.old, self.new)]

    def _cut(self, side, numbering):
        form = self.form
        frame = pd.DataFrame(list(side.values()), index=pd.Index(list(side), dtype=object)).astype(self.types)
        if numbering == "none":
            frame = frame.drop(columns=[*form.sequence, *form.identifier])
        elif form.sequence:
            if numbering == "renumbered":
                by = [columns[0] for columns in (form.test, form.date, form.term) if columns]
                frame = frame.sort_values(by, kind="stable")
                numbers = frame.groupby(SUBJECT).cumcount() + 1.0
            else:
                entered = pd.Index([*self.old, *(key for key in self.new if key not in self.old)], dtype=object)
                subjects = pd.Series([(self.old.get(key) or self.new[key])[SUBJECT] for key in entered], entered)
                numbers = subjects.groupby(subjects).cumcount() + 1.0
            frame = frame.assign(**dict.fromkeys(form.sequence, numbers))
        return frame.sample(frac=1, random_state=1)


def _as_keys(edited, key):
    if isinstance(edited, list):
        return edited
    return [key] if edited else []
