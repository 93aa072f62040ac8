"""The only code that touches stored cuts, runs and notes."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from cutreview.schemas.errors import HistoryError, ProfileError, nearest_name
from cutreview.schemas.history import Cut, FileRef, LogEntry, Manifest, Record
from cutreview.schemas.notes import CompletedReview
from cutreview.tasks.history import audit
from cutreview.tasks.history.files import safe_name, write_text

_R = TypeVar("_R", bound=Record)


def read_stored(study: Path, file: FileRef) -> bytes:
    """A stored file's bytes, checked against its hash."""
    path = study / file.path
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise HistoryError("it is missing.", file=path, fix=audit.RESTORE) from None
    if hashlib.sha256(data).hexdigest() != file.sha256:
        raise HistoryError("it was altered.", file=path, fix=audit.RESTORE)
    return data


def read_record(study: Path, file: FileRef, model: type[_R]) -> _R:
    return audit.parse_record(model, read_stored(study, file), study / file.path)


def by_date(stamps: Iterable[Cut]) -> list[Cut]:
    """A revision that was read again is stamped again, and its last reading stands."""
    return sorted({cut.ref: cut for cut in stamps}.values(), key=lambda cut: cut.position)


class CutList(ABC):
    """A study's stamped cuts, by name."""

    study: Path

    @abstractmethod
    def revisions(self) -> list[Cut]:
        """Every revision of every cut, by date."""

    def cuts(self) -> list[Cut]:
        """The last revision of each cut, by date."""
        return list({cut.name: cut for cut in self.revisions()}.values())

    def find(self, name: str) -> Cut | None:
        """A cut by its name, `name@revision`, time stamp or date."""
        wanted = [cut for cut in self.revisions() if name in (cut.name, cut.ref)]
        wanted = wanted or [cut for cut in self.cuts() if name in (cut.timestamp, cut.date, cut.timestamp[1:])]
        return wanted[-1] if wanted else None

    def cut(self, name: str) -> Cut:
        if (cut := self.find(name)) is None:
            fix = nearest_name(name, [*(cut.name for cut in self.cuts()), "previous", "first"])
            raise ProfileError(f"no cut '{name}' has been stamped.", file=self.study, fix=fix)
        return cut

    def name_of(self, cut: Cut) -> str:
        """A cut's name, with its revision only if a later one has replaced it."""
        return cut.name if self.cut(cut.name).revision == cut.revision else cut.ref

    def label(self, cut: Cut | None) -> str | None:
        return f"{self.name_of(cut)} ({cut.date})" if cut else None


class History(CutList):
    """A study's history as it stands, or as it stood when the log had `length` entries."""

    def __init__(self, study: Path, length: int | None = None) -> None:
        self.study, self.folder = study, study / "history"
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
        audit.begin_log(self.folder)
        text = record.model_dump_json(indent=1) + "\n"
        write_text(self.folder / name, text)
        return FileRef(path=f"history/{name}", sha256=hashlib.sha256(text.encode()).hexdigest())

    def _log(self, *events: dict[str, Any]) -> None:
        self.entries += audit.append(self.folder, self.entries, *events)

    def files(self, event: str) -> tuple[FileRef, ...]:
        """The records of one kind of event, oldest first."""
        return tuple(entry.record for entry in self.entries if entry.event == event and entry.record)

    def revisions(self) -> list[Cut]:
        return by_date(self._read(entry, Cut) for entry in self.entries if entry.event == "stamp")

    def baseline(self, cut: Cut, choice: str) -> Cut | None:
        earlier = [other for other in self.cuts() if other.moment < cut.moment]
        if choice.lower() in ("previous", "first"):
            return earlier[-1 if choice.lower() == "previous" else 0] if earlier else None
        return self.cut(choice)

    def add_cut(self, cut: Cut, user: str, *, read_again: bool = False) -> None:
        record = self._save(f"cuts/{len(self.entries) + 1:05}-{safe_name(cut.name)}.json", cut)
        about = {"user": user, "cut": cut.name}
        accepted = [{**about, "event": "acceptance", "summary": " ".join(cut.accepted)}] if cut.accepted else []
        summary = f"revision {cut.revision}" + (", read again by a later release" if read_again else "")
        self._log(*([] if read_again else accepted), {**about, "event": "stamp", "summary": summary, "record": record})

    def reviews(self) -> list[CompletedReview]:
        return [self._read(entry, CompletedReview) for entry in self.entries if entry.event == "notes"]

    def add_review(self, review: CompletedReview, user: str) -> None:
        record = self._save(f"notes/{len(self.entries) + 1:05}-{safe_name(review.listing)}.json", review)
        summary = f"{len(review.notes)} notes from {review.file}"
        self._log({"user": user, "cut": review.cut, "event": "notes", "summary": summary, "record": record})

    def reopen(self, files: list[FileRef], cut: str, summary: str, user: str) -> None:
        """Take these reviews back."""
        about = {"user": user, "cut": cut, "event": "reopening", "summary": summary}
        self._log(*({**about, "record": file} for file in files))

    def profiles_before(self, file: FileRef | None) -> Iterator[str]:
        """The study profile of each run before a record was stored, the latest first."""
        position = next(
            (at for at, entry in enumerate(self.entries) if file and entry.record == file), len(self.entries)
        )
        return (self._read(entry, Manifest).profile for entry in self.entries[:position][::-1] if entry.event == "run")

    def last_rendered_before(self, cut: Cut) -> Cut | None:
        finished = {entry.cut for entry in self.entries if entry.outcome == "finished"}
        earlier = [other.name for other in self.cuts() if other.moment < cut.moment and other.name in finished]
        runs = (run for name in earlier[-1:] for run in self.runs(name) if run.outcome == "finished")
        return next((self.cut(f"{run.cut}@{run.revision}") for run in runs), None)

    def runs(self, cut: str | None = None) -> Iterator[Manifest]:
        """Newest first."""
        entries = (entry for entry in reversed(self.entries) if entry.event == "run" and cut in (None, entry.cut))
        return (self._read(entry, Manifest) for entry in entries)

    def add_run(self, manifest: Manifest) -> None:
        record = self._save(f"runs/{manifest.run}.json", manifest)
        about = {"user": manifest.requested_by, "cut": manifest.cut, "summary": f"{manifest.run} {manifest.outcome}"}
        self._log({**about, "event": "run", "record": record})

    def dotsaved(self) -> list[dict[str, Any]]:
        rows, before = [], None
        revisions = self.revisions()
        for cut in self.cuts():
            rows.append(
                {
                    "TimeStamp": cut.timestamp,
                    "PrevStamp": before.timestamp if before else "NONE",
                    "DataDate": cut.date,
                    "PrevDataDate": before.date if before else None,
                    "cut": cut.name,
                    "date_source": cut.date_source,
                    **_revision_row(cut),
                    "earlier_revisions": [_revision_row(old) for old in revisions if old.name == cut.name][:-1],
                }
            )
            before = cut
        return rows


def _revision_row(cut: Cut) -> dict[str, Any]:
    return {
        "revision": cut.revision,
        "rows": {name: snapshot.rows for name, snapshot in cut.datasets.items()},
        "files": cut.files,
        "run": cut.run,
        "stamped_at": cut.stamped_at,
        "accepted_by": cut.accepted_by,
        "accepted": cut.accepted,
    }
