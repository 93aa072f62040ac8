"""The deaths, serious events and alarming lab results in a held transfer, for the start page."""

from collections import defaultdict

import numpy as np

from cutreview.schemas.errors import CutreviewError
from cutreview.schemas.history import Cut, Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.meanings import summaries
from cutreview.tasks.columns.names import matches_any
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.coverage.files import not_read_sentence
from cutreview.tasks.cuts.aligning import aligned_versions
from cutreview.tasks.cuts.blinding import with_treatment_found
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.hindsight import with_hindsight
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.flag.priorities import (
    DEATHS,
    HYS_LAW,
    POSSIBLE_DEATHS,
    SERIOUS,
    SEVERE_LABS,
    hits_in,
    priorities_of,
)
from cutreview.tasks.history import History
from cutreview.tasks.listing.wording import printable_text
from cutreview.tasks.sources.links import with_links

_ALARMING = (DEATHS, POSSIBLE_DEATHS, HYS_LAW, SERIOUS, SEVERE_LABS)
_NONE_FOUND = (
    "No new death, serious event, possible Hy's law case or grade 3 or 4 lab result was found in the records that "
    "were examined."
)
_MOST_LISTED = 50


def signals_in(history: History, profile: StudyProfile, held: Transfer, source: str) -> list[str]:
    """Return a line for each alarming record of a source's held delivery, and for what was not examined.

    `held` is the cut as it would be with that delivery. Records that the last stamped cut has as they are do not count.
    """
    would_be = Cut(**dict(with_links(history.study, held, profile)), revision=0, stamped_at="", run="")
    profile = with_treatment_found(profile, history.study, [*history.revisions(), would_be])
    *earlier_cuts, _ = with_hindsight([*(cut for cut in history.cuts() if cut.moment <= held.moment), would_be])
    earlier = earlier_cuts[-1] if earlier_cuts else None
    alarming = {priority.id for priority in _ALARMING}
    priorities = [priority for priority in priorities_of(profile.overview, profile.labs) if priority.id in alarming]

    records_by_priority: dict[str, list[str]] = defaultdict(list)
    not_examined = []
    delivery = held.by_source[source]
    for name in delivery.datasets:
        dataset = study_dataset(profile, name)
        try:
            aligned = aligned_versions(history.study, dataset.at(earlier), dataset.at(would_be))
            found = hits_in(priorities, aligned, profile.labs)
        except CutreviewError:
            not_examined.append(name)
            continue
        for priority_id, hits in found.items():
            records_by_priority[priority_id] += _described(aligned, hits.records)
        has_unexamined = any(hits.not_examined for hits in found.values())
        if has_unexamined and not matches_any(name, profile.no_safety_data):
            not_examined.append(name)

    lines = []
    for priority in _ALARMING:
        records = records_by_priority[priority.id]
        lines += [f"{priority.title}: {record}" for record in records[:_MOST_LISTED]]
        if len(records) > _MOST_LISTED:
            lines.append(f"{priority.title}: and {len(records) - _MOST_LISTED:,} more")
    if not lines:
        lines.append(_NONE_FOUND)
    if not_examined:
        lines.append(f"Some changed records of {', '.join(not_examined)} were not examined.")
    if delivery.not_read:
        lines.append(not_read_sentence(delivery.not_read))
    return lines


def _described(aligned: Aligned, is_hit: np.ndarray) -> list[str]:
    """Return the subject, the dataset and the summary of each hit that the transfer has."""
    rows = np.flatnonzero(is_hit[: len(aligned.new.frame)])
    if not len(rows):
        return []
    subjects = as_text(aligned.latest(aligned.subject or "", rows)).fill_null("no subject").to_pylist()
    texts = summaries(aligned.meanings, rows)
    return [
        printable_text(f"{subject}, {aligned.new.name}, {text}") for subject, text in zip(subjects, texts, strict=True)
    ]
