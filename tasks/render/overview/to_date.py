"""Every death and serious event so far, so that none can slip between two cuts."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.arrays import TEXT, positions_in
from cutreview.tasks.columns.codes import sort_ranks
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.flag.priorities import DEATHS, SERIOUS, rows_to_date, rules_of
from cutreview.tasks.render.overview.priorities import described_hits
from cutreview.tasks.render.overview.records import Described, describe
from cutreview.tasks.review.status.unreviewed import DatasetReview

_KINDS = {DEATHS: "Death", SERIOUS: "Serious"}


@dataclass(frozen=True)
class Event:
    record: Described
    kind: str
    first_came: str
    # Why it no longer counts. Empty if it does.
    withdrawn: str
    reviewed_by: str


def events_to_date(profile: StudyProfile, cuts: Cuts, reviews: dict[str, DatasetReview]) -> list[Event]:
    """Deaths first, then by subject. Those that were deleted or corrected since come last."""
    events = [own for name, review in reviews.items() for own in _events(profile, cuts, name, review)]
    ranks = sort_ranks(pa.array([own.record.subject for own in events], TEXT))
    keys = [(bool(own.withdrawn), own.kind != _KINDS[DEATHS], rank) for own, rank in zip(events, ranks, strict=True)]
    return [events[at] for at in sorted(range(len(events)), key=keys.__getitem__)]


def _events(profile: StudyProfile, cuts: Cuts, name: str, review: DatasetReview) -> list[Event]:
    dataset, lineage = study_dataset(profile, name), review.picks.lineage
    now = lineage.step(cuts.current)
    tells = any(own.judged for title, own in review.picks.judgements(now).items() if title in _KINDS)
    if dataset.is_in(cuts.current) and not tells and _has_columns_as_ever(cuts, name):
        return []
    picks = review.picks.at(range(now + 1))
    # A fatal serious event stands once, as a death.
    picks = picks[picks["title"].isin(_KINDS)].sort_values("title", key=lambda own: own != DEATHS, kind="stable")
    trail, meets = lineage.at(cuts.current), dict[str, np.ndarray]()
    if current := cuts.load(dataset, cuts.current):
        rules = [rule for rule in rules_of(profile.overview) if rule.title in _KINDS]
        meets = rows_to_date(rules, meanings_of(current, dataset.settings))
    rows = positions_in(trail.ids, picks["id"].to_numpy())
    holds = np.zeros(len(picks), dtype=bool)
    for title, flags in meets.items():
        holds |= (picks["title"] == title).to_numpy() & np.append(flags, False)[rows]
    picks = picks.assign(row=rows, holds=holds).drop_duplicates(["id", "title"])
    picks = picks[~(picks["holds"] & picks.duplicated(["id", "holds"]))]

    present = picks[picks["holds"]]
    records = (
        {own.row: own for own in describe(cuts.changes(dataset), present["row"].to_numpy(), len(present))}
        if len(present)
        else {}
    )
    as_picked = described_hits(cuts, review.picks, picks[~picks["holds"]])
    ids, steps, rows = (picks[column].to_numpy() for column in ("id", "step", "row"))
    reviewers = review.reviewed_by(ids, steps, np.append(trail.last_changed, -1)[rows])
    return [
        Event(
            records[pick.row] if pick.holds else as_picked[pick.step, pick.record],
            _KINDS[pick.title],
            cuts.name_of(lineage.cuts[pick.step]),
            "" if pick.holds else "Deleted since" if pick.row < 0 else "No longer recorded so",
            reviewed_by,
        )
        for pick, reviewed_by in zip(picks.itertuples(), reviewers, strict=True)
    ]


def _has_columns_as_ever(cuts: Cuts, name: str) -> bool:
    ever = {column for cut in cuts.so_far if name in cut.datasets for column in cut.datasets[name].columns}
    return ever <= set(cuts.current.datasets[name].columns)
