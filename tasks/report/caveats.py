"""What a cut holds that the report could not examine, so that no zero is taken for a proof."""

import numpy as np

from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.names import matches_any
from cutreview.tasks.coverage.datasets import unmapped_names
from cutreview.tasks.coverage.death_screen import ScreenedCells, cells_about_death
from cutreview.tasks.flag.not_checked import deaths_only_in_adam
from cutreview.tasks.report.cutoff import has_no_cutting_date, only_rows
from cutreview.tasks.report.data import ReportData, subject_series
from cutreview.tasks.report.deaths import NO_SUBJECT, deaths_of
from cutreview.tasks.report.tables import NotMade, attempt
from cutreview.tasks.report.wording import first_few

_MOST_NAMED = 10


def caveats(data: ReportData) -> list[str]:
    """Return a sentence for each part of the cut that may hold a death, an event or a lab result that is not shown."""
    datasets = list(data.uncut.values())
    unmapped = [name for name in unmapped_names(datasets) if not matches_any(name, data.profile.no_safety_data)]
    withheld = [name for name, is_withheld in data.profile.blinding.withhold.items() if is_withheld]
    withheld = [name for name in withheld if name in data.uncut and _is_counted_from(data.uncut[name])]
    undated = []
    if data.meeting.cutoff:
        counted = [dataset for dataset in datasets if _is_counted_from(dataset)]
        undated = [dataset.dataset.name for dataset in counted if has_no_cutting_date(dataset)]
    lists = {
        "Files that may contain data and were not read": data.meeting.cut.not_read,
        "Datasets that were not recognised, and may contain deaths, events or lab results": unmapped,
        "Records that could not be examined for a death": _unanswered(datasets, "died"),
        "Events that could not be examined for seriousness": _unanswered(datasets, "serious"),
        "Subjects with no recorded death, whose records have words about death": _possible_deaths(data),
        "Tests whose results are masked, also in a closed report": data.profile.blinding.tests,
        "Datasets that are withheld, because they could reveal the treatment": withheld,
        "Datasets with no recognised date, to which the cut-off date could not be applied": undated,
    }
    sentences = [f"{what}: {first_few(names, _MOST_NAMED)}." for what, names in lists.items() if names]
    return sentences + [reason.reason for reason in deaths_only_in_adam(datasets)]


def _is_counted_from(dataset: Meanings) -> bool:
    return dataset.holds_events or dataset.holds_labs or dataset.kind in ("dosing", "disposition")


def _unanswered(datasets: list[Meanings], question: str) -> list[str]:
    """Return, for each dataset that is asked the question, how many records have a value that is not understood."""
    phrases = []
    for dataset in datasets:
        answer = getattr(dataset, question)
        if answer.judged and answer.unknown.any():
            phrases.append(f"{answer.unknown.sum():,} in {dataset.dataset.name}")
    return phrases


def _possible_deaths(data: ReportData) -> list[str]:
    """Return the subjects whom the keyword screen finds in any record, each with the dataset."""
    deaths = attempt(deaths_of, data)
    dead_subjects = [] if isinstance(deaths, NotMade) else deaths.index
    found: set[str] = set()
    for name, dataset in data.uncut.items():
        row_count = len(dataset.frame)
        empty = only_rows(dataset, np.zeros(row_count, dtype=bool))
        cells = ScreenedCells(empty, dataset, np.full(row_count, -1), np.arange(row_count), dataset.frame.columns)
        rows = list(cells_about_death(cells))
        if rows and dataset.subject:
            subjects = subject_series(dataset).take(rows).fillna(NO_SUBJECT)
            found.update(
                f"{subject} ({name})" for subject in data.names(subjects[~subjects.isin(dead_subjects)].unique())
            )
        elif rows:
            found.add(f"{NO_SUBJECT} ({name})")
    return sorted(found)
