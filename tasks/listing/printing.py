"""The fewer columns that a listing has on paper, so that a record fits on one line of a page."""

from dataclasses import replace

from cutreview.schemas.profile.listings import Column
from cutreview.schemas.profile.styles import Line
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.listing.study_listings import StudyListing

_FOOTNOTE = Line(left="Not all columns are printed. Change Details reports any change in the other columns.")


def for_print(cuts: Cuts, listing: StudyListing) -> StudyListing | None:
    """Return a listing with its settings for RTF and PDF, or None if it is printed with all its columns."""
    settings = listing.settings
    columns = []
    if isinstance(settings.print_columns, list):
        columns = settings.print_columns
    elif settings.print_columns == "main" and not settings.columns:
        columns = _main_columns(cuts.changes(listing.dataset).meanings)
        if columns:
            columns += [Column(column=name) for names in settings.join.values() for name in names]
    if not columns:
        return None
    changes = {
        "columns": columns,
        "headers": settings.headers if settings.headers == "names" else "labels",
        "footnotes": [*settings.footnotes, _FOOTNOTE],
        # A change in a column that is not printed must still mark its row.
        "track": "all",
    }
    return replace(listing, settings=settings.model_copy(update=changes))


def _main_columns(meanings: Meanings) -> list[Column]:
    """Return the subject and the main clinical columns, or none if they would not say what a record is about."""
    is_one_per_row = meanings.column("term", "coded_term") or (meanings.column("test") and meanings.measurement.result)
    is_understood = meanings.kind == "subjects" or (meanings.kind != "other" and is_one_per_row)
    if not (is_understood and meanings.subject) or meanings.lab_fields:
        return []
    subject = Column(column=meanings.subject, label="Subject", once=True)
    return [subject, *(Column(column=name, label=meanings.short_label(name)) for name in meanings.shown)]
