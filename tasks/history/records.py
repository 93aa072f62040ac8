"""The only code that reads and writes stored cuts, runs and notes."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from cutreview.schemas.errors import HistoryError, ProfileError, nearest_name
from cutreview.schemas.history import Cut, FileRef, LogEntry, Manifest, Record
from cutreview.schemas.notes import CompletedReview
from cutreview.schemas.wording import counted
from cutreview.tasks.history import audit
from cutreview.tasks.history.files import safe_name, write_text

_R = TypeVar("_R", bound=Record)


def read_stored(study: Path, file: FileRef) -> bytes:
    """Return a stored file's bytes. Raise a HistoryError if it is missing, or if its hash has changed."""
    path = study / file.path
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise HistoryError("it is missing.", file=path, fix=audit.RESTORE) from None
    if hashlib.sha256(data).hexdigest() != file.sha256:
        raise HistoryError("it was altered.", file=path, fix=audit.RESTORE)
    return data


def read_record(study: Path, file: FileRef, model: type[_R]) -> _R:
    """Read and parse a stored record, checked against its hash."""
    return audit.parse_record(model, read_stored(study, file), study / file.path)


def by_date(stamps: Iterable[Cut]) -> list[Cut]:
    """Sort stamped revisions by date.

    A revision that was read again was stamped again, and only its last stamp is returned.
    """
    last_stamps = {cut.ref: cut for cut in stamps}
    return sorted(last_stamps.values(), key=lambda cut: cut.position)


class CutList(ABC):
    """A study's stamped cuts, by name."""

    study: Path

    @abstractmethod
    def revisions(self) -> list[Cut]:
        """Return every revision of every cut, by date."""

    def cuts(self) -> list[Cut]:
        """Return the last revision of each cut, by date."""
        return list({cut.name: cut for cut in self.revisions()}.values())

    def find(self, name: str) -> Cut | None:
        """Return the cut with this name, `name@revision`, time stamp or date, or None."""
        wanted = [cut for cut in self.revisions() if name in (cut.name, cut.ref)]
        if not wanted:
            wanted = [cut for cut in self.cuts() if name in (cut.timestamp, cut.date, cut.timestamp[1:])]
        return wanted[-1] if wanted else None

    def cut(self, name: str) -> Cut:
        """Return the cut that `find` finds. Raise a ProfileError if there is none."""
        cut = self.find(name)
        if cut is None:
            fix = nearest_name(name, [*(cut.name for cut in self.cuts()), "previous", "first"])
            raise ProfileError(f"no cut '{name}' has been stamped.", file=self.study, fix=fix)
        return cut

    def name_of(self, cut: Cut) -> str:
        """Return a cut's name, with its revision only if a later one has replaced it."""
        return cut.name if self.cut(cut.name).revision == cut.revision else cut.ref

    def label(self, cut: Cut | None) -> str | None:
        """Return a cut's name and date, for headings."""
        return f"{self.name_of(cut)} ({cut.date})" if cut else None


class History(CutList):
    """A study's history as it is now, or as it was when the log had `length` entries."""

    def __init__(self, study: Path, length: int | None = None) -> None:
        self.study = study
        self.folder = study / "history"
        entries, damage = audit.read_log(self.folder)
        if damage:
            raise damage[0]
        self.entries = entries[:length]
        self._records: dict[str, Any] = {}

    def _read(self, entry: LogEntry, model: type[_R]) -> _R:
        assert entry.record is not None
        if entry.hash not in self._records:
            self._records[entry.hash] = read_record(self.study, entry.record, model)
        record: _R = self._records[entry.hash]
        return record

    def _save(self, name: str, record: Record) -> FileRef:
        """Write a record. It does not count until it is logged."""
        audit.begin_log(self.folder)
        text = record.model_dump_json(indent=1) + "\n"
        write_text(self.folder / name, text)
        return FileRef(path=f"history/{name}", sha256=hashlib.sha256(text.encode()).hexdigest())

    def _log(self, *events: audit.Event) -> None:
        self.entries += audit.append(self.folder, self.entries, *events)

    def files(self, event: str) -> tuple[FileRef, ...]:
        """Return the stored records of one kind of event, oldest first."""
        return tuple(entry.record for entry in self.entries if entry.event == event and entry.record)

    def revisions(self) -> list[Cut]:
        """Return every revision of every cut, by date."""
        return by_date(self._read(entry, Cut) for entry in self.entries if entry.event == "stamp")

    def numbered_stamps(self) -> list[tuple[int, Cut]]:
        """Return each stamp's number in the log, with its revision, oldest first."""
        return [(entry.number, self._read(entry, Cut)) for entry in self.entries if entry.event == "stamp"]

    def numbered_runs(self) -> list[tuple[int, Manifest]]:
        """Return each run's number in the log, with its manifest, oldest first."""
        return [(entry.number, self._read(entry, Manifest)) for entry in self.entries if entry.event == "run"]

    def stamps_up_to(self, last: Cut) -> tuple[FileRef, ...]:
        """Return the stamps of a revision and of all that come before it by date, oldest first."""
        stamps = [entry for entry in self.entries if entry.event == "stamp"]
        return tuple(
            entry.record for entry in stamps if entry.record and self._read(entry, Cut).position <= last.position
        )

    def finished_revisions(self) -> set[str]:
        """Return the revisions, such as `20240101@1`, that have a finished run."""
        last_stamped = {}
        finished = set()
        for entry in self.entries:
            if entry.event == "stamp":
                last_stamped[entry.cut] = self._read(entry, Cut).ref
            elif entry.outcome == "finished":
                finished.add(last_stamped[entry.cut])
        return finished

    def baseline(self, cut: Cut, choice: str) -> Cut | None:
        """Return the cut to compare with, or None if there is none. `choice` is `previous`, `first` or a cut's name."""
        earlier = [other for other in self.cuts() if other.moment < cut.moment]
        if choice.lower() == "previous":
            return earlier[-1] if earlier else None
        if choice.lower() == "first":
            return earlier[0] if earlier else None
        return self.cut(choice)

    def add_cut(self, cut: Cut, user: str, *, read_again: bool = False) -> None:
        """Store a cut, and log its stamp. If it was held, log its acceptance too, but only the first time."""
        record = self._save(f"cuts/{len(self.entries) + 1:05}-{safe_name(cut.name)}.json", cut)
        events = []
        summary = f"revision {cut.revision}"
        if read_again:
            summary += ", read again"
        elif cut.accepted:
            events.append(audit.Event("acceptance", user, cut.name, " ".join(cut.accepted)))
        events.append(audit.Event("stamp", user, cut.name, summary, record))
        self._log(*events)

    def reviews(self) -> list[CompletedReview]:
        """Return all returned reviews, oldest first. Those that were reopened are included."""
        return [self._read(entry, CompletedReview) for entry in self.entries if entry.event == "notes"]

    def add_reviews(self, reviews: Sequence[CompletedReview], user: str) -> None:
        """Store returned reviews with their notes, and log them in one step, since one file can give several."""
        events = []
        for number, review in enumerate(reviews, len(self.entries) + 1):
            record = self._save(f"notes/{number:05}-{safe_name(review.listing.strip('()'))}.json", review)
            summary = f"{counted(len(review.notes), 'note')} from {review.file}"
            events.append(audit.Event("notes", user, review.cut, summary, record))
        if events:
            self._log(*events)

    def reopen(self, files: list[FileRef], cut: str, summary: str, user: str) -> None:
        """Log that the reviews with these records are reopened."""
        self._log(*(audit.Event("reopening", user, cut, summary, file) for file in files))

    def profiles_before(self, file: FileRef | None) -> Iterator[str]:
        """Yield the study profile of each run before a record was stored, the latest first.

        With no record, or an unknown one, yield those of all runs.
        """
        earlier_entries = []
        for entry in self.entries:
            if file and entry.record == file:
                break
            earlier_entries.append(entry)
        return (self._read(entry, Manifest).profile for entry in reversed(earlier_entries) if entry.event == "run")

    def last_rendered_before(self, cut: Cut) -> Cut | None:
        """Return the latest earlier cut that has a finished run, in the revision that its last such run used."""
        finished = {entry.cut for entry in self.entries if entry.outcome == "finished"}
        earlier = [other.name for other in self.cuts() if other.moment < cut.moment and other.name in finished]
        if not earlier:
            return None
        for run in self.runs(earlier[-1]):
            if run.outcome == "finished":
                return self.cut(f"{run.cut}@{run.revision}")
        return None

    def runs(self, cut: str | None = None) -> Iterator[Manifest]:
        """Yield the manifests of all runs, or of one cut's runs, newest first."""
        entries = (entry for entry in reversed(self.entries) if entry.event == "run" and cut in (None, entry.cut))
        return (self._read(entry, Manifest) for entry in entries)

    def add_run(self, manifest: Manifest) -> None:
        """Store a run's manifest, and log the run."""
        record = self._save(f"runs/{manifest.run}.json", manifest)
        summary = f"{manifest.run} {manifest.outcome}"
        self._log(audit.Event("run", manifest.requested_by, manifest.cut, summary, record))

    def add_report(self, cut: str, summary: str, user: str) -> None:
        """Log that a committee report was made. The history holds nothing else of it."""
        self._log(audit.Event("report", user, cut, summary))

    def dotsaved(self) -> list[dict[str, Any]]:
        """Return the rows of DOTsaved, one for each cut, by date."""
        rows = []
        previous = None
        revisions = self.revisions()
        for cut in self.cuts():
            earlier_revisions = [revision for revision in revisions if revision.name == cut.name][:-1]
            rows.append(
                {
                    "TimeStamp": cut.timestamp,
                    "PrevStamp": previous.timestamp if previous else "NONE",
                    "DataDate": cut.date,
                    "PrevDataDate": previous.date if previous else None,
                    "cut": cut.name,
                    "date_source": cut.date_source,
                    **_revision_row(cut),
                    "earlier_revisions": [_revision_row(revision) for revision in earlier_revisions],
                }
            )
            previous = cut
        return rows


def _revision_row(cut: Cut) -> dict[str, Any]:
    return {
        "revision": cut.revision,
        "rows": {name: snapshot.rows for name, snapshot in cut.datasets.items()},
        "as_of": {name: cut.as_of(name) for name in cut.datasets},
        "sources": {source or "main": delivery.date for source, delivery in cut.by_source.items()},
        "files": cut.files,
        "run": cut.run,
        "stamped_at": cut.stamped_at,
        "accepted_by": cut.accepted_by,
        "accepted": cut.accepted,
    }
