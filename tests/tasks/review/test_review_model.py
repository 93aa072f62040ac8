"""Random histories of cuts, workbooks and worklists, against a plain model of who returned which values."""

import os
import random
import re
import shutil

import pandas as pd
import pytest

from cutreview.tasks.review.incoming.reopening import reopen
from tests.studies import FLAG, LATER, NOTES, RECORD, Study, Workbook, Worklist

pytestmark = pytest.mark.slow
SEEDS = int(os.environ.get("CUTREVIEW_TEST_HISTORIES", "3"))
REVIEWERS = ("monitor", "data")
VALUES = {"AESEV": ["MILD", "SEVERE"], "AESER": ["N", "Y"], "AEOUT": ["UNKNOWN", "FATAL"]}
LISTINGS = [{}, {"where": {"AESEV": "SEVERE"}}, {"show": "changes"}, {"style": "redline"}, {"sort": "-AETERM"}]


# Beside the listing that the trial keeps changing. It is reviewed only through worklists.
OTHER = {"other": {"dataset": "AE"}}
LABELS = ("Reported Term", "Severity", "Serious", "Outcome")


def values_of(row):
    """Return the term of a row of a workbook or a worklist, whether it is deleted, and its values."""
    if RECORD in row:
        term, *values = (re.search(rf"{label}: (?:\w+ → )?(\w+)", row[RECORD].value)[1] for label in LABELS)
        return (term, row["Change"].value == "Deleted", *values)
    return (row["AETERM"].value, row["Change"].value == "Deleted", *(row[name].value for name in VALUES))


def record_rows(book):
    """Return a workbook's rows, without redline's rows of earlier values."""
    if isinstance(book, Worklist):
        return book.records
    return [row for row in book.rows if row["Change"].value == "Deleted" or "-r" in row["Row ID"].value]


def is_same_record(shown, reviewed):
    """Compare two results of `values_of`. The other values of a deleted record do not count."""
    is_deleted = shown[1]
    return shown[:2] == reviewed[:2] if is_deleted else shown == reviewed


class Trial:
    def __init__(self, path, seed):
        self.chance = random.Random(seed)
        self.listing = "ae"
        self.held = []
        # Two of three trials have two sources. In one of those, it is not the main source that sends the events.
        self.events_folder, self.other_folder = [("", None), ("events/", ""), ("", "vitals/")][seed % 3]
        self.study = Study(
            path,
            sources=[] if self.other_folder is None else ["events", "vitals"],
            reviewers=list(REVIEWERS),
            datasets={"AE": {"keys": "USUBJID, AETERM"}},
            gate={"max_row_loss": 1},
            reviewers_get="both",
            listings={"ae": {"dataset": "AE"}, **OTHER},
            output={"formats": "xlsx"},
            list_other_datasets=False,
        )
        self.cuts = {}
        self.notes = {}
        self.subject_notes = []
        # The reviewer and the term of each open query, by its text.
        self.open_queries = {}
        self.query_count = 0
        # For each reviewer, the values in each file that came back, and whether it was a worklist.
        self.returned = {name: [] for name in REVIEWERS}
        self.send("20240110", {f"T{number}": self.some_values() for number in range(6)})

    def some_values(self):
        return {name: self.chance.choice(choices + choices[:1]) for name, choices in VALUES.items()}

    def send(self, cut, events):
        self.cuts[cut] = events
        rows = [{"USUBJID": "S-01", "AETERM": term, "AEDECOD": term, **values} for term, values in events.items()]
        self.study.land(self.events_folder + cut, ae=pd.DataFrame(self.chance.sample(rows, len(rows))))

    def other_delivery(self):
        """The other source delivers: on a day of its own or the events', on time or late, or for a second time."""
        day = f"{self.chance.choice(sorted(self.cuts))[:6]}{self.chance.choice([5, 10, 25]):02}"
        vitals = pd.DataFrame({"USUBJID": ["S-01"], "VSTESTCD": "PULSE", "VSSTRESN": self.chance.randrange(60, 63)})
        self.study.land(self.other_folder + day, vs=vitals)

    def same_delivery_again(self):
        cut = self.chance.choice(sorted(self.cuts))
        self.send(cut, self.cuts[cut])

    def edited(self, cut):
        events = {
            term: values for term, values in self.cuts[cut].items() if term == "T0" or self.chance.random() < 0.85
        }
        return events | {f"T{self.chance.randrange(9)}": self.some_values() for _ in range(2)}

    def new_cut(self):
        self.send(f"2024{int(max(self.cuts)[4:6]) + 1:02}10", self.edited(max(self.cuts)))

    def late_cut(self):
        if len(self.cuts) > 1:
            earlier = self.chance.choice(sorted(self.cuts)[:-1])
            self.send(f"{earlier[:6]}20", self.edited(earlier))

    def revision(self):
        cut = self.chance.choice(sorted(self.cuts))
        self.send(cut, self.edited(cut))

    def profile_edit(self):
        self.listing += "x" * self.chance.randrange(2)
        self.study.configure(listings={self.listing: {"dataset": "AE", **self.chance.choice(LISTINGS)}, **OTHER})

    def take(self):
        """A reviewer keeps a copy, to return now or much later."""
        reviewer = self.chance.choice(REVIEWERS)
        if self.chance.random() < 0.5:
            self.held.append((reviewer, self.study.worklist(reviewer)))
            return
        paths = self.study.waiting(self.listing, reviewer)
        if not paths or self.chance.random() >= 0.8:
            paths = sorted(self.study.path.glob("outputs/*/S_ae*.xlsx"))
        self.held.append((reviewer, Workbook(self.chance.choice(paths))))

    def review(self):
        self.take()
        self.give_back(-1)

    def give_back(self, which=0):
        if not self.held:
            return
        reviewer, book = self.held.pop(which)
        reviewed = set()
        removed = []
        is_worklist = isinstance(book, Worklist)
        if is_worklist and book.rows and not book.row("S-01")[NOTES].value:
            self.subject_notes.append(f"subject note {len(self.subject_notes)}.")
            book.note(**{"S-01": self.subject_notes[-1]})
        for row in record_rows(book):
            fate = self.chance.choice(["seen"] * 4 + ["noted", "later", "removed"])
            if fate == "noted" and not row[NOTES].value:
                row[NOTES].value = text = f"note {len(self.notes)}."
                self.notes[text] = values_of(row)[0]
            row[LATER].value = "x" if fate == "later" else None
            if fate == "removed":
                removed.append(row[LATER].row)
            if fate in ("seen", "noted"):
                reviewed.add(values_of(row))
            if fate in ("noted", "later"):
                self.query_count += 1
                row["Query"].value = text = f"query {self.query_count}?"
                self.open_queries[text] = (reviewer, values_of(row)[0])
        for text in list(book.queries)[::2] if is_worklist else ():
            book.close({text: "Closed"})
            self.open_queries.pop(text, None)
        for number in reversed(removed):
            book.sheet.delete_rows(number)
        book.sort(lambda row: self.chance.random())
        self.returned[reviewer].append((reviewed, is_worklist))
        name = f"{sum(map(len, self.returned.values()))}{self.chance.random()}.xlsx"
        book.book.save(self.study.path / "listings" / reviewer / "completed_review" / name)

    def take_back(self):
        reviewer = self.chance.choice(REVIEWERS)
        if self.returned[reviewer]:
            _, was_worklist = self.returned[reviewer].pop()
            reopen(self.study.path, "worklist" if was_worklist else self.listing, reviewer, print)

    def check(self):
        result = self.study.run_steps()
        flags = []
        for reviewer, returned in self.returned.items():
            seen = [values for reviewed, _ in returned for values in reviewed]
            books = {name: self.workbook(result, name, reviewer) for name in (self.listing, *OTHER)}
            for name, book in books.items():
                has_workbook_back = name == self.listing and not all(is_worklist for _, is_worklist in returned)
                for row in record_rows(book):
                    flag = row[FLAG].value
                    flags.append(flag)
                    assert flag != "NA" if has_workbook_back else returned or flag == "NA"
                    assert flag == "N" or "listings" in book.path.parts
                    assert flag != "N" or any(is_same_record(values_of(row), values) for values in seen)
            self.check_notes(books.values())
            worklist = self.study.worklist(reviewer)
            self.check_worklist(worklist, books, seen)
            self.check_queries(reviewer, worklist, books["other"])
        return flags

    def workbook(self, result, listing, reviewer):
        """Return the workbook that waits for a reviewer, or else the one that was made for them."""
        made_in = (self.study.path / result.listings[listing].files["xlsx"]).parent
        made = [*made_in.glob(f"since_last_review/{reviewer}/S_{listing}_*.xlsx"), *made_in.glob(f"S_{listing}_*.xlsx")]
        return Workbook([*self.study.waiting(listing, reviewer), *made][0])

    def check_notes(self, books):
        in_sight = set()
        for book in books:
            notes_by_term = {row["AETERM"].value: "" for row in book.rows}
            for row in book.rows:
                texts = [row[header].value or "" for header in (NOTES, "Other Notes") if header in row]
                notes_by_term[row["AETERM"].value] += " ".join(texts)
            for text, term in self.notes.items():
                shown_on = [listed for listed, notes in notes_by_term.items() if text in notes]
                assert shown_on == [term] * (term in notes_by_term), text
                in_sight.update([text] * len(shown_on))
            in_sight.update(row[0] for sheet in ("Earlier notes", "Unplaced notes") for row in book.table(sheet))
        assert in_sight >= set(self.notes)

    def check_queries(self, reviewer, worklist, book):
        terms = {text: row[RECORD].value.split(",")[0] for text, row in worklist.queries.items()}
        assert terms == {text: term for text, (author, term) in self.open_queries.items() if author == reviewer}
        for row in book.rows:
            cell = row["Open Queries"].value if "Open Queries" in row else None
            on_record = {text for text, (_, term) in self.open_queries.items() if term == row["AETERM"].value}
            assert set(re.findall(r"query \d+\?", cell or "")) == on_record

    def check_worklist(self, worklist, books, seen):
        listed = [values_of(row)[0] for row in worklist.records]
        assert len(listed) == len(set(listed))
        pending = {values_of(row)[0] for book in books.values() for row in record_rows(book) if row[FLAG].value != "N"}
        current = [values_of(row) for row in record_rows(books["other"]) if row["Change"].value != "Deleted"]
        assert {values[0] for values in current if values not in seen} <= set(listed)
        # A priority hit of the first cut can be on a record that no workbook lists any more.
        assert all(values_of(row)[0] in pending or row["Priority"].value for row in worklist.records)

        texts = [str(cell.value) for cell in worklist.row("S-01").values()] if worklist.rows else []
        texts += [row[0] for row in worklist.table("Earlier notes")]
        assert all(note in " ".join(texts) for note in self.subject_notes)


def stamped_data(study):
    """Return what each cut holds, and the date of each of its datasets."""
    return {
        cut.name: {name: (snapshot.sha256, cut.as_of(name)) for name, snapshot in cut.datasets.items()}
        for cut in study.history.cuts()
    }


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.long] if seed else []) for seed in range(SEEDS)]
)
def test_a_row_is_n_only_for_values_that_its_reviewer_returned_and_no_note_or_query_is_lost(tmp_path, seed):
    trial = Trial(tmp_path / "study", seed)
    flags = trial.check()
    steps = [trial.new_cut, trial.review] * 3 + [trial.late_cut, trial.revision, trial.profile_edit]
    steps += [trial.take, trial.give_back, trial.take_back]
    chosen = trial.chance.choices(steps, k=10)
    if trial.other_folder is not None:
        deliveries = [trial.other_delivery] * 3 + [trial.late_cut, trial.same_delivery_again]
        chosen = [trial.new_cut, *trial.chance.sample([*chosen[:4], *deliveries], 9)]
    for step in (trial.review, *chosen):
        step()
        flags += trial.check()
        if trial.chance.random() < 0.1:
            shutil.rmtree(trial.study.path / "history/cache")
    assert {"N", "Y"} <= set(flags)

    if trial.other_folder is not None:
        in_order = Study(tmp_path / "in order", **trial.study.profile)
        shutil.copytree(trial.study.path / "data", in_order.path / "data", dirs_exist_ok=True)
        in_order.run_steps(render=False)
        assert stamped_data(trial.study) == stamped_data(in_order)
