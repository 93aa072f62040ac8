"""A scan for teams with their own server, which a schedule runs in place of the watcher."""

import time

from prefect import flow, get_run_logger

from cutreview.flows.events import emit_cut_event, study_name
from cutreview.flows.review_cut import review_cut
from cutreview.flows.watch import StudyWatch
from cutreview.schemas.errors import CutreviewError, explained
from cutreview.tasks.history.files import absolute

# What is still being copied after this long is left for the next scan.
_LONGEST_WAIT_SECONDS = 600


@flow(name="scan-studies", persist_result=False)
def scan_studies(studies: list[str]) -> None:
    """Review each new cut of these studies in date order, and take in completed reviews.

    Args:
        studies: The studies' folders.
    """
    watches = [StudyWatch(absolute(study)) for study in studies]
    failed: list[str] = []
    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    while watches:
        for watch in list(watches):
            try:
                poll = watch.poll()
            except (CutreviewError, OSError) as error:
                get_run_logger().error("%s", explained(error) if isinstance(error, OSError) else error)
                emit_cut_event(watch.name or study_name(watch.study), "failed")
                failed.append(watch.study.name)
                watches.remove(watch)
                continue
            if poll.due:
                state = review_cut(
                    str(watch.study),
                    poll.due,
                    requested_by="scheduled scan",
                    catch_up=False,
                    complete_only=True,
                    return_state=True,
                )
                run_name = f"{watch.study.name} {poll.due}"
                # Only the last attempt at a cut counts.
                failed = [name for name in failed if name != run_name]
                if not state.is_completed():
                    failed.append(run_name)
            elif not poll.settling or time.monotonic() > deadline:
                watches.remove(watch)
        if watches:
            time.sleep(1)
    if failed:
        raise CutreviewError(f"Held or failed: {', '.join(failed)}.", fix="Read the logs of those runs.")
