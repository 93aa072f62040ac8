"""Which stamped cuts reviewers have not been given in full, going by the audit log."""

from collections import defaultdict
from datetime import datetime
from itertools import takewhile

from cutreview.tasks.history.records import History

_FINISHED, _ONLY_STAMPED, _REVIEW = "finished", "stamped", "review"


def unfinished_cuts(history: History) -> list[str]:
    """By date. The newest cut's workbooks are those handed out, so nothing may have happened since it last finished."""
    names = [cut.name for cut in history.cuts()]
    since_stamp: dict[str, list[str]] = defaultdict(list)
    for entry in history.entries:
        if entry.event == "stamp":
            since_stamp[entry.cut] = []
        elif entry.outcome:
            since_stamp[entry.cut].append(entry.outcome)
        elif entry.event != "acceptance" and names:
            since_stamp[names[-1]].append(_REVIEW)
    # An earlier cut that a run stamped on its way to a later one was never meant to be rendered.
    earlier = [name for name in names[:-1] if not {_FINISHED, _ONLY_STAMPED} & {*since_stamp[name]}]
    return earlier + [name for name in names[-1:] if since_stamp[name][-1:] != [_FINISHED]]


def failures(history: History, cut: str, profile_text: str) -> list[datetime]:
    """When each of a cut's last runs failed under this same profile, newest first."""
    failed = takewhile(lambda run: run.outcome == "failed" and run.profile == profile_text, history.runs(cut))
    return [datetime.fromisoformat(run.finished_at) for run in failed]
