"""A study folder for tests, and what a reviewer does in one."""

import pandas as pd
import yaml
from openpyxl import load_workbook

from cutreview.tasks.history import History
from cutreview.tasks.history.layout import make_folders
from cutreview.tasks.ingest.propose import given_profile, init_study
from tests.inline import run_inline
from tests.support import table

GREEN, PINK, GREY = "FFC6EFCE", "FFFFC7CE", "FFD9D9D9"
NOTES, FLAG, LATER = "Reviewer Notes", "New or Changed?", "Review Later"
RECORD = "Record"
AE = table("""
    STUDYID | USUBJID | AESEQ | AETERM   | AEDECOD   | AESEV    | AESER | AESTDTC    | AEENDTC
    S       | S-01    | 1     | HEADACHE | Headache  | MILD     | N     | 2024-01-03 | 2024-01-05
    S       | S-01    | 2     | NAUSEA   | Nausea    | MODERATE | N     | 2024-01-08 |
    S       | S-02    | 1     | SYNCOPE  | Syncope   | SEVERE   | Y     | 2024-01-04 | 2024-01-04
    S       | S-02    | 2     | RASH     | Rash      | MILD     | N     | 2024-01-09 | 2024-01-12
    S       | S-03    | 1     | COUGH    | Cough     | MILD     | N     | 2023-12-20 |
""")
DM = table("""
    STUDYID | USUBJID | SUBJID | SEX | AGE | ARM     | RFXSTDTC   | RFXENDTC
    S       | S-01    | 01     | F   | 61  | Placebo | 2024-01-01 |
    S       | S-02    | 02     | M   | 55  | Active  | 2024-01-02 |
    S       | S-03    | 03     | F   | 70  | Active  | 2024-01-02 |
""")
EPISODES = {
    "from": "AE",
    "collapse": {"by": ["USUBJID", "AEDECOD"], "start": "AESTDTC", "end": "AEENDTC", "worst": ["AESEV", "AESER"]},
    "timing": {"from": "DM"},
    "flags": ["AOCCFL"],
}


def init(folder, transfer):
    """Do what `cutreview init` does with no options, and return its proposal."""
    return init_study(folder, transfer, given_profile([], []), lambda name: None)


def edited(frame, term, **values):
    """Return a copy of an AE frame with other values in the rows of one term."""
    frame = frame.copy()
    frame.loc[frame["AETERM"] == term, list(values)] = list(values.values())
    return frame


def without(frame, *terms):
    """Return an AE frame without the rows of these terms."""
    return frame[~frame["AETERM"].isin(terms)]


def added(frame, **values):
    """Return an AE frame with one more row."""
    row = {"STUDYID": "S", "USUBJID": "S-01", "AESEQ": "9", "AESEV": "MILD", "AESER": "N", **values}
    return pd.concat([frame, pd.DataFrame([row], dtype="str")], ignore_index=True)


class Study:
    def __init__(self, path, **profile):
        self.path = path
        make_folders(path)
        self.profile = {
            "study": "S",
            "patient_profiles": {"formats": []},
            "data_files": False,
            "reviewers_get": "workbooks",
        }
        self.configure(**profile)

    def configure(self, **settings):
        self.profile |= settings
        (self.path / "study.yaml").write_text(yaml.safe_dump(self.profile, sort_keys=False), encoding="utf-8")

    def land(self, cut, **datasets):
        """Write datasets as CSV files into a cut's landing folder, and return that folder."""
        folder = self.path / "data" / cut
        folder.mkdir(parents=True, exist_ok=True)
        for name, frame in datasets.items():
            frame.to_csv(folder / f"{name}.csv", index=False)
        return folder

    def run(self, cut="", baseline="", **options):
        """Run the real flow. The test needs the `server` fixture."""
        from cutreview.flows.run_study import run_study

        return run_study(self.path, cut, baseline, **options)

    def run_steps(self, cut="", baseline="", accept=False, **options):
        """Run the flow with its tasks called one after another, for tests that are not about Prefect."""
        return run_inline(self.path, cut, baseline, accept, **options)

    @property
    def history(self):
        return History(self.path)

    def waiting(self, listing="ae", reviewer=""):
        """Return the paths of a listing's workbooks that wait for a reviewer."""
        return sorted((self.path / "listings" / reviewer).glob(f"*_{listing}_*.xlsx"))

    def workbook(self, listing="ae", reviewer=""):
        (path,) = self.waiting(listing, reviewer)
        return Workbook(path)

    def worklist(self, reviewer=""):
        (path,) = self.waiting("worklist", reviewer)
        return Worklist(path)

    def output(self, cut, name):
        (path,) = (self.path / "outputs" / cut).glob(name)
        return path


class Workbook:
    """A workbook as openpyxl reads it. Columns go by their name, which follows any label in the header."""

    def __init__(self, path, **options):
        self.path = path
        self.book = load_workbook(path, **options)
        self.sheet = self.book.worksheets[0]

    @property
    def names(self):
        return [str(cell.value).rpartition("\n(")[2].removesuffix(")") for cell in self.sheet[1]]

    @property
    def rows(self):
        names = self.names
        return [dict(zip(names, row, strict=True)) for row in self.sheet.iter_rows(min_row=2)]

    def row(self, term, column="AETERM"):
        (row,) = (row for row in self.rows if row[column].value == term)
        return row

    def column(self, name, by="AETERM"):
        return {row[by].value: row[name].value for row in self.rows if row[name].value is not None}

    def coloured(self):
        return [(row, name) for row in self.rows for name, cell in row.items() if cell.fill.fill_type]

    def table(self, title):
        """Return the rows of another sheet, without its header."""
        return list(self.book[title].iter_rows(min_row=2, values_only=True)) if title in self.book else []

    def note(self, by="AETERM", **notes):
        return self.mark(NOTES, by, **notes)

    def mark(self, column, by="AETERM", **texts):
        """Write in one column. Each keyword is a value of the column `by`, which names the row."""
        for term, text in texts.items():
            self.row(term, by)[column].value = text
        return self

    def remove(self, *terms, by="AETERM"):
        for term in terms:
            self.sheet.delete_rows(self.row(term, by)[by].row)
        return self

    def to_review(self, by="AETERM"):
        return {term for term, flag in self.column(FLAG, by).items() if flag == "Y"}

    def sort(self, key, *, but=()):
        """Sort the rows' values and comments, leaving the columns in `but` where they are."""
        rows = self.rows
        moved = [{name: (cell.value, cell.comment) for name, cell in row.items()} for row in sorted(rows, key=key)]
        for row, contents in zip(rows, moved, strict=True):
            for name in row.keys() - set(but):
                row[name].value, row[name].comment = contents[name]
        return self

    def complete(self, name=None, *, author=None, folder="completed_review"):
        """Save into a review folder, and take the workbook away from where it was."""
        review_folder = next(parent for parent in self.path.parents if (parent / "completed_review").is_dir())
        target = review_folder / folder / (name or self.path.name)
        self.book.properties.lastModifiedBy = author
        self.book.save(target)
        if self.path != target:
            self.path.unlink(missing_ok=True)
        return target


class Worklist(Workbook):
    """A worklist, whose rows go by a word of their record, or by the ID of the subject whose own row it is."""

    @property
    def records(self):
        """The rows that are records, and no subject, fold or notice."""
        is_fold = [row[RECORD].value.endswith("unfold.") for row in self.rows]
        return [
            row
            for row, folds in zip(self.rows, is_fold, strict=True)
            if row["Listing"].value and row["Subject"].value and not folds
        ]

    @property
    def subjects(self):
        return [row["Subject"].value for row in self.rows if not row["Listing"].value]

    @property
    def terms(self):
        """The first value of each record, such as its term."""
        return [row[RECORD].value.split("\n")[0].split(",")[0] for row in self.records]

    def row(self, term, column=None):
        subjects = [row for row in self.rows if not row["Listing"].value and row["Subject"].value == term]
        (row,) = subjects or (row for row in self.rows if row["Listing"].value and term in row[RECORD].value)
        return row

    def remove(self, *terms):
        for term in terms:
            self.sheet.delete_rows(self.row(term)[RECORD].row)
        return self

    @property
    def queries(self):
        """The rows of the sheet of queries, by each query's text."""
        header, *lines = self.book["Queries"].iter_rows() if "Queries" in self.book else [[]]
        rows = [{title.value: cell for title, cell in zip(header, line, strict=True)} for line in lines]
        return {row["Query"].value: row for row in rows}

    def close(self, texts):
        """Write under `Close`. `texts` has what to write, by each query's text."""
        for query, text in texts.items():
            self.queries[query]["Close"].value = text
        return self
