"""Find in the audit log the stamped cuts whose outputs reviewers have not been given in full."""

from collections import defaultdict
from datetime import datetime
from itertools import takewhile

from cutreview.tasks.history.records import History

# Outcomes of a run.
_FINISHED = "finished"
_ONLY_STAMPED = "stamped"
# Stands for a returned or a reopened review.
_REVIEW = "review"
_EARLIER_CUT = "earlier cut"


def unfinished_cuts(history: History) -> list[str]:
    """Return the names of the cuts that still need a run, by date.

    The newest cut's workbooks are the ones that are distributed, so a finished run must be its very last event.
    """
    names = [cut.name for cut in history.cuts()]
    if not names:
        return []
    newest = names[-1]
    events_since_stamp: dict[str, list[str]] = defaultdict(list)
    for entry in history.entries:
        if entry.event == "stamp":
            events_since_stamp[newest].append(_EARLIER_CUT)
            events_since_stamp[entry.cut] = []
        elif entry.outcome:
            events_since_stamp[entry.cut].append(entry.outcome)
        elif entry.event in ("notes", "reopening"):
            events_since_stamp[newest].append(_REVIEW)

    unfinished = []
    for name in names[:-1]:
        # An earlier cut that a run stamped on its way to a later one was never meant to be rendered.
        if _FINISHED not in events_since_stamp[name] and _ONLY_STAMPED not in events_since_stamp[name]:
            unfinished.append(name)
    if events_since_stamp[newest][-1:] != [_FINISHED]:
        unfinished.append(newest)
    return unfinished


def newest_lacks_late_cut(history: History) -> bool:
    """Return whether an earlier cut was stamped after the newest cut's last finished run."""
    newest = history.cuts()[-1].name
    has_late_stamp = False
    for entry in reversed(history.entries):
        if entry.cut == newest and entry.outcome == _FINISHED:
            return has_late_stamp
        has_late_stamp |= entry.event == "stamp" and entry.cut != newest
    return False


def failures(history: History, cut: str, profile_text: str) -> list[datetime]:
    """Return the times of a cut's latest runs that all failed under this same profile, newest first."""
    failed = takewhile(lambda run: run.outcome == "failed" and run.profile == profile_text, history.runs(cut))
    return [datetime.fromisoformat(run.finished_at) for run in failed]
