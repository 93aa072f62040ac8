"""Which of a cut's datasets to ask."""

from collections.abc import Iterable

from cutreview.tasks.columns.meanings.model import Meanings


def main_events(datasets: Iterable[Meanings], *, analysis_first: bool) -> Meanings | None:
    """The dataset of all adverse events. An SAE form repeats some of them, and comes last."""
    able = [own for own in datasets if own.kind == "adverse events" and own.column("coded_term", "term")]

    def place(own: Meanings) -> tuple[bool, bool, int, str]:
        return own.all_serious, own.is_analysis != analysis_first, len(own.dataset.name), own.dataset.name

    return min(able, key=place, default=None)


def first_dose_column(source: Meanings) -> str | None:
    return source.column("start", "date") if source.kind == "dosing" else source.column("first_dose", "reference_start")


def dosing_source(datasets: Iterable[Meanings], *, analysis_first: bool = False) -> Meanings | None:
    """The dataset that tells when subjects were dosed: one of subjects if it can, or else the dosing form."""
    places = {"subjects": 0, "dosing": 1, "other": 2, "disposition": 2}

    def place(own: Meanings) -> tuple[bool, int, bool, bool]:
        is_blank = not own.filled(first_dose_column(own) or "").any()
        return is_blank, places[own.kind], own.is_analysis != analysis_first, own.domain != "EX"

    able = [own for own in datasets if own.kind in places and own.subject and first_dose_column(own)]
    return min(able, key=place, default=None)
