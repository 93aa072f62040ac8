"""The flow that makes the safety committee's report.

It has no tasks, results or artifacts, since Prefect would keep those, and a closed report must leave nothing behind.
"""

from prefect import flow, get_run_logger

from cutreview.flows.privacy import counts_only, guarded
from cutreview.flows.states import ending_plainly
from cutreview.profiles.loader import load_profile
from cutreview.schemas.errors import CutreviewError, explained
from cutreview.tasks.history.audit import current_user
from cutreview.tasks.history.files import absolute
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.render.report.publish import PublishedReport, publish_report
from cutreview.tasks.report.meetings import meetings_of
from cutreview.tasks.report.request import ReportRequest


@flow(name="committee-report", persist_result=False)
@ending_plainly
def committee_report(
    study: str,
    out: str,
    cut: str = "",
    since: str = "",
    cutoff: str = "",
    since_cutoff: str = "",
    closed: bool = False,
    arms: str = "",
    requested_by: str = "",
) -> dict[str, str]:
    """Write the safety committee's report as PDF, RTF and HTML, with its numbers in results.csv.

    Args:
        study: The study's folder, which holds study.yaml.
        out: The folder for the report, in full or from the study's folder. A closed one must be outside the study.
        cut: The cut to report on. Leave it empty for the newest.
        since: The cut of the last meeting: previous, first or a cut's name. Leave it empty to compare with none.
        cutoff: The clinical cut-off date as YYYY-MM-DD. Leave it empty for all data.
        since_cutoff: The last meeting's cut-off date. Leave it empty for that of its report.
        closed: Report by arm. This unblinds whoever can read the folder.
        arms: The full path of a file with each subject's arm. Leave it empty to take the arms from the data.
        requested_by: Your name, for the audit log. Prefect does not record who starts a run.
    """
    folder = absolute(study)
    arms_file = absolute(folder / arms) if arms else None
    request = ReportRequest(folder, absolute(folder / out), cut, since, cutoff, since_cutoff, closed, arms_file)
    user = requested_by.strip() or current_user()
    logger = get_run_logger()
    is_withheld = counts_only(load_profile(folder / PROFILE))
    # These errors are about the parameters alone, so the log may have them.
    with guarded(folder, withhold=False):
        request.check()
        meetings_of(request)

    if closed:
        published = _publish_saying_nothing(request, user)
    else:
        with guarded(folder, withhold=is_withheld):
            published = publish_report(request, user, _say_waiting)
        if not is_withheld:
            for warning in published.warnings:
                logger.warning("%s", warning)
    for name, sha256 in published.hashes.items():
        logger.info("Wrote %s, with SHA-256 %s.", request.out / name, sha256)
    return published.hashes


def _say_waiting() -> None:
    get_run_logger().info("Waiting for a run of the study to finish.")


def _publish_saying_nothing(request: ReportRequest, user: str) -> PublishedReport:
    """Publish a closed report. An error may quote an arm, so it is replaced by one that gives only its type."""
    try:
        return publish_report(request, user, _say_waiting)
    except OSError as error:
        replacement: CutreviewError = explained(error)
    except Exception as error:
        replacement = CutreviewError(
            f"a {type(error).__name__} stopped the closed report. Its details could reveal an arm, "
            "so they are not logged.",
            fix="To see the details, run `cutreview report` with the same options in a terminal.",
        )
    # Raised out here, it holds no link to the error that it replaces.
    raise replacement
