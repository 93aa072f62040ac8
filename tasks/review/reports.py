"""Where each listing's review stands, and every note ever written. Neither changes the study."""

from pathlib import Path
from typing import Any

import pandas as pd

from cutreview.profiles.loader import load_profile, read_profile_text
from cutreview.schemas.errors import HistoryError
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history import History
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.listing.study_listings import tracked
from cutreview.tasks.review.completed import new_reviews
from cutreview.tasks.review.handing_out import Shelves
from cutreview.tasks.review.notes import NoteBook
from cutreview.tasks.review.reviews import StudyReviews

NOTE_FIELDS = (
    "listing",
    "record",
    "column",
    "text",
    "state",
    "cut",
    "author",
    "written_at",
    "file",
    "cell",
    "imported_at",
)


def review_status(study: Path) -> tuple[list[dict[str, Any]], list[str]]:
    """Workbooks completed since the last run count already."""
    profile, history = load_profile(study / PROFILE), History(study)
    if not history.cuts():
        raise HistoryError("no cut has been stamped yet.", file=study, fix=f'Run: cutreview run "{study}"')
    cut, intake = history.cuts()[-1], new_reviews(history)
    cuts = Cuts.of(history, cut, history.baseline(cut, "previous"))
    reviews = StudyReviews(history, profile, cuts, intake.reviews)
    shelves, rows = Shelves(history, cuts, reviews), []
    for listing in reviews.listings:
        if "xlsx" not in listing.settings.formats:
            continue
        reviewed, awaiting = reviews.of_listing(listing).last_reviewed(cuts, listing), 0
        if reviewed is None:
            awaiting = sum(tracked(cuts, listing, cuts.baseline).counts().values())
        elif reviewed != cut and listing.dataset.is_in(cut, reviewed):
            counts = tracked(cuts, listing, reviewed).counts()
            awaiting = counts["new"] + counts["updated"] + counts["deleted"]
        last = reviewed and history.name_of(reviewed)
        rows.append(
            {
                "listing": listing.name,
                "newest_cut": cut.name,
                "last_reviewed": last,
                "state": shelves.state(listing.name),
                "awaiting_review": awaiting,
            }
        )
    return rows, intake.warnings


def all_notes(study: Path) -> tuple[pd.DataFrame, list[str]]:
    read_profile_text(study / PROFILE)
    history = History(study)
    intake = new_reviews(history)
    book = NoteBook([*history.reviews(), *intake.reviews])
    rows: dict[str, dict[str, Any]] = {}
    for own in book.written:
        # A note on an episode is listed once, and is current while it stands on any of its records.
        if own.note.text and (own.cell_id not in rows or book.state(own) == "current"):
            about = {"state": book.state(own), "cut": own.review.cut.rpartition("@")[0], "author": own.note.author}
            rows[own.cell_id] = {**dict(own.review), **dict(own.note), **about}
    return pd.DataFrame(rows.values(), columns=list(NOTE_FIELDS), dtype="str").fillna(""), intake.warnings
