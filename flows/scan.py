"""A scan for teams with their own server, which a schedule runs in place of the watcher."""

import time

from prefect import flow, get_run_logger

from cutreview.flows.events import announce, study_name
from cutreview.flows.review_cut import review_cut
from cutreview.flows.watch import StudyWatch
from cutreview.schemas.errors import CutreviewError, explained
from cutreview.tasks.history.files import absolute

# What is still being copied after this long is left for the next scan.
_PATIENCE_SECONDS = 600


@flow(name="scan-studies", persist_result=False)
def scan_studies(studies: list[str]) -> None:
    """Review each new cut of these studies in date order, and take in completed reviews.

    Args:
        studies: The studies' folders.
    """
    watches, failed = [StudyWatch(absolute(study)) for study in studies], []
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while watches:
        for watch in list(watches):
            try:
                sighting = watch.look()
            except (CutreviewError, OSError) as error:
                get_run_logger().error("%s", explained(error) if isinstance(error, OSError) else error)
                announce(watch.name or study_name(watch.study), "failed")
                failed.append(watch.study.name)
                watches.remove(watch)
                continue
            if sighting.due:
                state = review_cut(
                    str(watch.study), sighting.due, requested_by="scheduled scan", catch_up=False, return_state=True
                )
                which = f"{watch.study.name} {sighting.due}"
                failed = [other for other in failed if other != which] + ([] if state.is_completed() else [which])
            elif not sighting.settling or time.monotonic() > deadline:
                watches.remove(watch)
        time.sleep(1 if watches else 0)
    if failed:
        raise CutreviewError(f"Held or failed: {', '.join(failed)}.", fix="See those runs.")
