"""The reviewers' open queries at the current cut, each with its record, its age and what has changed since."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.review.queries.addresses import Address
from cutreview.tasks.review.queries.following import Followed, Follower
from cutreview.tasks.review.queries.raised import RaisedQuery


@dataclass(frozen=True)
class OpenQuery:
    """One open query. The same words on the same record are one query, however often they were typed."""

    # The keys of the raised queries that it stands for. Closing it closes them all.
    keys: tuple[str, ...]
    text: str
    # The reviewers whose query it is. It is empty if its author is not a reviewer of the study.
    reviewers: tuple[str, ...]
    raised_by: str
    listing: str
    # The name of the cut that it was raised on, and the days from that cut's date to the current cut's.
    raised_at: str
    age: int
    address: Address
    # `No`, or `Yes` and what changed, or why that is not known.
    changed_since: str

    def is_for(self, reviewer: str) -> bool:
        """Return whether a reviewer is shown this query. One that is nobody's is shown to all, so it is not lost."""
        return not self.reviewers or reviewer in self.reviewers


def open_queries(raised: Sequence[RaisedQuery], profile: StudyProfile, cuts: Cuts) -> list[OpenQuery]:
    """Return the open queries of all reviewers, oldest first."""
    follower = Follower(profile, cuts)
    groups: dict[tuple[object, ...], list[RaisedQuery]] = {}
    followed_by_group: dict[tuple[object, ...], list[Followed]] = {}
    for query in sorted(raised, key=lambda query: cuts.cut(query.cut).position):
        found = [follower.follow(records, cuts.cut(query.cut)) for records in query.records]
        followed = [records for records in found if records]
        place = (query.records[-1].dataset, followed[-1].ids) if followed else (query.described,)
        groups.setdefault((query.text, *place), []).append(query)
        followed_by_group.setdefault((query.text, *place), followed)
    return [_open_query(groups[group], followed_by_group[group], cuts) for group in groups]


def _open_query(same: list[RaisedQuery], followed: list[Followed], cuts: Cuts) -> OpenQuery:
    """Return one open query for raised ones that have the same words and record. The first of them gives its age."""
    first = same[0]
    raised_at = cuts.cut(first.cut)
    age = dt.date.fromisoformat(cuts.current.date) - dt.date.fromisoformat(raised_at.date)
    return OpenQuery(
        keys=tuple(dict.fromkeys(query.key for query in same)),
        text=first.text,
        reviewers=tuple(dict.fromkeys(query.reviewer for query in same if query.reviewer)),
        raised_by=", ".join(dict.fromkeys(query.writer for query in same if query.writer)),
        listing=first.listing,
        raised_at=raised_at.name,
        age=age.days,
        address=followed[-1].address if followed else Address(summary=first.described),
        changed_since=_changed_since(followed),
    )


def _changed_since(followed: list[Followed]) -> str:
    if not followed:
        return "Not known: its record was not found"
    changes = [change for records in followed for change in records.changes]
    return f"Yes: {'; '.join(changes)}" if changes else "No"
