"""Random histories of cuts and reviews, against a plain model of who returned which values."""

import os
import random
import shutil

import pandas as pd
import pytest

from cutreview.tasks.review.incoming.reopening import reopen
from tests.studies import FLAG, LATER, NOTES, Study, Workbook

SEEDS = int(os.environ.get("CUTREVIEW_TEST_HISTORIES", "3"))
REVIEWERS, VALUES = (
    ("monitor", "data"),
    {"AESEV": ["MILD", "SEVERE"], "AESER": ["N", "Y"], "AEOUT": ["UNKNOWN", "FATAL"]},
)
LISTINGS = [{}, {"where": {"AESEV": "SEVERE"}}, {"show": "changes"}, {"style": "redline"}, {"sort": "-AETERM"}]


def values_of(row):
    return (row["AETERM"].value, row["Change"].value == "Deleted", *(row[name].value for name in VALUES))


def record_rows(book):
    """Less redline's rows of earlier values."""
    return [row for row in book.rows if row["Change"].value == "Deleted" or "-r" in row["Row ID"].value]


class Trial:
    def __init__(self, path, seed):
        self.chance, self.listing, self.held = random.Random(seed), "ae", []
        self.study = Study(
            path,
            reviewers=list(REVIEWERS),
            datasets={"AE": {"keys": "USUBJID, AETERM"}},
            gate={"max_row_loss": 1},
            listings={"ae": {"dataset": "AE"}},
            output={"formats": "xlsx"},
            list_other_datasets=False,
        )
        self.cuts, self.notes = {}, {}
        self.returned = {name: [] for name in REVIEWERS}
        self.send("20240110", {f"T{number}": self.some_values() for number in range(6)})

    def some_values(self):
        return {name: self.chance.choice(choices + choices[:1]) for name, choices in VALUES.items()}

    def send(self, cut, events):
        self.cuts[cut] = events
        rows = [{"USUBJID": "S-01", "AETERM": term, "AEDECOD": term, **own} for term, own in events.items()]
        self.study.land(cut, ae=pd.DataFrame(self.chance.sample(rows, len(rows))))

    def edited(self, cut):
        events = {term: own for term, own in self.cuts[cut].items() if term == "T0" or self.chance.random() < 0.85}
        return events | {f"T{self.chance.randrange(9)}": self.some_values() for _ in range(2)}

    def new_cut(self):
        self.send(f"2024{int(max(self.cuts)[4:6]) + 1:02}10", self.edited(max(self.cuts)))

    def late_cut(self):
        if len(self.cuts) > 1:
            earlier = self.chance.choice(sorted(self.cuts)[:-1])
            self.send(f"{earlier[:6]}20", self.edited(earlier))

    def revision(self):
        self.send(cut := self.chance.choice(sorted(self.cuts)), self.edited(cut))

    def profile_edit(self):
        self.listing += "x" * self.chance.randrange(2)
        self.study.configure(listings={self.listing: {"dataset": "AE", **self.chance.choice(LISTINGS)}})

    def take(self):
        """A reviewer keeps a copy, to return now or much later."""
        reviewer = self.chance.choice(REVIEWERS)
        own = self.study.waiting(self.listing, reviewer)
        paths = own if own and self.chance.random() < 0.8 else sorted(self.study.path.glob("outputs/*/*.xlsx"))
        self.held.append((reviewer, Workbook(self.chance.choice(paths))))

    def review(self):
        self.take()
        self.give_back(-1)

    def give_back(self, which=0):
        if not self.held:
            return
        reviewer, book = self.held.pop(which)
        vouched, removed = set(), []
        for row in record_rows(book):
            fate = self.chance.choice(["seen"] * 4 + ["noted", "later", "removed"])
            if fate == "noted" and not row[NOTES].value:
                row[NOTES].value = text = f"note {len(self.notes)}."
                self.notes[text] = row["AETERM"].value
            row[LATER].value = "x" if fate == "later" else None
            removed += [row[LATER].row] * (fate == "removed")
            vouched |= {values_of(row)} if fate in ("seen", "noted") else set()
        for number in reversed(removed):
            book.sheet.delete_rows(number)
        book.sort(lambda row: self.chance.random())
        self.returned[reviewer].append(vouched)
        name = f"{sum(map(len, self.returned.values()))}{self.chance.random()}.xlsx"
        book.book.save(self.study.path / "listings" / reviewer / "completed_review" / name)

    def take_back(self):
        if self.returned[reviewer := self.chance.choice(REVIEWERS)]:
            reopen(self.study.path, self.listing, reviewer, print)
            self.returned[reviewer].pop()

    def check(self):
        self.study.run_steps()
        flags = []
        for reviewer, returned in self.returned.items():
            waiting = self.study.waiting(self.listing, reviewer)
            own = self.study.path.glob(f"outputs/{max(self.cuts)}/since_last_review/{reviewer}/*.xlsx")
            book = Workbook(waiting[0] if waiting else next(own))
            for row in record_rows(book):
                flags.append(flag := row[FLAG].value)
                assert (flag == "NA") == (not returned) and (waiting or flag == "N")
                values = values_of(row)
                assert flag != "N" or any(
                    values[:2] == own[:2] and (values[1] or values == own) for one in returned for own in one
                )
            listed = {row["AETERM"].value for row in book.rows}
            told = dict.fromkeys(listed, "")
            for row in book.rows:
                told[row["AETERM"].value] += " ".join(
                    row[own].value or "" for own in (NOTES, "Other Notes") if own in row
                )
            aside = [row[0] for sheet in ("Earlier notes", "Unplaced notes") for row in book.table(sheet)]
            for text, term in self.notes.items():
                assert [own for own in listed if text in told[own]] == [term] * (term in listed), text
                assert term in listed or text in aside
        return flags


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_row_is_n_only_for_values_that_its_reviewer_returned_and_no_note_is_lost(tmp_path, seed):
    trial = Trial(tmp_path / "study", seed)
    flags = trial.check()
    steps = [trial.new_cut, trial.review] * 3 + [trial.late_cut, trial.revision, trial.profile_edit]
    steps += [trial.take, trial.give_back, trial.take_back]
    for step in (trial.review, *trial.chance.choices(steps, k=10)):
        step()
        flags += trial.check()
        if trial.chance.random() < 0.1:
            shutil.rmtree(trial.study.path / "history/cache")
    assert {"N", "Y"} <= set(flags)
