"""The overview's section on changes: the changed cells, the sweeping changes and the first updated records."""

from pydantic import BaseModel

from cutreview.schemas.changes import ChangeCounts
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.diff.sweeps import sweeps_of
from cutreview.tasks.render.overview.records import Described, changed_cells
from cutreview.tasks.render.overview.sweeping import sweep_sentences, updated_records

_MOST_UPDATED = 100


class ChangeSection(BaseModel):
    """What changed since the baseline."""

    # The first updated records of each dataset that has any.
    updated: dict[str, list[Described]]
    # For the same datasets, each changed column's name, label and number of cells.
    changed_cells: dict[str, list[tuple[str, str, int]]]
    # For each sweeping change, the names of its datasets and a sentence.
    sweeping: list[tuple[str, str]]


def change_section(cuts: Cuts, datasets: dict[str, StudyDataset], counts: dict[str, ChangeCounts]) -> ChangeSection:
    """Describe the changes in the transferred datasets."""
    changes = {name: cuts.changes(dataset) for name, dataset in datasets.items() if counts[name].differs}
    with_updates = [name for name in changes if counts[name].updated]
    sweeps = {name: sweeps_of(aligned) if name in with_updates else [] for name, aligned in changes.items()}
    return ChangeSection(
        updated={name: updated_records(changes[name], sweeps[name], _MOST_UPDATED) for name in with_updates},
        changed_cells={name: changed_cells(changes[name]) for name in with_updates},
        sweeping=sweep_sentences(sweeps, changes),
    )
