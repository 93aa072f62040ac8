"""Which landed cuts still need a run."""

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
from cutreview.tasks.ingest.landing.arrivals import Arrival, arrivals, reading_settings


def _circumstances(signature: str, profile: StudyProfile, problem: str) -> str:
    settings = profile.model_dump(include={"subject", "datasets", "gate"}) if problem else None
    return fingerprint(signature, READERS, reading_settings(profile), profile.skip, settings)


def remember_attempt(study: Path, profile: StudyProfile, cut: str, signature: str, problem: str) -> None:
    """`problem` says why the cut was not stamped, and is empty if it was."""
    memory = Memory(study)
    memory.remember(
        "attempts", {**memory.recall("attempts"), cut: [_circumstances(signature, profile, problem), problem]}
    )


class Landed:
    """A study's landing folder, set against its history."""

    def __init__(self, history: History, profile: StudyProfile) -> None:
        self._profile, self._stamped = profile, {cut.name: cut for cut in history.cuts()}
        self._history = history
        self._attempts = Memory(history.study).recall("attempts")
        self.arrivals = {arrival.name: arrival for arrival in arrivals(history.study)}
        # The signatures of cuts whose files have new dates, but were found to be those that are stamped.
        self.confirmed: dict[str, str] = {}

    def moment(self, name: str, date: str = "") -> tuple[str, str, str]:
        """A cut with no valid date sorts first, where it is reported and blocks nothing."""
        if name in self._stamped:
            return self._stamped[name].moment
        try:
            return (*self.arrivals[name].dated(date)[:2], name)
        except (CutreviewError, OSError):
            return "", "", name

    def in_order(self, date: str = "") -> list[str]:
        """Landed and stamped cuts, by date."""
        return sorted({*self.arrivals, *self._stamped}, key=lambda name: self.moment(name, date))

    def choose(self, wanted: str, date: str) -> str:
        """The cut that a user means: the newest, or one by its name or date."""
        names, landing = self.in_order(date), self._history.study / LANDING
        if not names:
            fix = "Copy a transfer there, as a folder or zip named after its date, such as 20240115."
            raise TransferError("no cut has landed.", file=landing, fix=fix)
        if found := next((name for name in (wanted or names[-1], wanted.removesuffix(".zip")) if name in names), None):
            return found
        if "@" in wanted or (stamped := self._history.find(wanted)) is None:
            raise TransferError(f"there is no cut '{wanted}'.", file=landing, fix=nearest_name(wanted, names))
        return stamped.name

    def last_attempt(self, arrival: Arrival, *, by_content: bool = True) -> str | None:
        """None if the cut needs a run. Else what kept these same files from being stamped, or empty text."""
        cut = self._stamped.get(arrival.name)
        circumstances, problem = self._attempts.get(arrival.name, ("", ""))
        # If the files cannot be read, the run that follows says why.
        with suppress(CutreviewError, OSError):
            signature = arrival.signature()
            if circumstances == _circumstances(signature, self._profile, problem) and (cut or problem):
                return str(problem)
            if by_content and cut and self._is_stamped_as(arrival, cut):
                self.confirmed[arrival.name] = signature
                return ""
        return None

    def is_outdated(self, name: str) -> bool:
        """Whether a stamped cut should be read again before a later one is compared with it."""
        return name in self._stamped and self._stamped[name].is_outdated

    def _is_stamped_as(self, arrival: Arrival, cut: Cut) -> bool:
        if cut.reading != reading_settings(self._profile):
            return False
        return cut.files == {file.name: file.sha256 for file in arrival.files(self._profile)}
