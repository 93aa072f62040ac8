"""The tables of lab results: worst grades against baseline, and the liver's peaks."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.columns.arrays import take_or, text_series
from cutreview.tasks.columns.dates import day_range
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.values import meaning
from cutreview.tasks.flag.labs import liver
from cutreview.tasks.flag.labs.criteria import study_criteria
from cutreview.tasks.flag.labs.grading import NO_CRITERION, terms_of
from cutreview.tasks.flag.labs.other_tests import as_criteria_name_it
from cutreview.tasks.flag.labs.results import LabResults, missing_role
from cutreview.tasks.flag.labs.signals import grades_of, results_of
from cutreview.tasks.report.data import ReportData
from cutreview.tasks.report.tables import ROW, Groups, NotMade, RowKey, Table, count_within_sections, records_of
from cutreview.tasks.report.wording import NO_SUBJECTS, first_few, treated_population

WORSE = "Worse than at baseline"
_PEAKS = "With ALT or AST, and bilirubin"
HYS_LAW: RowKey = (_PEAKS, "Possible Hy's law: both raised within the window")
_MOST_TESTS_NAMED = 12


def grade_table(data: ReportData, groups: Groups) -> Table:
    """Count the subjects by their grade at baseline and their worst grade after it, for each term of the scale."""
    datasets = _lab_datasets(data)
    settings = data.profile.labs
    tables = [table for dataset in datasets for table in _graded_results(dataset, data)]
    if not tables:
        raise NotMade("No lab result has a grade. The overview of the cut says why, for each test.")
    graded = pd.concat(tables, ignore_index=True)
    graded = graded[graded["subject"].isin(data.treated)]
    keys = ["term", "subject"]
    before = graded[graded["is_baseline"] | graded["is_before_dose"]].sort_values(["is_baseline", "day", "grade"])
    shifts = graded[graded["is_after"]].groupby(keys)["grade"].agg(worst="max")
    if shifts.empty:
        raise NotMade("No graded lab result is known to be after a subject's baseline.")
    shifts = shifts.join(before.groupby(keys)["grade"].agg(baseline="last")).reset_index()
    shifts = shifts.sort_values(["term", "baseline", "worst"]).rename(columns={"term": "section"})

    worse = shifts[shifts["worst"] > shifts["baseline"].fillna(0)]
    shifted = shifts[(shifts["worst"] > 0) | (shifts["baseline"] > 0)]
    shifted = shifted.assign(row=list(map(_shift_name, shifted["baseline"], shifted["worst"])))
    rows = [(term, row) for term in shifts["section"].unique() for row in ("", WORSE)]
    rows += shifted[ROW].drop_duplicates().itertuples(index=False, name=None)
    rows.sort(key=lambda row: row[0])
    records = pd.concat([shifts.assign(row=""), worse.assign(row=WORSE), shifted])
    results = count_within_sections(records, rows, groups)
    # One difference for each term is enough to read.
    results = results[(results["row"] == WORSE) | results["statistic"].isin(["subjects", "percent"])]
    notes = [
        f"From {_names(datasets)}, graded by {settings.scale_name or 'the data'}.",
        "Subjects who were always at grade 0 have no row. If there is no baseline, any grade above 0 counts as worse.",
        "Some grades are relative to an abnormal baseline. Such a grade can fall although the result does not.",
        *_ungraded_notes(datasets, settings),
    ]
    return Table(results, groups.sizes(data.treated), _population(data), notes, method=settings.scale_name)


def _shift_name(baseline: float, worst: float) -> str:
    start = "No baseline" if np.isnan(baseline) else f"Baseline {baseline:g}"
    return f"{start}, worst {worst:g}"


def liver_table(data: ReportData, groups: Groups) -> Table:
    """Count the subjects in each quadrant of the eDISH plot, and the possible cases of Hy's law."""
    results = _liver_results(data)
    peaks = _peaks(results)
    enzyme = f"ALT or AST at least {liver.ENZYME_LIMIT} × ULN"
    bilirubin = f"bilirubin at least {liver.BILIRUBIN_LIMIT} × ULN"
    has_enzyme = liver.reaches(peaks["enzyme"].to_numpy(), liver.ENZYME_LIMIT)
    has_bilirubin = liver.reaches(peaks["BILI"].to_numpy(), liver.BILIRUBIN_LIMIT)
    window = data.profile.labs.liver_window
    members = {
        (_PEAKS, ""): peaks.index,
        (_PEAKS, f"{enzyme} and {bilirubin}"): peaks.index[has_enzyme & has_bilirubin],
        (_PEAKS, f"Only {enzyme}"): peaks.index[has_enzyme & ~has_bilirubin],
        (_PEAKS, f"Only {bilirubin}"): peaks.index[~has_enzyme & has_bilirubin],
        (_PEAKS, "Neither"): peaks.index[~has_enzyme & ~has_bilirubin],
        HYS_LAW: hys_law_subjects(data),
    }
    records = pd.concat([records_of(subjects, *row) for row, subjects in members.items()])
    notes = [f"Peaks use only results after baseline. The window is {window} days. ULN is the upper limit of normal."]
    if len(members[HYS_LAW]):
        notes.append(f"Possible Hy's law: {first_few(data.names(members[HYS_LAW]), 20, ', ')}.")
    enzymes = results[results["test"].isin(["ALT", "AST"])]
    with_enzyme = enzymes["subject"][liver.reaches(enzymes["times"].to_numpy(), liver.ENZYME_LIMIT)]
    if lacking := len(set(with_enzyme) - set(peaks.index)):
        notes.append(f"Subjects with {enzyme} but no usable bilirubin, who are not counted: {lacking:,}.")
    return Table(
        count_within_sections(records, list(members), groups), groups.sizes(data.treated), _population(data), notes
    )


def hys_law_subjects(data: ReportData) -> list[str]:
    """Return the subjects with a possible case of Hy's law after baseline."""
    return sorted(set(liver.possible_hys_law(_liver_results(data), data.profile.labs.liver_window)["subject"]))


def liver_peaks(data: ReportData) -> pd.DataFrame:
    """Return the highest multiples of ULN after baseline, for the subjects who have both an enzyme and bilirubin."""
    peaks = _peaks(_liver_results(data))
    return peaks.assign(name=data.names(peaks.index))


def _peaks(results: pd.DataFrame) -> pd.DataFrame:
    peaks = liver.peaks(results).dropna(subset=["enzyme", "BILI"])
    if peaks.empty:
        raise NotMade("No subject has both an ALT or AST and a bilirubin after baseline, with upper limits of normal.")
    return peaks


def _liver_results(data: ReportData) -> pd.DataFrame:
    tables = []
    for dataset in _lab_datasets(data):
        labs = results_of(dataset, data.profile.labs)
        results = liver.liver_results({dataset.dataset.name: labs})
        timing = _timing(labs, data).take(results["result"]).set_axis(results.index)
        results = results.assign(subject=timing["subject"], dataset=dataset.dataset.name)
        tables.append(results[timing["is_after"] & timing["subject"].isin(data.treated)])
    return pd.concat(tables, ignore_index=True)


def _lab_datasets(data: ReportData) -> list[Meanings]:
    with_labs = [dataset for dataset in data.datasets.values() if dataset.holds_labs]
    readable = [dataset for dataset in with_labs if dataset.subject and missing_role(dataset) is None]
    if not readable:
        raise NotMade("No dataset was recognised as lab results, with columns for the subject and the test.")
    if data.population.register is None:
        raise NotMade(NO_SUBJECTS)
    return readable


def _timing(labs: LabResults, data: ReportData) -> pd.DataFrame:
    """Return each result's `subject` and `day`, and whether it `is_baseline`, `is_before_dose` or `is_after` both."""
    subjects = pd.Index(text_series(meaning(labs.subjects)))
    position = labs.subject - 1
    first_dose = take_or(day_range(data.first_doses(subjects)).earliest, position, np.nan)
    baseline_days = pd.Series(np.where(labs.is_baseline, labs.days.earliest, np.nan)).groupby(labs.subject)
    # A sample on the day of the first dose is taken to be before it.
    is_before_dose = labs.days.latest <= first_dose
    is_before_baseline = labs.days.latest < baseline_days.transform("min").to_numpy()
    return pd.DataFrame(
        {
            "subject": subjects.array.take(position, allow_fill=True),
            "day": np.nan_to_num(labs.days.earliest, nan=-np.inf),
            "is_baseline": labs.is_baseline,
            "is_before_dose": is_before_dose,
            "is_after": ~(labs.is_baseline | is_before_dose | is_before_baseline),
        }
    )


def _graded_results(dataset: Meanings, data: ReportData) -> Iterator[pd.DataFrame]:
    """Yield the graded results of each test under each of its terms. A high potassium is grade 0 for hypokalemia."""
    settings = data.profile.labs
    labs = results_of(dataset, settings)
    grades = grades_of(dataset, settings)
    criteria = study_criteria(settings)
    timing = _timing(labs, data)
    is_outside = {direction: labs.is_outside(direction) for direction in ("high", "low")}
    for test, results in labs.by_test():
        results = results[~np.isnan(grades.grade[results])]
        if not len(results):
            continue
        grade = grades.grade[results]
        # A grade that the data gives may have no term.
        lacks_term = (grades.term[results] < 0) & (grade > 0)
        numbers = terms_of(as_criteria_name_it(test, criteria), criteria)
        for number in numbers:
            goes_this_way = is_outside[criteria[number].direction][results] | (len(numbers) == 1)
            has_term = (grades.term[results] == number) | (lacks_term & goes_this_way)
            lacks_term &= ~has_term
            yield timing.take(results).assign(term=criteria[number].term, grade=np.where(has_term, grade, 0))
        if lacks_term.any() or not numbers:
            yield timing.take(results).assign(term=test.title, grade=np.where(lacks_term, grade, 0))


def _ungraded_notes(datasets: list[Meanings], settings: Labs) -> list[str]:
    """Say which tests have results with no grade that could be of grade 3 or more."""
    groups = [group for dataset in datasets for group in grades_of(dataset, settings).ungraded]
    groups = [group for group in groups if group.reason != NO_CRITERION and len(group.could_be_severe)]
    if not groups:
        return []
    tests = first_few(sorted({group.test.title for group in groups}), _MOST_TESTS_NAMED)
    total = sum(len(group.could_be_severe) for group in groups)
    return [f"Results with no grade that could be of grade 3 or more: {total:,}. Their tests: {tests}."]


def _population(data: ReportData) -> str:
    return treated_population(data, "the subjects with a result after baseline, whose number is in bold")


def _names(datasets: list[Meanings]) -> str:
    return ", ".join(dataset.dataset.name for dataset in datasets)
