"""Which data a report is about, which it is compared with, and the audit log's record of it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from cutreview.schemas.errors import CutreviewError
from cutreview.schemas.history import Cut
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history import History
from cutreview.tasks.history.lock import study_lock
from cutreview.tasks.report.request import ReportRequest

_RECORDED_CUTOFF = re.compile(r"\w+ report of revision \d+, cut-off (\d{4}-\d\d-\d\d)")


@dataclass(frozen=True)
class Meeting:
    """The data for one meeting of the committee: a cut, and perhaps a clinical cut-off date."""

    cut: Cut
    # YYYY-MM-DD, or empty.
    cutoff: str = ""

    @property
    def date(self) -> str:
        """The last day that the data can be about."""
        return min(self.cutoff or self.cut.date, self.cut.date)


def meetings_of(request: ReportRequest) -> tuple[Meeting, Meeting | None]:
    """Return the data for this meeting, and for the last one if the request names it."""
    history = History(request.study)
    if not history.cuts():
        raise CutreviewError("no cut has been stamped.", file=request.study, fix="Run the study first.")
    cut = history.cut(request.cut) if request.cut else history.cuts()[-1]
    if not request.since and not request.since_cutoff:
        return Meeting(Cuts.of(history, cut, None).current, request.cutoff), None

    earlier_cut = history.baseline(cut, request.since) if request.since else cut
    if earlier_cut is None:
        raise CutreviewError(f"no cut comes before {cut.name}.", place="--since", fix="Leave out --since.")
    cuts = Cuts.of(history, cut, earlier_cut)
    now = Meeting(cuts.current, request.cutoff)
    earlier_cutoff = request.since_cutoff or _last_cutoff(history, earlier_cut, now)
    earlier = Meeting(cuts.cut(earlier_cut.ref), earlier_cutoff)
    is_same_data = earlier_cut.ref == cut.ref and earlier.cutoff == now.cutoff
    if is_same_data or earlier_cut.position > cut.position or earlier.date > now.date:
        raise CutreviewError(
            f"cut {earlier_cut.name} up to {earlier.date} does not come before cut {cut.name} up to {now.date}.",
            place="--since",
            fix="Name an earlier cut, or give the last meeting's cut-off date as --since-cutoff.",
        )
    return now, earlier


def _last_cutoff(history: History, earlier_cut: Cut, now: Meeting) -> str:
    """Return the cut-off date of the last report of a cut, so that earlier values are those that the committee saw."""
    for entry in reversed(history.entries):
        if entry.event == "report" and entry.cut == earlier_cut.name:
            recorded = _RECORDED_CUTOFF.match(entry.summary)
            reported = Meeting(earlier_cut, recorded[1] if recorded else "")
            if reported.date < now.date:
                return reported.cutoff
    # Without this, an earlier cut could show events that are after today's cut-off.
    return now.cutoff if now.date < earlier_cut.date else ""


def record_report(
    request: ReportRequest, meeting: Meeting, hashes: Mapping[str, str], user: str, on_wait: Callable[[], None]
) -> None:
    """Log that a report was made, by whom, and the SHA-256 of each of its files."""
    cutoff = f"cut-off {meeting.cutoff}" if meeting.cutoff else "no cut-off"
    files = "; ".join(f"{name} {sha256}" for name, sha256 in hashes.items())
    summary = f"{request.kind} report of revision {meeting.cut.revision}, {cutoff}; {files}"
    with study_lock(request.study, on_wait):
        History(request.study).add_report(meeting.cut.name, summary, user)
