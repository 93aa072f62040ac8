"""Sweeping changes and changed subject IDs, each said once, and the updated records that they leave to read."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.diff.sweeps import BREAKS_THE_RULE, Sweep, new_ids, only_swept
from cutreview.tasks.listing.wording import printable_text
from cutreview.tasks.render.overview.records import Described, describe

_MOST_IDS = 10


def sweep_sentences(sweeps: Mapping[str, list[Sweep]], changes: Mapping[str, Aligned]) -> list[tuple[str, str]]:
    """Return a sentence for each sweeping change, after the datasets that it holds for.

    Both arguments have every dataset that changed.
    """
    by_rule: dict[str, dict[str, Sweep]] = {}
    renamed_in: dict[str, dict[str, str]] = {}
    for name, of_dataset in sweeps.items():
        for sweep in of_dataset:
            if sweep.renamed_subjects:
                renamed_in[name] = sweep.renamed_subjects
            else:
                by_rule.setdefault(sweep.rule, {})[name] = sweep
    sentences = []
    ids = {former: present for renamed in renamed_in.values() for former, present in renamed.items()}
    if ids:
        sentences.append((", ".join(renamed_in), f"{new_ids(ids)}."))
        sentences += _ids_not_followed(ids, changes)
    for rule, by_dataset in by_rule.items():
        extents = ", ".join(sweep.extent for sweep in by_dataset.values())
        sentences.append((", ".join(by_dataset), f"{rule} ({extents})."))
    return [(names, printable_text(text)) for names, text in sentences]


def _ids_not_followed(ids: dict[str, str], changes: Mapping[str, Aligned]) -> Iterator[tuple[str, str]]:
    """Yield a sentence about the datasets in which a subject's new ID shows as deleted and new records."""
    not_followed: dict[str, set[str]] = {}
    for name, aligned in changes.items():
        with_deleted = _subjects_with(aligned, Status.DELETED)
        with_new = _subjects_with(aligned, Status.NEW)
        former_ids = {former for former in with_deleted & ids.keys() if ids[former] in with_new}
        former_ids -= aligned.renamed_subjects.keys()
        if former_ids:
            not_followed[name] = former_ids
    if not_followed:
        listed = sorted(set().union(*not_followed.values()))[:_MOST_IDS]
        line = ", ".join(f"'{former}': '{ids[former]}'" for former in listed)
        text = "A subject may have a new ID, but this is not certain. The records therefore show as deleted and new."
        yield ", ".join(not_followed), f"{text} If it is the same subject, add to study.yaml: subject_ids: {{{line}}}"


def _subjects_with(aligned: Aligned, status: Status) -> set[str]:
    records = np.flatnonzero(aligned.status == status)
    return set(as_text(aligned.latest(aligned.subject or "", records)).unique().to_pylist())


def updated_records(aligned: Aligned, sweeps: list[Sweep], most: int) -> list[Described]:
    """Describe the updated records. Those that break a rule come first, and those that one explains are left out."""
    breaks_a_rule = np.zeros(len(aligned), dtype=bool)
    for sweep in sweeps:
        breaks_a_rule[sweep.breakers] = True
    first = []
    if breaks_a_rule.any():
        for record in describe(aligned, np.flatnonzero(breaks_a_rule), most):
            change = "Updated" if record.changes else "Unchanged"
            first.append(replace(record, change=change, changes=f"{BREAKS_THE_RULE}.\n{record.changes}"))
    is_explained = only_swept(aligned.alignment.changed, sweeps, len(aligned))
    others = (aligned.status == Status.UPDATED) & ~is_explained & ~breaks_a_rule
    return [*first, *describe(aligned, np.flatnonzero(others), most - len(first))]
