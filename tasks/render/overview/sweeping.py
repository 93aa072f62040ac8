"""Sweeping changes and changed subject IDs, each said once, and the updated records that they leave to read."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.diff.sweeps import BREAKS_THE_RULE, Sweep, new_ids, only_swept
from cutreview.tasks.listing.wording import printable_text
from cutreview.tasks.render.overview.records import Described, describe


def sentences(sweeps: Mapping[str, list[Sweep]], changes: Callable[[str], Aligned]) -> list[tuple[str, str]]:
    """Each with the datasets that it holds for. `sweeps` has every dataset that changed."""
    said: dict[str, dict[str, Sweep]] = {}
    renamed: dict[str, dict[str, str]] = {}
    for name, own in sweeps.items():
        for sweep in own:
            if sweep.renamed_subjects:
                renamed[name] = sweep.renamed_subjects
            else:
                said.setdefault(sweep.rule, {})[name] = sweep
    found = [(", ".join(own), _counted(list(own.values()))) for own in said.values()]
    if ids := {former: now for own in renamed.values() for former, now in own.items()}:
        found[:0] = [(", ".join(renamed), f"{new_ids(ids)}."), *_not_followed(ids, sweeps, changes)]
    return [(names, printable_text(text)) for names, text in found]


def _counted(alike: list[Sweep]) -> str:
    return f"{alike[0].rule} ({', '.join(sweep.extent for sweep in alike)})."


def _not_followed(
    ids: dict[str, str], names: Iterable[str], changes: Callable[[str], Aligned]
) -> Iterator[tuple[str, str]]:
    def subjects(aligned: Aligned, status: Status) -> set[str]:
        records = np.flatnonzero(aligned.status == status)
        return set(as_text(aligned.latest(aligned.subject or "", records)).unique().to_pylist())

    lost: dict[str, set[str]] = {}
    for name in names:
        gone, came = subjects(aligned := changes(name), Status.DELETED), subjects(aligned, Status.NEW)
        if own := {former for former in gone & ids.keys() if ids[former] in came} - aligned.renamed_subjects.keys():
            lost[name] = own
    if lost:
        line = ", ".join(f"'{own}': '{ids[own]}'" for own in sorted(set().union(*lost.values()))[:10])
        text = "The evidence here is too slight to follow a new ID, so its records show as deleted and new."
        yield ", ".join(lost), f"{text} To follow it, add to study.yaml: subject_ids: {{{line}}}"


def updated_records(aligned: Aligned, sweeps: list[Sweep], most: int) -> list[Described]:
    """Those that break a rule come first, and those that a rule wholly explains are left out."""
    breaks = np.zeros(len(aligned), dtype=bool)
    for sweep in sweeps:
        breaks[sweep.breakers] = True
    others = (aligned.status == Status.UPDATED) & ~only_swept(aligned.alignment.changed, sweeps, len(aligned))
    first = [
        replace(own, change="Updated" if own.changes else "Unchanged", changes=f"{BREAKS_THE_RULE}.\n{own.changes}")
        for own in (describe(aligned, np.flatnonzero(breaks), most) if breaks.any() else [])
    ]
    return [*first, *describe(aligned, np.flatnonzero(others & ~breaks), most - len(first))]
