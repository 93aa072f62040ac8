"""Sweeping changes and changed subject IDs, each said once, and the updated records that they leave to read."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cutreview.schemas.tracked import Status
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.diff.comparison import Aligned
from cutreview.tasks.diff.sweeps import BREAKS_THE_RULE, Sweep, new_ids, only_swept
from cutreview.tasks.listing.wording import printable_text
from cutreview.tasks.render.overview.records import Described, describe


def sentences(datasets: Mapping[str, Aligned], sweeps: Mapping[str, list[Sweep]]) -> list[tuple[str, str]]:
    """Each with the datasets that it holds for."""
    said: dict[str, dict[str, Sweep]] = {}
    for name, own in sweeps.items():
        for sweep in own:
            if datasets[name].subject not in sweep.cells:
                said.setdefault(sweep.rule, {})[name] = sweep
    found = [(", ".join(own), _counted(list(own.values()))) for own in said.values()]
    return [(names, printable_text(text)) for names, text in (*_subject_ids(datasets), *found)]


def _counted(alike: list[Sweep]) -> str:
    return f"{alike[0].rule} ({', '.join(sweep.extent for sweep in alike)})."


def _subject_ids(datasets: Mapping[str, Aligned]) -> list[tuple[str, str]]:
    renamed = {former: now for aligned in datasets.values() for former, now in aligned.renamed_subjects.items()}
    if not renamed:
        return []
    found = [(", ".join(name for name, own in datasets.items() if own.renamed_subjects), f"{new_ids(renamed)}.")]
    lost: dict[str, set[str]] = {}
    for name, aligned in datasets.items():
        if aligned.subject:
            gone = as_text(aligned.before(aligned.subject, np.flatnonzero(aligned.status == Status.DELETED)))
            came = as_text(aligned.after(aligned.subject, np.flatnonzero(aligned.status == Status.NEW)))
            arrived = set(came.unique().to_pylist())
            left = {own for own in gone.unique().to_pylist() if own in renamed and renamed[own] in arrived}
            lost |= {name: own} if (own := left - aligned.renamed_subjects.keys()) else {}
    if lost:
        line = ", ".join(f"'{own}': '{renamed[own]}'" for own in sorted(set().union(*lost.values()))[:10])
        text = "The evidence here is too slight to follow a new ID, so its records show as deleted and new."
        found.append((", ".join(lost), f"{text} To follow it, add to study.yaml: subject_ids: {{{line}}}"))
    return found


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
