"""Which dataset holds a study's demographics."""

from collections.abc import Callable, Sequence
from pathlib import Path

import pyarrow as pa

from cutreview.schemas.history import Snapshot
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history import snapshots
from cutreview.tasks.history.table_cache import cached_table
from cutreview.tasks.history.tables import table_dataset
from cutreview.tasks.ingest.shaping import shaped


def choose_demographics(datasets: Sequence[str], kind_of: Callable[[str], str | None]) -> str | None:
    """Return DM, or else ADSL, or else the first of the datasets whose kind is `subjects`."""
    for name in ("DM", "ADSL"):
        if name in datasets:
            return name
    for name in datasets:
        if kind_of(name) == "subjects":
            return name
    return None


def study_demographics(profile: StudyProfile, cuts: Cuts) -> str | None:
    """Return the name of the demographics dataset of the current cut or the baseline, if there is one."""

    def choose() -> str | None:
        return choose_demographics(cuts.datasets, lambda name: _kind(profile, cuts, name))

    # Every listing asks. The kinds depend on the profile only through these keys.
    settings = profile.model_dump_json(include={"datasets", "drop"})
    return cuts.kept(f"demographics {settings}", choose)


def _kind(profile: StudyProfile, cuts: Cuts, name: str) -> str:
    """Return the kind that the profile or the conventions give to a transferred dataset."""
    baseline_snapshots = cuts.baseline.datasets if cuts.baseline else {}
    snapshot = cuts.current.datasets.get(name) or baseline_snapshots[name]
    settings = profile.dataset(name)
    empty = table_dataset(name, _without_rows(cuts.study, snapshot))
    return meanings_of(shaped(empty, settings), settings).kind


@cached_table
def _without_rows(study: Path, snapshot: Snapshot) -> pa.Table:
    """Return only a snapshot's names and labels, which decide its kind, so that a rerun reads no rows."""
    return snapshots.load_table(study, snapshot).slice(0, 0)
