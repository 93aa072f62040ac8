"""From a stamped cut to its outputs and review workbooks."""

from dataclasses import dataclass

from cutreview.profiles.loader import parse_profile
from cutreview.schemas.errors import explained
from cutreview.schemas.history import Cut, FileRef
from cutreview.schemas.results import ListingResult, PriorityCount, RunResult
from cutreview.tasks.cuts.edition import Edition
from cutreview.tasks.history import History
from cutreview.tasks.review.completed import store_reviews
from cutreview.tasks.review.handing_out import Shelves
from cutreview.tasks.steps import Runner
from cutreview.tasks.steps.outputs import Rendered, render_cut


@dataclass(frozen=True)
class Reviewed:
    """If `rendered` has errors, all else was still made."""

    edition: Edition
    rendered: Rendered
    result: RunResult


def review_stamped(
    history: History, profile_text: str, cut: Cut, baseline: str, run: Runner, *, user: str, artifact_rows: int = 0
) -> Reviewed:
    """An empty `baseline` leaves the choice to the profile. The caller holds the study's lock."""
    intake = store_reviews(history, user)
    earlier = history.baseline(cut, baseline or parse_profile(profile_text).baseline)
    edition = Edition(history, profile_text, cut, earlier, bool(baseline))
    rendered = render_cut(edition, run, artifact_rows)
    if not rendered.errors:
        _retire_stale_outputs(edition, rendered.outputs)
    states = _hand_out(edition, rendered) if cut == history.cuts()[-1] else {}
    facts, listings = rendered.overview.facts, {}
    for name, made in rendered.listings.items():
        files = made.facts.get("about", {}).get("files", {})
        paths = {suffix: f"{edition.folder}/{file}" for suffix, file in files.items()}
        listings[name] = ListingResult(files=paths, state=states.get(name))
    result = RunResult(
        cut=cut.name,
        revision=cut.revision,
        baseline=history.name_of(earlier) if earlier else None,
        datasets=rendered.datasets,
        priorities={title: PriorityCount(**own) for title, own in facts.get("priorities", {}).items()},
        findings=facts.get("findings", 0),
        listings=listings,
        overview=f"{edition.folder}/index.html",
        notes_imported=sum(len({note.cell for note in review.notes}) for review in intake.reviews),
        warnings=[*intake.warnings, *rendered.warnings],
    )
    return Reviewed(edition, rendered, result)


def _hand_out(edition: Edition, rendered: Rendered) -> dict[str, str]:
    shelves, states = Shelves(edition), {}
    for name, made in rendered.listings.items():
        if workbook := made.facts.get("workbook"):
            try:
                states[name], messages = shelves.hand_out(name, FileRef(**workbook["file"]), workbook["id"])
                rendered.warnings += messages
            except OSError as error:
                rendered.errors.append(explained(error))
    shelves.remember()
    return states


def _retire_stale_outputs(edition: Edition, outputs: list[FileRef]) -> None:
    """Files of the cut's earlier runs that this one did not make would pass for current."""
    current = {file.path for file in outputs}
    for manifest in edition.history.runs(edition.cut.name):
        for file in manifest.outputs:
            if file.path not in current and file.path.startswith(f"{edition.folder}/"):
                edition.outlet.retire(file.path)
        if manifest.outcome == "finished":
            break
