"""Give reviewers what a run has rendered for them, and say so in the run's result."""

import posixpath

from cutreview.flows.render import Rendered
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.results import ListingResult, RunResult
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history import History
from cutreview.tasks.render.distribution import Distribution, distribute_workbooks, distribute_worklists
from cutreview.tasks.render.progress import SavedStatus
from cutreview.tasks.render.start_page import save_status, write_start_page
from cutreview.tasks.review.outgoing.distribution import ReviewFolders
from cutreview.tasks.review.study_reviews import StudyReviews


def hand_out_worklists(cuts: Cuts, reviews: StudyReviews, rendered: Rendered) -> None:
    """Distribute the worklists ahead of the workbooks, if large listings are still being written."""
    if rendered.large_listings and cuts.is_newest:
        history = History(cuts.study)
        # `hand_out_workbooks` does this again, and reports any problem.
        distribute_worklists(history, reviews, rendered.worklists, ReviewFolders(history, reviews))


def hand_out_workbooks(
    profile: StudyProfile, cuts: Cuts, reviews: StudyReviews, rendered: Rendered, refused: list[str]
) -> Distribution:
    """Distribute the worklists and workbooks of the newest cut, and write the start page.

    `refused` says which returned workbooks could not be read. Warnings and errors are added to `rendered`.
    """
    if not cuts.is_newest:
        return Distribution()
    history = History(cuts.study)
    distribution = distribute_workbooks(history, reviews, rendered.listings, rendered.worklists)
    status = SavedStatus(
        rows=distribution.rows,
        notices=[*refused, *distribution.warnings],
        work=distribution.work,
        urgent=rendered.overview.urgent,
    )
    save_status(cuts.study, status)
    write_start_page(history, profile)
    rendered.warnings += distribution.warnings
    rendered.errors += distribution.errors
    return distribution


def fill_result(result: RunResult, cuts: Cuts, rendered: Rendered, distribution: Distribution) -> None:
    """Put what was rendered and distributed into a run's result."""
    result.baseline = cuts.name_of(cuts.baseline) if cuts.baseline else None
    result.datasets = rendered.datasets
    result.worklists = sorted({row.worklist for row in distribution.rows if row.worklist})
    result.overview = f"{cuts.folder}/index.html"
    result.priorities = rendered.overview.priorities
    result.findings = rendered.overview.findings
    result.checks_not_made = rendered.overview.checks_not_made
    result.not_checked_because = rendered.overview.not_checked
    result.not_checked = list(result.not_checked_because)
    result.not_examined = rendered.overview.not_examined
    for name, listing in rendered.listings.items():
        files = listing.summary.files if listing.summary else {}
        paths = {suffix: posixpath.normpath(f"{cuts.folder}/{file}") for suffix, file in files.items()}
        result.listings[name] = ListingResult(files=paths, state=distribution.state(name))
