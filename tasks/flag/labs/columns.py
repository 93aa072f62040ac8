"""Add the CTCAE grade and term as columns to a dataset of labs."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import ABNORMAL_RESULTS, LAB_GRADE, LAB_GRADE_INFO, ColumnInfo, Dataset
from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.columns.arrays import TEXT, as_series
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.flag.labs.grading import Grades
from cutreview.tasks.flag.labs.results import LabResults, missing_role
from cutreview.tasks.flag.labs.signals import grades_of, results_of

TERM = "CTCAETRM"
# The term only names the grade, and cannot change unless a compared column does.
_INFOS = {LAB_GRADE: LAB_GRADE_INFO, TERM: ColumnInfo(label="CTCAE Term", compared=False)}
# These only sum up a row's own cells, which are compared.
_WIDE_INFOS = {
    LAB_GRADE: ColumnInfo(kind="number", label="Worst CTCAE Grade", compared=False),
    TERM: ColumnInfo(label="CTCAE Terms", compared=False),
    ABNORMAL_RESULTS: ColumnInfo(label="Abnormal Results", compared=False),
}


def is_graded(meanings: Meanings, settings: Labs) -> bool:
    """Tell whether a dataset gets the grade columns."""
    return settings.gives_grades and meanings.holds_labs and missing_role(meanings) is None


def grade_columns(meanings: Meanings, settings: Labs) -> pa.Table:
    """Return the grade and the CTCAE term of each row."""
    grades = grades_of(meanings, settings)
    if meanings.lab_fields:
        return _wide_columns(meanings, results_of(meanings, settings), grades)
    terms = pa.array(grades.terms, TEXT).take(pa.array(grades.term, mask=grades.term < 0))
    return pa.table({LAB_GRADE: pa.array(grades.grade, from_pandas=True), TERM: terms})


def with_grades(dataset: Dataset, grades: pa.Table) -> Dataset:
    """Return the dataset with the grade columns. A column that it already has is never replaced."""
    infos = _WIDE_INFOS if ABNORMAL_RESULTS in grades.column_names else _INFOS
    added = {name: info for name, info in infos.items() if find_column(dataset.frame, name) is None}
    columns = {name: as_series(grades[name].combine_chunks()) for name in added}
    return replace(dataset, frame=dataset.frame.assign(**columns), columns=dataset.columns | added)


def _wide_columns(meanings: Meanings, labs: LabResults, grades: Grades) -> pa.Table:
    """Return each row's worst grade, its terms, and its abnormal results in words, the worst first."""
    could_be_severe = np.zeros(len(labs.row), dtype=bool)
    for group in grades.ungraded:
        could_be_severe[group.could_be_severe] = True
    worst = np.full(labs.row_count, np.nan)
    np.fmax.at(worst, labs.row, grades.grade)
    worst[(worst == 0) & labs.rows_with(could_be_severe)] = np.nan

    remarks = {
        **{f"grade {grade}": grades.grade == grade for grade in (5, 4, 3)},
        "not graded": could_be_severe & np.isnan(grades.grade),
        **{f"grade {grade}": grades.grade == grade for grade in (2, 1)},
        **{side: labs.is_outside(side) for side in ("high", "low", "abnormal")},
    }
    rank = np.select(list(remarks.values()), range(len(remarks)), len(remarks))
    notable = np.flatnonzero(rank < len(remarks))
    notable = notable[np.argsort(rank[notable], kind="stable")]

    titles = np.array([test.title for test in labs.tests], dtype=object)[labs.test[notable]]
    remark = np.array(list(remarks), dtype=object)[rank[notable]]
    phrases = titles + " " + _as_written(meanings, labs, notable) + " (" + remark + ")"
    with_term = notable[grades.term[notable] >= 0]
    terms = np.array(grades.terms, dtype=object)[grades.term[with_term]]
    return pa.table(
        {
            LAB_GRADE: pa.array(worst, from_pandas=True),
            TERM: _joined_by_row(terms, labs.row[with_term], labs.row_count),
            ABNORMAL_RESULTS: _joined_by_row(phrases, labs.row[notable], labs.row_count),
        }
    )


def _as_written(meanings: Meanings, labs: LabResults, results: np.ndarray) -> np.ndarray:
    """Return the text of these results' cells."""
    texts = np.full(len(results), "", dtype=object)
    for column, is_of_column in labs.by_column(results).items():
        written = meanings.text(column, labs.row[results[is_of_column]])
        texts[is_of_column] = written.fill_null("").to_numpy(zero_copy_only=False)
    return texts


def _joined_by_row(texts: np.ndarray, rows: np.ndarray, row_count: int) -> pa.Array:
    """Return each row's texts in one, or null for a row that has none."""
    counts = np.bincount(rows, minlength=row_count)
    offsets = np.concatenate([[0], np.cumsum(counts)])
    lists = pa.LargeListArray.from_arrays(offsets, pa.array(texts[np.argsort(rows, kind="stable")], TEXT))
    return pc.if_else(counts > 0, pc.binary_join(lists, pa.scalar("; ", TEXT)), None)
