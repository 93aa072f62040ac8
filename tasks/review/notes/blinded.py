"""Notes as a blinded study shows them. They may have been written before it was blinded."""

import re

from cutreview.schemas.notes import CompletedReview, Note
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.blinding import Blinding
from cutreview.tasks.blinding import TreatmentNames
from cutreview.tasks.cuts.blinding import with_treatment_found
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.history import History

_BETWEEN_VALUES = " / "


def as_shown(reviews: list[CompletedReview], history: History, profile: StudyProfile) -> list[CompletedReview]:
    """Return reviews of any datasets as the study shows them. That changes them only if it is blinded."""
    if not profile.blinded:
        return reviews
    profile = with_treatment_found(profile, history.study, history.revisions())
    describes = {
        name: may_describe_treatment(history, profile, name) for name in {review.dataset for review in reviews}
    }
    return [blinded_review(review, profile.blinding, shorten_records=describes[review.dataset]) for review in reviews]


def may_describe_treatment(history: History, profile: StudyProfile, dataset: str) -> bool:
    """Return whether the descriptions of a dataset's records may have a value that is masked today."""
    if not profile.blinded:
        return False
    latest = next((cut for cut in reversed(history.revisions()) if dataset in cut.datasets), None)
    version = study_dataset(profile, dataset).at(latest)
    # Findings and reconciled events have no snapshot, and quote any dataset.
    return version is None or version.may_have_masked_cells(history.study)


def blinded_review(review: CompletedReview, settings: Blinding, *, shorten_records: bool) -> CompletedReview:
    """Return a review with its texts as a blinded study shows them. What is stored stays as it was written."""
    names = TreatmentNames(settings.names)
    notes = [blinded_note(note, names, shorten_record=shorten_records) for note in review.notes]
    closings = [
        closing.model_copy(update={"text": names.masked(closing.text), "query": names.masked(closing.query)})
        for closing in review.closings
    ]
    later = {row: names.masked(text) for row, text in review.later.items()}
    warnings = [names.masked(_without_edited_values(warning)) for warning in review.warnings]
    return review.model_copy(update={"notes": notes, "closings": closings, "later": later, "warnings": warnings})


def blinded_note(note: Note, names: TreatmentNames, *, shorten_record: bool) -> Note:
    """Return a note with the names of treatments masked.

    Its record is described by the values that its workbook showed. Which of them is a dose can no longer be told, so
    with `shorten_record` only the first value and the dates stay.
    """
    record = _subject_and_dates(note.record) if shorten_record else note.record
    return note.model_copy(update={"text": names.masked(note.text), "record": names.masked(record)})


def _subject_and_dates(record: str) -> str:
    first, *others = record.split(_BETWEEN_VALUES)
    dates = [value for value in others if re.fullmatch(r"\d{4}-\d\d[\dT:-]*", value)]
    return _BETWEEN_VALUES.join([first, *dates])


def warnings_as_shown(warnings: list[str], profile: StudyProfile) -> list[str]:
    """Return the warnings about returned workbooks. In a blinded study they name an edited cell without its values."""
    if not profile.blinded:
        return warnings
    return [_without_edited_values(warning) for warning in warnings]


def _without_edited_values(warning: str) -> str:
    """Shorten each `ex!E2 from '54' to '81'` in the warning about edited cells to `ex!E2`."""
    return re.sub(r"(?s) from '.*?' to '.*?'(?=; |\.$)", "", warning)
