"""Make a past run's outputs again from the history alone."""

from dataclasses import dataclass
from pathlib import Path

from cutreview.schemas.errors import CutreviewError, HistoryError, nearest_name
from cutreview.schemas.history import Manifest
from cutreview.tasks.cuts.edition import Edition
from cutreview.tasks.history import History
from cutreview.tasks.steps import all_made, run_directly
from cutreview.tasks.steps.outputs import render_cut


@dataclass(frozen=True)
class Reproduction:
    manifest: Manifest
    folder: Path
    identical: int
    # Outputs whose bytes differ from those recorded, as they may under other software versions.
    different: list[str]


def reproduce(study: Path, run: str, destination: Path) -> Reproduction:
    """`run` is a run's name, or a cut's for its last run."""
    runs = [manifest for manifest in History(study).runs() if manifest.outputs]
    manifest = next((own for own in runs if run in (own.run, own.prefect_run, own.cut)), None)
    if manifest is None:
        raise HistoryError(
            f"no run '{run}' made outputs.", file=study, fix=nearest_name(run, [own.run for own in runs])
        )
    if destination.exists() and any(destination.iterdir()):
        raise CutreviewError("this folder is not empty.", file=destination, fix="Name a new folder with --out.")
    history = History(study, manifest.log_length)
    cut, baseline = history.cut(f"{manifest.cut}@{manifest.revision}"), history.find(manifest.baseline or "")
    edition = Edition(history, manifest.profile, cut, baseline, manifest.baseline_named, destination)
    rendered = render_cut(edition, run_directly)
    if manifest.outcome == "finished":
        all_made(rendered.errors)
    made = set(rendered.outputs)
    different = [file.path for file in manifest.outputs if file not in made]
    return Reproduction(manifest, destination / edition.folder, len(manifest.outputs) - len(different), different)
