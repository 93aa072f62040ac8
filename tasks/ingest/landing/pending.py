"""Find which cuts in the landing folder still need a run."""

from contextlib import suppress
from pathlib import Path

from cutreview.schemas.dataset import READERS
from cutreview.schemas.errors import CutreviewError, TransferError, nearest_name
from cutreview.schemas.history import Cut
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.history import History
from cutreview.tasks.history.cache import Memory
from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.history.layout import LANDING
from cutreview.tasks.ingest.landing.accounting import account_for_files
from cutreview.tasks.ingest.landing.arrivals import Arrival, arrivals, reading_settings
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
    settings = profile.model_dump(include={"subject", "datasets", "gate"}) if problem else None
    return fingerprint(signature, READERS, reading_settings(profile), profile.skip, settings)


class Landed:
    """The cuts in a study's landing folder, compared with the cuts in its history."""

    def __init__(self, history: History, profile: StudyProfile) -> None:
        self._history = history
        self._profile = profile
        self._stamped = {cut.name: cut for cut in history.cuts()}
        self._attempts = Memory(history.study).recall(_ATTEMPTS)
        self.arrivals = {arrival.name: arrival for arrival in arrivals(history.study)}
        # The signatures of the cuts whose files have new times, but were found to have the content that is stamped.
        self.confirmed: dict[str, str] = {}

    def moment(self, name: str, date: str = "") -> tuple[str, str, str]:
        """Return the date, time and name by which a cut is sorted. `date` is the `--date` option.

        A cut with no valid date sorts first, where it is reported and blocks nothing.
        """
        if name in self._stamped:
            return self._stamped[name].moment
        try:
            cut_date = self.arrivals[name].dated(date)
        except (CutreviewError, OSError):
            return "", "", name
        return cut_date.date, cut_date.time, name

    def in_order(self, date: str = "") -> list[str]:
        """Return the names of all landed and stamped cuts, oldest first."""
        return sorted({*self.arrivals, *self._stamped}, key=lambda name: self.moment(name, date))

    def choose(self, wanted: str, date: str) -> str:
        """Return the name of the cut that a user means by a name or a date. If `wanted` is empty, it is the newest."""
        names = self.in_order(date)
        landing = self._history.study / LANDING
        if not names:
            fix = "Copy a transfer there, as a folder or zip named after its date, such as 20240115."
            raise TransferError("no cut has landed.", file=landing, fix=fix)
        if not wanted:
            return names[-1]
        for name in (wanted, wanted.removesuffix(".zip")):
            if name in names:
                return name
        # A revision, such as 20240115@1, cannot be chosen.
        stamped = None if "@" in wanted else self._history.find(wanted)
        if stamped is None:
            raise TransferError(f"there is no cut '{wanted}'.", file=landing, fix=nearest_name(wanted, names))
        return stamped.name

    def last_attempt(self, arrival: Arrival, *, by_content: bool = True) -> str | None:
        """Return what happened when a run last had these same files and settings.

        The result is empty text if they were stamped, the problem if they were not, and None if the cut needs a
        run. With `by_content`, files whose times have changed are hashed, to see if they are still the stamped ones.
        """
        stamped = self._stamped.get(arrival.name)
        last_inputs, problem = self._attempts.get(arrival.name, ("", ""))
        # If the files cannot be read, the run that follows says why.
        with suppress(CutreviewError, OSError):
            signature = arrival.signature()
            has_same_inputs = last_inputs == _hash_of_inputs(signature, self._profile, problem)
            if has_same_inputs and (stamped or problem):
                return str(problem)
            if by_content and stamped and self._is_stamped_as(arrival, stamped):
                self.confirmed[arrival.name] = signature
                return ""
        return None

    def is_outdated(self, name: str) -> bool:
        """Return whether a stamped cut should be read again before a later one is compared with it."""
        return name in self._stamped and self._stamped[name].is_outdated

    def _is_stamped_as(self, arrival: Arrival, cut: Cut) -> bool:
        """Return whether `cut` was made from these same files, under the current settings for reading."""
        if cut.reading != reading_settings(self._profile):
            return False
        if files_as_stamped(arrival.files(self._profile), cut) is None:
            return False
        skip = self._profile.skip
        in_other_formats = account_for_files(every_file(arrival.paths[0], skip), skip, cut.files, {}).not_read
        # Only reading them again shows what became of the sheets and files that were passed over.
        return in_other_formats == cut.not_read
