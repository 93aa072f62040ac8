"""The open queries as a table by site, for `cutreview queries`."""

import re
from pathlib import Path

import pandas as pd

from cutreview.profiles.loader import load_profile
from cutreview.tasks.history import History
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.review.incoming.completed import new_reviews
from cutreview.tasks.review.notes.blinded import warnings_as_shown
from cutreview.tasks.review.queries.open_queries import OpenQuery
from cutreview.tasks.review.queries.tables import site_table
from cutreview.tasks.review.status.summary import newest_cut
from cutreview.tasks.review.study_reviews import StudyReviews

OPEN = "Open queries"


def query_tables(study: Path) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Return the sheets of the file by title, and the warnings about returned workbooks.

    It changes nothing in the study. Workbooks that were returned since the last run count already.
    """
    profile = load_profile(study / PROFILE)
    history = History(study)
    cuts = newest_cut(history)
    intake = new_reviews(history, profile.reviewers)
    queries = StudyReviews(history, profile, cuts, intake.reviews).all_open_queries
    about = {"Study": profile.study, "Cut": cuts.current.name, "Ages are counted to": cuts.current.date}
    tables = {
        OPEN: site_table(sorted(queries, key=_place)),
        "About": pd.DataFrame(about.items(), columns=["Item", "Value"]),
    }
    return tables, warnings_as_shown(intake.warnings, profile)


def _place(query: OpenQuery) -> tuple[bool, list[str]]:
    """Return the key of the order in which a site goes through its queries. Those with no known site are last."""
    address = query.address
    parts = (address.site, address.subject, address.form, address.visit, address.line)
    # With zeros in front, line 10 sorts after line 9.
    return not address.site, [re.sub(r"\d+", lambda number: number[0].zfill(12), part) for part in parts]
