"""Over many cuts no note is lost or misplaced. A tracer column, which matching ignores, says which record a row is."""

import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cutreview.profiles.simulator import simulate
from tests.studies import NOTES, Study

pytestmark = pytest.mark.slow


class Trial:
    def __init__(self, path, seed):
        self.study = Study(path, study="DEMO-01", ignore=["TRACER"])
        self.rng = np.random.default_rng(seed)
        self.written = {}

    def land(self, name, events):
        self.study.land(name, ae=events.assign(TRACER=[f"t{number}" for number in events.index]))
        assert self.study.run_steps().warnings == []
        self.check()

    def review(self, reviewers, save=lambda path: None):
        copies = [self.study.workbook() for _ in range(reviewers)]
        earlier = dict(self.written)
        replaced = {}
        for number, book in enumerate(copies):
            # After a skipped cut, a record that changed much can stand as both deleted and new.
            current = {row["TRACER"].value for row in book.rows if row["Change"].value != "Deleted"}
            rows = [row for row in book.rows if row["Change"].value != "Deleted" or row["TRACER"].value not in current]
            for position in self.rng.choice(len(rows), min(6, len(rows)), replace=False):
                tracer = rows[position]["TRACER"].value
                text = f"note {self.rng.integers(1e9)}"
                is_cleared = tracer in earlier and self.rng.random() < 0.3
                rows[position][NOTES].value = None if is_cleared else text
                replaced.setdefault(tracer, set()).update([] if is_cleared else [text])
            handling = self.rng.integers(3)
            if handling:
                book.sort(lambda row: self.rng.random(), but=["Row ID"] * (handling - 1))
            unnoted = [row[NOTES].row for row in book.rows if row["TRACER"].value not in replaced]
            if unnoted:
                book.sheet.delete_rows(unnoted[0])
            save(book.complete(f"{book.path.stem}_{number}.xlsx"))
        self.written = {tracer: texts for tracer, texts in (earlier | replaced).items() if texts}

    def check(self):
        book = self.study.workbook()
        listed = {row["TRACER"].value for row in book.rows}
        shown = {tracer: set(text.split("\n")) for tracer, text in book.column(NOTES, "TRACER").items()}
        assert shown == {tracer: texts for tracer, texts in self.written.items() if tracer in listed}
        absent = {text for tracer, texts in self.written.items() if tracer not in listed for text in texts}
        assert {row[0] for row in book.table("Earlier notes")} == absent


def test_five_cuts_a_skipped_review_and_two_reviewers_through_libreoffice(tmp_path, libreoffice):
    def save(path):
        shutil.move(libreoffice([path], "xlsx", tmp_path / "saved")[0], path)

    trial = Trial(tmp_path / "study", 1)
    for cut, reviewers in zip(simulate(20, 5), (2, 1, 0, 2, 0), strict=True):
        trial.land(cut.name, cut.datasets["AE"])
        if reviewers:
            trial.review(reviewers, save)
    assert len(trial.written) > 15


@pytest.fixture(scope="module")
def events():
    return simulate(6, 1)[0].datasets["AE"].drop_duplicates(["USUBJID", "AETERM"])


@settings(max_examples=8)
@given(seed=st.integers(0, 10**6), reviewers=st.lists(st.integers(0, 2), min_size=3, max_size=4))
def test_random_edits(tmp_path_factory, events, seed, reviewers):
    trial = Trial(tmp_path_factory.mktemp("trial") / "study", seed)
    events = events.copy()
    for month, count in enumerate([*reviewers, 0], 1):
        for column, values in (("AESEV", ["MILD", "SEVERE"]), ("AEENDTC", ["", "2025-01-01"]), ("AEREL", ["RELATED"])):
            events.loc[trial.rng.choice(events.index, 3), column] = trial.rng.choice(values)
        sent = events.sample(frac=0.8, random_state=trial.rng)
        trial.land(f"2024{month:02}01", sent.assign(AESEQ=trial.rng.permutation(len(sent))))
        if count:
            trial.review(count)
