"""Choose, among the datasets of a cut, the one to read for adverse events or for dosing dates."""

from collections.abc import Iterable

from cutreview.tasks.columns.meanings.model import Meanings

# The kinds of dataset that can give the date of the first dose. A lower number is preferred.
_DOSING_PREFERENCE = {"subjects": 0, "dosing": 1, "other": 2, "disposition": 2}


def main_events(datasets: Iterable[Meanings], *, analysis_first: bool) -> Meanings | None:
    """Return the dataset that holds all adverse events, or None.

    An SAE form repeats only some of the events, so it is the last choice. `analysis_first` prefers an ADaM dataset.
    """

    def preference(events: Meanings) -> tuple[bool, bool, int, str]:
        is_other_standard = events.is_analysis != analysis_first
        name = events.dataset.name
        return events.all_serious, is_other_standard, len(name), name

    candidates = [
        dataset for dataset in datasets if dataset.kind == "adverse events" and dataset.column("coded_term", "term")
    ]
    return min(candidates, key=preference, default=None)


def first_dose_column(source: Meanings) -> str | None:
    """Return the column from which the date of a subject's first dose is taken, or None."""
    if source.kind == "dosing":
        return source.column("start", "date")
    return source.column("first_dose", "reference_start")


def dosing_source(datasets: Iterable[Meanings]) -> Meanings | None:
    """Return the best dataset to say when subjects were dosed, or None."""
    return next(iter(dosing_sources(datasets)), None)


def dosing_sources(datasets: Iterable[Meanings], *, analysis_first: bool = False) -> list[Meanings]:
    """Return the datasets that say when subjects were dosed, the best first.

    A dataset of subjects is preferred if it has dosing dates, and the dosing form is next.
    """

    def preference(source: Meanings) -> tuple[bool, int, bool, bool]:
        has_no_dates = not source.filled(first_dose_column(source) or "").any()
        is_other_standard = source.is_analysis != analysis_first
        return has_no_dates, _DOSING_PREFERENCE[source.kind], is_other_standard, source.domain != "EX"

    candidates = [
        dataset
        for dataset in datasets
        if dataset.kind in _DOSING_PREFERENCE and dataset.subject and first_dose_column(dataset)
    ]
    return sorted(candidates, key=preference)
