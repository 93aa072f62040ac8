"""Watch a study's folders by looking, since network shares send no file events."""

import time
from dataclasses import dataclass
from pathlib import Path

from cutreview.profiles.loader import load_profile
from cutreview.tasks.history import History
from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.ingest.landing.arrivals import Arrival
from cutreview.tasks.ingest.landing.due import Landed
from cutreview.tasks.review.folders import review_signature

_REVIEWS = "/reviews"


@dataclass(frozen=True)
class Sighting:
    # The cut to run now, if any.
    due: str | None
    # Whether something is still changing, or has not been still for long enough.
    settling: bool


def _has_marker(arrival: Arrival, marker: str) -> bool:
    """The marker lies in the cut's folder, or beside the cut under its name: `20240115.DONE`."""
    path = arrival.paths[0]
    beside = (path.with_name(f"{stem}.{marker.lstrip('.')}") for stem in (arrival.name, path.name))
    return any(own.exists() for own in (path / marker, *beside))


class StudyWatch:
    def __init__(self, study: Path) -> None:
        self.study = study
        self._seen: dict[str, tuple[str, float]] = {}
        # Each state of a cut is run once, even if that run dies before it can record anything.
        self._started: dict[str, str] = {}
        self._done: dict[str, str] = {}

    def _still_for(self, name: str, state: str) -> float:
        if self._seen.get(name, ("",))[0] != state:
            self._seen[name] = state, time.monotonic()
        return time.monotonic() - self._seen[name][1]

    def look(self) -> Sighting:
        """Call again only once the run that was due has ended."""
        profile, history = load_profile(self.study / PROFILE), History(self.study)
        settings, landed = profile.operations, Landed(history, profile)
        waiting = []
        for name in landed.in_order():
            arrival = landed.arrivals.get(name)
            if (
                arrival is None
                or (settings.marker and not _has_marker(arrival, settings.marker))
                or not arrival.all_files()
            ):
                continue
            state = fingerprint(arrival.signature(), profile)
            if self._started.get(name) != state and self._done.get(name) != state:
                is_still = self._still_for(name, state) >= settings.settle_seconds or settings.marker is not None
                waiting.append((arrival, state, is_still))
        for arrival, state, is_still in waiting:
            # Hashing is put off until the files are still, unless a look at their dates settles it.
            if landed.last_attempt(arrival, by_content=is_still) is not None:
                self._done[arrival.name] = state
            elif is_still:
                self._started[arrival.name] = state
                return Sighting(arrival.name, settling=False)
            else:
                return Sighting(None, settling=True)
        if history.cuts() and (reviews := review_signature(self.study)) and self._started.get(_REVIEWS) != reviews:
            if self._still_for(_REVIEWS, reviews) < settings.settle_seconds:
                return Sighting(None, settling=True)
            self._started[_REVIEWS] = reviews
            return Sighting(history.cuts()[-1].name, settling=False)
        return Sighting(None, settling=False)
