"""Make a past run's outputs again from the history alone."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from prefect import flow

from cutreview.flows.compare import diff_collapse_and_flag
from cutreview.flows.privacy import counts_only, guarded, original
from cutreview.flows.render import finish_large_listings, render_for_review, render_the_rest
from cutreview.flows.run_study import connect, explaining_the_server
from cutreview.flows.runners import StudyRunner, study_runner
from cutreview.flows.stages import raise_all
from cutreview.flows.states import ending_plainly
from cutreview.profiles.loader import parse_profile, with_criteria_text
from cutreview.schemas.errors import CutreviewError, HistoryError, nearest_name
from cutreview.schemas.history import FileRef, Manifest
from cutreview.schemas.profile.operations import Operations
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history import History
from cutreview.tasks.history.files import absolute
from cutreview.tasks.history.layout import outputs_of
from cutreview.tasks.review.study_reviews import StudyReviews


@dataclass(frozen=True)
class Reproduction:
    """How the outputs that were made again compare with those that a run recorded."""

    manifest: Manifest
    folder: Path
    identical: int
    # Outputs whose bytes differ from those recorded, as they may under other software versions.
    different: list[str]


@explaining_the_server()
def reproduce(study: Path, run: str, destination: Path) -> Reproduction:
    """Make a run's outputs again in `destination`. `run` is a run's name, or a cut's for its last run."""
    runs = [manifest for manifest in History(study).runs() if manifest.outputs]
    manifest = next((past for past in runs if run in (past.run, past.prefect_run, past.cut)), None)
    if manifest is None:
        fix = nearest_name(run, [past.run for past in runs])
        raise HistoryError(f"there is no run '{run}' that made outputs.", file=study, fix=fix)
    if destination.exists() and any(destination.iterdir()):
        raise CutreviewError("this folder is not empty.", file=destination, fix="Name a new folder with --out.")
    connect()
    try:
        made = set(render_again(str(absolute(study)), manifest.run, str(absolute(destination))))
    except CutreviewError as error:
        raise original(error) from None
    different = [file.path for file in manifest.outputs if file not in made]
    folder = destination / outputs_of(manifest.cut)
    return Reproduction(manifest, folder, len(manifest.outputs) - len(different), different)


@flow(name="reproduce-run", flow_run_name="reproduce {run}", task_runner=StudyRunner(), persist_result=False)
@ending_plainly
def render_again(study: str, run: str, destination: str) -> list[FileRef]:
    """Make the outputs of a past run from the history and the profile as they were then."""
    folder = Path(study)
    manifest = next(past for past in History(folder).runs() if past.run == run)
    history = History(folder, manifest.log_length)
    profile = with_criteria_text(parse_profile(manifest.profile), manifest.criteria)
    cut = history.cut(f"{manifest.cut}@{manifest.revision}")
    baseline = history.find(manifest.baseline or "")
    cuts = Cuts.of(history, cut, baseline, baseline_named=manifest.baseline_named)
    # It runs here, whatever cluster the run had, and takes no task from the cache.
    here = profile.model_copy(update={"operations": Operations(artifacts=profile.operations.artifacts)})
    with (
        guarded(folder, withhold=counts_only(profile)),
        TemporaryDirectory() as results,
        study_runner().working_on(folder, here, cut.name, Path(results)),
    ):
        reviews = StudyReviews(history, profile, cuts)
        profile = reviews.profile
        compared = diff_collapse_and_flag(cuts, profile)
        rendered = render_for_review(Path(destination), cuts, profile, reviews, compared)
        finish_large_listings(reviews, rendered)
        render_the_rest(profile, rendered)
        # A run that failed is expected to fail in the same way.
        if manifest.outcome == "finished":
            raise_all(rendered.errors)
    return rendered.outputs
