"""Find which cuts in the landing folder still need a run."""

from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from cutreview.schemas.dataset import READERS
from cutreview.schemas.errors import CutreviewError, TransferError, nearest_name
from cutreview.schemas.history import MAIN, Cut
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.history import History
from cutreview.tasks.history.cache import Memory
from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.history.layout import LANDING
from cutreview.tasks.ingest.landing.accounting import account_for_files
from cutreview.tasks.ingest.landing.arrivals import Arrival, reading_settings
from cutreview.tasks.ingest.landing.landed_cuts import landed_cuts
from cutreview.tasks.ingest.landing.later_formats import files_as_stamped
from cutreview.tasks.ingest.landing.transfer_files import every_file

# Under this name the cache has, for each cut, a hash of the inputs of its last run and that run's problem.
_ATTEMPTS = "attempts"


def remember_attempt(study: Path, profile: StudyProfile, cut: str, signature: str, problem: str) -> None:
    """Record that a run tried to stamp a cut, so that it is not tried again until its files or settings change.

    `problem` says why the cut was not stamped, and is empty if it was.
    """
    memory = Memory(study)
    attempts = memory.recall(_ATTEMPTS)
    attempts[cut] = [_hash_of_inputs(signature, profile, problem), problem]
    memory.remember(_ATTEMPTS, attempts)


def _hash_of_inputs(signature: str, profile: StudyProfile, problem: str) -> str:
    """Return a hash of all that could give another attempt a different result."""
    # These settings may solve a problem, but they do not matter to a cut that was stamped.
    # With several sources, a cut may have been stamped without one of its deliveries.
    may_have_problem = problem or profile.sources
    settings = profile.model_dump(include={"subject", "datasets", "gate", "sources"}) if may_have_problem else None
    return fingerprint(signature, READERS, reading_settings(profile), profile.skip, settings)


class Landed:
    """The cuts in a study's landing folders, compared with the cuts in its history. `date` is the `--date` option."""

    def __init__(self, history: History, profile: StudyProfile, date: str = "", *, complete_only: bool = False) -> None:
        self._history = history
        self._profile = profile
        cuts = history.cuts()
        self._stamped = {cut.name: cut for cut in cuts}
        self._attempts = Memory(history.study).recall(_ATTEMPTS)
        self.cuts = landed_cuts(history.study, profile, cuts, date, complete_only=complete_only)
        # The stamped cuts that carry data which a late delivery has replaced since.
        self.behind = {cut.name for earlier, cut in pairwise(cuts) if _is_behind(cut, earlier, profile)}
        # The signatures of the cuts whose files have new times, but were found to have the content that is stamped.
        self.confirmed: dict[str, str] = {}

    def moment(self, name: str) -> tuple[str, str, str]:
        """Return the date, time and name by which a cut is sorted."""
        return self._stamped[name].moment if name in self._stamped else self.cuts[name].moment

    def in_order(self) -> list[str]:
        """Return the names of all landed and stamped cuts, oldest first."""
        return sorted({*self.cuts, *self._stamped}, key=self.moment)

    def choose(self, wanted: str) -> str:
        """Return the name of the cut that a user means by a name, a delivery or a date, or else the newest."""
        names = self.in_order()
        landing = self._history.study / LANDING
        if not names:
            fix = "Copy a transfer there, as a folder or zip named after its date, such as 20240115."
            raise TransferError("this folder has no transfer yet.", file=landing, fix=fix)
        if not wanted:
            return names[-1]
        cut_of = {path: name for name, cut in self.cuts.items() for path in cut.paths}
        cut_of |= {name: name for name in names}
        for name in (wanted, wanted.removesuffix(".zip").replace("\\", "/")):
            if name in cut_of:
                return cut_of[name]
        # A revision, such as 20240115@1, cannot be chosen.
        stamped = None if "@" in wanted else self._history.find(wanted)
        if stamped is None:
            raise TransferError(f"there is no cut '{wanted}'.", file=landing, fix=nearest_name(wanted, names))
        return stamped.name

    def last_attempt(self, name: str, *, by_content: bool = True) -> str | None:
        """Return what happened when a run last had a cut's same files and settings.

        The result is empty text if they were stamped, the problem if they were not, and None if the cut needs a
        run. With `by_content`, files whose times have changed are hashed, to see if they are still the stamped ones.
        """
        if name not in self.cuts:
            return None if name in self.behind else ""
        landed = self.cuts[name]
        stamped = None if name in self.behind else self._stamped.get(name)
        last_inputs, problem = self._attempts.get(name, ("", ""))
        # If the files cannot be read, the run that follows says why.
        with suppress(CutreviewError, OSError):
            signature = landed.signature()
            has_same_inputs = last_inputs == _hash_of_inputs(signature, self._profile, problem)
            if has_same_inputs and (stamped or problem):
                return str(problem)
            if by_content and stamped and all(self._is_stamped_in(stamped, one) for one in landed.arrivals.values()):
                self.confirmed[name] = signature
                return ""
        return None

    def is_outdated(self, name: str) -> bool:
        """Return whether a stamped cut should be read again before a later one is compared with it."""
        return name in self._stamped and self._stamped[name].is_outdated

    def _is_stamped_in(self, cut: Cut, arrival: Arrival) -> bool:
        """Return whether `cut` was made from these same files, under the current settings for reading."""
        profile = self._profile.for_source(arrival.source)
        delivery = cut.by_source.get(arrival.source)
        if delivery is None or delivery.name != arrival.name:
            return False
        if delivery.reading != reading_settings(profile, arrival.source):
            return False
        if files_as_stamped(arrival.files(profile), delivery) is None:
            return False
        skip = profile.skip
        in_other_formats = account_for_files(every_file(arrival.paths[0], skip), skip, delivery.files, {}).not_read
        # Only reading them again shows what became of the sheets and files that were passed over.
        return in_other_formats == delivery.not_read


def _is_behind(cut: Cut, earlier: Cut, profile: StudyProfile) -> bool:
    """Return whether a cut carries other data forward than the cut before it has."""
    for source, last in earlier.by_source.items():
        if source != MAIN and source not in profile.sources:
            continue
        delivery = cut.by_source.get(source)
        if delivery is None:
            return bool(profile.sources)
        if profile.sources and delivery.date < cut.date and delivery != last.as_delivery():
            return True
        for name, date in delivery.carried.items():
            if name in last.datasets and last.as_of(name) >= date and last.datasets[name] != delivery.datasets[name]:
                return True
    return False
