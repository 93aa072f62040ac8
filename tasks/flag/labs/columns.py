"""Add the CTCAE grade and term as columns to a dataset of labs."""

from dataclasses import replace

import pyarrow as pa

from cutreview.schemas.dataset import LAB_GRADE, LAB_GRADE_INFO, ColumnInfo, Dataset
from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.columns.arrays import TEXT, as_series
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.flag.labs.grading import grade_results
from cutreview.tasks.flag.labs.results import lab_results, missing_role

GRADE = LAB_GRADE
TERM = "CTCAETRM"
# The term only names the grade, and cannot change unless a compared column does.
_INFOS = {GRADE: LAB_GRADE_INFO, TERM: ColumnInfo(label="CTCAE Term", compared=False)}


def is_graded(meanings: Meanings, settings: Labs) -> bool:
    """Tell whether a dataset gets the grade columns."""
    return settings.gives_grades and meanings.kind == "labs" and missing_role(meanings) is None


def grade_columns(meanings: Meanings, settings: Labs) -> pa.Table:
    """Return the grade and the CTCAE term of each row."""
    grades = grade_results(lab_results(meanings, settings), settings)
    terms = pa.array(grades.terms, TEXT).take(pa.array(grades.term, mask=grades.term < 0))
    return pa.table({GRADE: pa.array(grades.grade, from_pandas=True), TERM: terms})


def with_grades(dataset: Dataset, grades: pa.Table) -> Dataset:
    """Return the dataset with the grade columns. A column that it already has is never replaced."""
    added = {name: info for name, info in _INFOS.items() if find_column(dataset.frame, name) is None}
    columns = {name: as_series(grades[name].combine_chunks()) for name in added}
    return replace(dataset, frame=dataset.frame.assign(**columns), columns=dataset.columns | added)
