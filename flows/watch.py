"""Watch a study's folders by looking, since network shares send no file events."""

import time
from dataclasses import dataclass
from pathlib import Path

from cutreview.profiles.loader import parse_profile, read_profile_text
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.history import History
from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.history.lock import is_being_run
from cutreview.tasks.history.stale import cuts_with_freed_outputs
from cutreview.tasks.history.unfinished import failures, unfinished_cuts
from cutreview.tasks.ingest.landing.arrivals import Arrival
from cutreview.tasks.ingest.landing.pending import Landed
from cutreview.tasks.review.folders import review_signature

# Seconds to wait after so many tries in a row that did not finish. The last wait repeats.
DELAYS = (0, 5, 15, 45, 135, 400, 1200, 3600)
# Later cuts are compared with a cut, so they wait this many tries for it to be stamped.
_TRIES_IN_TURN = 4
_REVIEWS = "/reviews"


@dataclass(frozen=True)
class Sighting:
    # The cut to run now, if any.
    due: str | None
    # Whether something is still changing, or has not been still for long enough.
    settling: bool


@dataclass
class _Job:
    """A cut, or the completed reviews, in one state. Its tries count even if their runs die and record nothing."""

    state: str
    seen: float
    tries: int = 0
    not_before: float = 0


def _delay(tries: int) -> int:
    return DELAYS[min(tries, len(DELAYS) - 1)]


def _has_marker(arrival: Arrival, marker: str) -> bool:
    """The marker lies in the cut's folder, or beside the cut under its name: `20240115.DONE`."""
    path = arrival.paths[0]
    beside = (path.with_name(f"{stem}.{marker.lstrip('.')}") for stem in (arrival.name, path.name))
    return any(own.exists() for own in (path / marker, *beside))


class StudyWatch:
    def __init__(self, study: Path) -> None:
        self.study = study
        # What the profile last called the study, if it has ever been read.
        self.name = ""
        self._jobs: dict[str, _Job] = {}
        self._running: _Job | None = None
        # For each cut, a state in which its files were read and found to be those that are stamped.
        self._read: dict[str, str] = {}

    def _job(self, name: str, state: str) -> _Job:
        if name not in self._jobs or self._jobs[name].state != state:
            self._jobs[name] = _Job(state, time.monotonic())
        return self._jobs[name]

    def _start(self, job: _Job, cut: str) -> Sighting:
        job.tries += 1
        self._running = job
        return Sighting(cut, settling=False)

    def look(self) -> Sighting:
        """Call again only once the run that was due has ended."""
        if self._running:
            self._running.not_before, self._running = time.monotonic() + _delay(self._running.tries), None
        text = read_profile_text(self.study / PROFILE)
        profile = parse_profile(text, self.study / PROFILE)
        self.name = profile.study
        if is_being_run(self.study):  # Someone else's run, whose cut would look unfinished.
            return Sighting(None, settling=True)
        history = History(self.study)
        return (
            self._look_at_cuts(history, profile, text)
            or self._look_at_reviews(history, profile)
            or Sighting(None, settling=False)
        )

    def _look_at_cuts(self, history: History, profile: StudyProfile, text: str) -> Sighting | None:
        settings, landed = profile.operations, Landed(history, profile)
        unfinished = {*unfinished_cuts(history), *cuts_with_freed_outputs(self.study)}
        arrivals = {name: arrival for name, arrival in landed.arrivals.items() if arrival.all_files()}
        whole = {name for name, own in arrivals.items() if not settings.marker or _has_marker(own, settings.marker)}
        configured = fingerprint(profile)
        # All are noted first, so that cuts that land together settle together.
        jobs = {
            name: self._job(name, arrivals[name].signature() + configured if name in whole else configured)
            for name in landed.in_order()
            if name in whole or (name in unfinished and name not in landed.arrivals)
        }
        for name, job in jobs.items():
            is_still = settings.marker is not None or time.monotonic() - job.seen >= settings.settle_seconds
            problem = self._problem(landed, arrivals[name], job.state, is_still) if name in whole else ""
            if problem or (problem == "" and name not in unfinished):
                job.tries, job.not_before = 0, 0
            elif problem is None and not is_still:
                return Sighting(None, settling=True)
            elif time.monotonic() >= job.not_before and (job.tries or _has_rested(history, name, text)):
                return self._start(job, name)
            elif problem is None and 0 < job.tries < _TRIES_IN_TURN:
                return Sighting(None, settling=True)
        return None

    def _problem(self, landed: Landed, arrival: Arrival, state: str, is_still: bool) -> str | None:
        """As `Landed.last_attempt`. Hashing is put off until the files are still, and then done once."""
        if (problem := landed.last_attempt(arrival, by_content=False)) is not None:
            return problem
        if is_still and self._read.get(arrival.name) != state and landed.last_attempt(arrival) == "":
            self._read[arrival.name] = state
        return "" if self._read.get(arrival.name) == state else None

    def _look_at_reviews(self, history: History, profile: StudyProfile) -> Sighting | None:
        if not history.cuts() or not (reviews := review_signature(self.study)):
            self._jobs.pop(_REVIEWS, None)
            return None
        job = self._job(_REVIEWS, reviews)
        if time.monotonic() - job.seen < profile.operations.settle_seconds:
            return Sighting(None, settling=True)
        return self._start(job, history.cuts()[-1].name) if time.monotonic() >= job.not_before else None


def _has_rested(history: History, cut: str, profile_text: str) -> bool:
    """A new watch, as each scan is, takes up the growing delay from the runs on record."""
    failed = failures(history, cut, profile_text)
    return len(failed) < 2 or time.time() - failed[0].timestamp() >= _delay(len(failed) - 1)
