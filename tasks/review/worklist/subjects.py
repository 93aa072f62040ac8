"""A subject's own row in the worklist: who they are, and the notes on them."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.meanings import Role
from cutreview.schemas.tracked import TrackedListing
from cutreview.tasks.columns.arrays import TEXT, join_text
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.review.notes.carrying import Annotated, with_note_sheets, with_notes
from cutreview.tasks.review.notes.locating import LocatedNote
from cutreview.tasks.review.reviews import Reviews
from cutreview.tasks.review.subject_ids import present_id

# Of each group, the first role that has a column is shown.
_WHO: tuple[tuple[Role, ...], ...] = (("age",), ("sex",), ("site",), ("first_dose",), ("death_date",))
_ARM: tuple[Role, ...] = ("actual_arm", "planned_arm")
_NOT_LISTED = "The subject has nothing to review now."


def who_they_are(subjects: pa.Array, cuts: Cuts, demographics: StudyDataset | None, *, blinded: bool) -> pa.Array:
    """Return text such as `Age: 61; Sex: F; Site: 701` for each subject. It is empty if nothing is known."""
    version = demographics.at(cuts.current) if demographics else None
    meanings = version.meanings(cuts.study) if version else None
    if meanings is None or meanings.subject is None:
        return pa.repeat(pa.scalar("", TEXT), len(subjects))
    rows = pc.index_in(subjects, as_text(meanings.frame[meanings.subject]))
    phrases: list[pa.Array] = [pa.nulls(len(subjects), TEXT)]
    for roles in _WHO if blinded else (*_WHO, _ARM):
        if column := meanings.column(*roles):
            values = meanings.text(column).take(rows)
            phrases.append(
                pc.if_else(values.is_valid(), join_text(meanings.short_label(column), ": ", values, "; "), None)
            )
    return pc.utf8_rtrim(join_text(*phrases), "; ")


def with_subject_notes(
    worklist: TrackedListing,
    row_of_subject: dict[str, int],
    cuts: Cuts,
    demographics: StudyDataset | None,
    reviews: Reviews,
    reviewer: str,
) -> Annotated:
    """Add the note columns to a worklist, with the notes on its subjects, and sheets for those that no row shows."""
    notes = reviews.notes_so_far(cuts)
    on_subjects = [written for written in notes if written.note.subject]
    present_ids = [present_id(written.note.subject, written.note.cut, cuts, demographics) for written in on_subjects]
    located = [
        LocatedNote(written, row_of_subject[subject], is_outdated=False, is_inherited=False)
        for written, subject in zip(on_subjects, present_ids, strict=True)
        if subject in row_of_subject
    ]
    annotated = with_notes(worklist, located, reviews, reviewer or None)
    return replace(annotated, listing=with_note_sheets(annotated.listing, notes, located, _NOT_LISTED))
