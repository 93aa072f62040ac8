"""The reviewers' open queries at the current cut, each with its record, its age and what has changed since."""

import datetime as dt
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.review.queries.addresses import Address
from cutreview.tasks.review.queries.following import Followed, Follower
from cutreview.tasks.review.queries.raised import RaisedQuery

_ID_LENGTH = 8


@dataclass(frozen=True)
class OpenQuery:
    """One open query. The same words on the same record are one query, however often they were typed."""

    # The keys of the raised queries that it stands for. Closing it closes them all.
    keys: tuple[str, ...]
    text: str
    # The reviewers whose query it is. It is empty if its author is not a reviewer of the study.
    reviewers: tuple[str, ...]
    raised_by: str
    # The name of the cut that it was raised on, and the days from that cut's date to the current cut's.
    raised_at: str
    age: int
    address: Address
    # `No`, or `Yes` and what changed, or why that is not known.
    changed_since: str
    is_on_subject: bool

    @property
    def id(self) -> str:
        """The name by which people and the sheet of queries know it, such as `Q-3F2A91C0`."""
        return f"Q-{self.keys[0][:_ID_LENGTH].upper()}"

    def is_for(self, reviewer: str) -> bool:
        """Return whether a reviewer is shown this query. One that is nobody's is shown to all, so it is not lost."""
        return not self.reviewers or reviewer in self.reviewers


def open_queries(raised: Sequence[RaisedQuery], profile: StudyProfile, cuts: Cuts) -> list[OpenQuery]:
    """Return the open queries of all reviewers, oldest first."""
    follower = Follower(profile, cuts)
    groups: dict[Hashable, tuple[list[RaisedQuery], list[Followed]]] = {}
    for query in sorted(raised, key=lambda query: cuts.cut(query.cut).position):
        followed = follower.follow(query)
        place = followed[-1].identity if followed else query.described
        same, _ = groups.setdefault((query.text, place), ([], followed))
        same.append(query)
    return [_open_query(same, followed, cuts) for same, followed in groups.values()]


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
        raised_at=raised_at.name,
        age=age.days,
        address=followed[-1].address if followed else Address(summary=first.described),
        changed_since=_changed_since(followed),
        is_on_subject=bool(first.subject),
    )


def _changed_since(followed: list[Followed]) -> str:
    if not followed:
        return "Not known: its record was not found"
    changes = [change for records in followed for change in records.changes]
    return f"Yes: {'; '.join(changes)}" if changes else "No"
