"""Watch a study's folders by polling, since network shares send no file events."""

import time
from dataclasses import dataclass
from pathlib import Path

from cutreview.profiles.loader import parse_profile, read_profile_text, with_criteria_file
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.history import History
from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.history.lock import is_being_run
from cutreview.tasks.history.stale import cuts_with_freed_outputs
from cutreview.tasks.history.unfinished import failures, unfinished_cuts
from cutreview.tasks.ingest.landing.landed_cuts import LandedCut
from cutreview.tasks.ingest.landing.pending import Landed
from cutreview.tasks.review.folders import review_signature

# Seconds to wait after 0, 1, 2, ... tries in a row that did not finish. The last wait repeats.
DELAYS = (0, 5, 15, 45, 135, 400, 1200, 3600)
# Later cuts are compared with a cut, so they wait this many tries for it to be stamped.
_TRIES_BEFORE_LATER_CUTS = 4


@dataclass(frozen=True)
class PollResult:
    """What one poll of a study found."""

    # The cut to run now, if any.
    due: str | None
    # Whether something is still changing, or has not been unchanged for long enough.
    settling: bool


_NOTHING_TO_RUN = PollResult(None, settling=False)
_SETTLING = PollResult(None, settling=True)


@dataclass
class _Job:
    """A cut, or the completed reviews, in one state of their files.

    Its tries count even if their runs die and record nothing.
    """

    state: str
    # Both times are by `time.monotonic`.
    first_seen: float
    not_before: float = 0
    tries: int = 0

    def is_unchanged_for(self, seconds: float) -> bool:
        return time.monotonic() - self.first_seen >= seconds

    def is_delay_over(self) -> bool:
        return time.monotonic() >= self.not_before


def _job_for(state: str, known: _Job | None) -> _Job:
    """Return the known job if its files are still in this state, and else a new job."""
    if known is not None and known.state == state:
        return known
    return _Job(state, first_seen=time.monotonic())


def _delay(tries: int) -> int:
    return DELAYS[min(tries, len(DELAYS) - 1)]


def _seconds_to_settle(cut: LandedCut, profile: StudyProfile) -> float:
    """Return how long a cut's files must be unchanged. A delivery that has its marker needs no wait."""
    settings = [profile.for_source(source).operations for source in cut.arrivals]
    return max(0 if operations.marker is not None else operations.settle_seconds for operations in settings)


class StudyWatch:
    """Decides, from one poll to the next, which cut of a study needs a run."""

    def __init__(self, study: Path) -> None:
        self.study = study
        # What the profile last called the study, if it has ever been read.
        self.name = ""
        self._cut_jobs: dict[str, _Job] = {}
        self._reviews_job: _Job | None = None
        self._running: _Job | None = None
        # For each cut, a state in which its files were hashed and found to be those that are stamped.
        self._confirmed_states: dict[str, str] = {}

    def poll(self) -> PollResult:
        """Poll the study's folders once, and return the cut to run now, if any.

        After a cut is returned, call this again only once its run has ended.
        """
        if self._running:
            self._running.not_before = time.monotonic() + _delay(self._running.tries)
            self._running = None
        profile_text = read_profile_text(self.study / PROFILE)
        profile = with_criteria_file(parse_profile(profile_text, self.study / PROFILE), self.study / PROFILE)
        self.name = profile.study
        if is_being_run(self.study):  # Someone else's run, whose cut would look unfinished.
            return _SETTLING
        history = History(self.study)
        return self._poll_cuts(history, profile, profile_text) or self._poll_reviews(history, profile)

    def _start(self, job: _Job, cut: str) -> PollResult:
        job.tries += 1
        self._running = job
        return PollResult(cut, settling=False)

    def _poll_cuts(self, history: History, profile: StudyProfile, profile_text: str) -> PollResult | None:
        """Return the result for the earliest cut that needs a run or a wait, or None if no cut does."""
        landed = Landed(history, profile, complete_only=True)
        unfinished = {*unfinished_cuts(history), *cuts_with_freed_outputs(self.study)}
        complete = {
            name: cut
            for name, cut in landed.cuts.items()
            if all(arrival.is_complete(profile) for arrival in cut.arrivals.values())
        }

        # All jobs are noted first, so that cuts that land together settle together.
        profile_hash = fingerprint(profile)
        jobs: dict[str, _Job] = {}
        for name in landed.in_order():
            if name in complete:
                state = complete[name].signature() + profile_hash
            elif name in unfinished | landed.behind and name not in landed.cuts:
                state = profile_hash
            else:
                continue
            jobs[name] = _job_for(state, self._cut_jobs.get(name))
            self._cut_jobs[name] = jobs[name]

        waiting = None
        for name, job in jobs.items():
            is_settled = name not in complete or job.is_unchanged_for(_seconds_to_settle(complete[name], profile))
            problem = self._last_attempt(landed, name, job.state, is_settled)
            needs_stamping = problem is None
            needs_finishing = problem == "" and name in unfinished
            if not needs_stamping and not needs_finishing:
                job.tries = 0
                job.not_before = 0
            elif needs_stamping and not is_settled:
                # One source's slow copy must not hold up the others. It is taken in as a late delivery.
                if not profile.sources:
                    return _SETTLING
                waiting = _SETTLING
            elif job.is_delay_over() and (job.tries or _is_recorded_delay_over(history, name, profile_text)):
                return self._start(job, name)
            elif needs_stamping and 0 < job.tries < _TRIES_BEFORE_LATER_CUTS:
                return _SETTLING
        return waiting

    def _last_attempt(self, landed: Landed, name: str, state: str, is_settled: bool) -> str | None:
        """Return None if the cut needs stamping, empty text if it is stamped, and else why it could not be.

        This is `Landed.last_attempt`, except that the files are hashed only when they are settled, and only once.
        """
        problem = landed.last_attempt(name, by_content=False)
        if problem is not None:
            return problem
        if self._confirmed_states.get(name) == state and name not in landed.behind:
            return ""
        if is_settled and landed.last_attempt(name) == "":
            self._confirmed_states[name] = state
            return ""
        return None

    def _poll_reviews(self, history: History, profile: StudyProfile) -> PollResult:
        """Return the newest cut as the one to run, if completed reviews are waiting and have settled."""
        signature = review_signature(self.study) if history.cuts() else None
        if not signature:
            self._reviews_job = None
            return _NOTHING_TO_RUN
        job = _job_for(signature, self._reviews_job)
        self._reviews_job = job
        if not job.is_unchanged_for(profile.operations.settle_seconds):
            return _SETTLING
        if not job.is_delay_over():
            return _NOTHING_TO_RUN
        return self._start(job, history.cuts()[-1].name)


def _is_recorded_delay_over(history: History, cut: str, profile_text: str) -> bool:
    """Return whether the delay after the cut's failed runs in the history is over.

    A new watch, such as that of each scan, has counted no tries itself, and so continues the delay from these.
    """
    failure_times = failures(history, cut, profile_text)
    if len(failure_times) < 2:
        return True
    seconds_since_last = time.time() - failure_times[0].timestamp()
    return seconds_since_last >= _delay(len(failure_times) - 1)
