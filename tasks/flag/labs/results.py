"""A dataset of laboratory results, as the numbers that grading and liver signals need."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from cutreview.schemas.meanings import Role
from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.columns.codes import shared_codes
from cutreview.tasks.columns.dates import DayRange
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.lab_names import facts_of
from cutreview.tasks.columns.values import values_at
from cutreview.tasks.flag.labs.cells import CodedText
from cutreview.tasks.flag.labs.identity import LabTest, identify_tests
from cutreview.tasks.flag.labs.long_layout import long_cells
from cutreview.tasks.flag.labs.names import require_known_names
from cutreview.tasks.flag.labs.ranges import with_stated_ranges
from cutreview.tasks.flag.labs.wide_layout import wide_cells

# A lab dataset needs one role of each of these groups.
_NEEDED_ROLES: tuple[tuple[Role, ...], ...] = (("test", "test_code"), ("result", "original_result", "result_text"))


@dataclass(frozen=True)
class LabResults:
    """The results of one dataset. Each NumPy array has one value per result, with NaN for an unknown number."""

    # The result's row in the dataset, and how many rows that has.
    row: np.ndarray
    row_count: int
    # The result's column, on a form with one column per test. Otherwise it is empty.
    column: CodedText
    tests: list[LabTest]
    # The position in `tests`.
    test: np.ndarray
    subjects: pa.Array
    # The position in `subjects`, from 1. A result without a subject has 0.
    subject: np.ndarray
    days: DayRange
    result: np.ndarray
    # 1 for a result such as `>700`, -1 for one such as `<10`, and otherwise 0.
    bound: np.ndarray
    # Whether there is a result that holds no usable number, and whether that is a word such as `NEGATIVE`.
    is_unreadable: np.ndarray
    is_qualitative: np.ndarray
    low: np.ndarray
    high: np.ndarray
    flag: CodedText
    is_baseline: np.ndarray
    # The baseline value and the grade, where the data has them.
    base: np.ndarray
    recorded_grade: np.ndarray

    def by_test(self) -> Iterator[tuple[LabTest, np.ndarray]]:
        """Yield each test with the positions of its results."""
        # NumPy sorts small integer types much faster.
        small_codes = self.test.astype(np.min_scalar_type(len(self.tests)))
        order = np.argsort(small_codes, kind="stable")
        group_ends = np.cumsum(np.bincount(self.test))
        return zip(self.tests, np.split(order, group_ends), strict=False)

    def is_of(self, *known: str | None) -> np.ndarray:
        """Return whether each result is of one of these shipped tests. None stands for an unknown test."""
        is_wanted: np.ndarray = np.array([test.known in known for test in self.tests], dtype=bool)[self.test]
        return is_wanted

    def is_flagged(self, *flags: str) -> np.ndarray:
        """Return whether the range flag of each result has one of these meanings."""
        return self.flag.where(lambda flag: flag in flags)

    def is_outside(self, side: str) -> np.ndarray:
        """Return whether each result is `high`, `low` or `abnormal`, by its flag or by its limit."""
        is_outside = self.is_flagged(side)
        if side == "high":
            is_outside |= (self.result > self.high) & (self.bound >= 0)
        if side == "low":
            # `>60` is not shown to be under a lower limit of 90.
            is_outside |= (self.result < self.low) & (self.bound <= 0)
        return is_outside

    def by_column(self, results: np.ndarray) -> dict[str, np.ndarray]:
        """Return each column of results, with whether each of the results at these positions is in it."""
        codes = self.column.codes[results]
        return {column: codes == code for code, column in enumerate(self.column.values)}

    @property
    def has_result(self) -> np.ndarray:
        """Whether anything was reported: a number, text, or only a flag that says that the result is abnormal."""
        is_abnormal = self.is_flagged("abnormal", "low", "high")
        is_reported: np.ndarray = ~np.isnan(self.result) | self.is_unreadable | is_abnormal
        return is_reported

    @property
    def is_normal(self) -> np.ndarray:
        """Whether each result is shown to be normal, by both limits of its range or else by its flag."""
        is_within = (self.result >= self.low) & (self.result <= self.high) & (self.bound <= 0)
        is_outside = (self.result < self.low) | (self.result > self.high)
        is_shown: np.ndarray = is_within | (self.is_flagged("normal") & ~is_outside)
        return is_shown

    def rows_with(self, results: np.ndarray) -> np.ndarray:
        """Return whether each row of the dataset has any of these results, which are flags or positions."""
        rows = np.zeros(self.row_count, dtype=bool)
        rows[self.row[results]] = True
        return rows


def missing_role(meanings: Meanings) -> Role | None:
    """Return a role that a lab dataset needs and lacks, or None if its results can be read."""
    if meanings.lab_fields:
        return None
    for roles in _NEEDED_ROLES:
        if meanings.column(*roles) is None:
            return roles[0]
    return None


def lab_results(meanings: Meanings, settings: Labs) -> LabResults:
    """Read a lab dataset's tests, results, ranges and baselines."""
    require_known_names(settings)
    cells = wide_cells(meanings, settings) if meanings.lab_fields else long_cells(meanings)
    if settings.ranges:
        cells = with_stated_ranges(cells, meanings, settings)
    tests, test_of_result = identify_tests(cells, meanings.dataset.name, settings)

    # No test that CTCAE grades has a negative result.
    is_graded_test = np.array([bool(facts_of(test.known)) for test in tests], dtype=bool)[test_of_result]
    is_impossible = is_graded_test & (cells.numbers.value < 0)
    # Systems write a range of 0 to 0 where there is none.
    has_no_range = (cells.high == 0) & (is_graded_test | (cells.low == 0))

    subject_of_result, subjects = shared_codes(values_at(meanings.frame, meanings.subject or "", cells.row))
    days = meanings.days("date", "start")
    return LabResults(
        row=cells.row,
        column=cells.column,
        row_count=len(meanings.frame),
        tests=tests,
        test=test_of_result,
        subjects=subjects,
        subject=subject_of_result,
        days=DayRange(days.earliest[cells.row], days.latest[cells.row]),
        result=np.where(is_impossible, np.nan, cells.numbers.value),
        bound=cells.numbers.bound,
        is_unreadable=cells.numbers.is_text | is_impossible,
        is_qualitative=cells.numbers.is_qualitative,
        low=np.where(has_no_range & (cells.low == 0), np.nan, cells.low),
        high=np.where(has_no_range, np.nan, cells.high),
        flag=cells.flag,
        is_baseline=_is_baseline(meanings)[cells.row],
        base=cells.base,
        recorded_grade=cells.recorded_grade,
    )


def _is_baseline(meanings: Meanings) -> np.ndarray:
    """Tell which rows are baselines: by their flag or, with no flag column, by their visit."""
    visit = meanings.column("visit")
    if meanings.column("baseline_flag") is None and visit:
        return meanings.understood(visit, "visit").are("baseline")
    return meanings.says("baseline_flag", "yes").yes
