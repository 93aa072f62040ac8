"""The audit log: append-only and hash-chained. It is also the index of the history.

A record counts once its entry is in the log, so one rename commits it, and a killed run leaves nothing half done.
"""

import getpass
import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import ValidationError

from cutreview.schemas.errors import HistoryError
from cutreview.schemas.history import FORMAT_VERSION, FileRef, LogEntry, Record
from cutreview.tasks.history.files import patiently, write_text

LOG = "audit.jsonl"
# Holds the number and the hash of the last entry, so that a log that was cut short can be detected.
HEAD = "audit.head"
RESTORE = "Restore it from a backup. `cutreview verify` lists all damage."
# A whole run's work is lost with its entry, so the log is waited for longer than other files.
_PATIENCE = 20
_R = TypeVar("_R", bound=Record)


@dataclass(frozen=True)
class Event:
    """Something to enter in the log. `append` gives it a number, a time and its hashes."""

    kind: Literal["stamp", "acceptance", "notes", "reopening", "run", "report"]
    user: str
    cut: str
    summary: str
    record: FileRef | None = None


def now() -> str:
    """Return the time in UTC as ISO 8601 text, to the second."""
    return datetime.now(UTC).isoformat(timespec="seconds")


def current_user() -> str:
    """Return the login name of the user, or `unknown`."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def parse_record(model: type[_R], text: str | bytes, file: Path, place: str = "") -> _R:
    """Parse a stored record. Raise a HistoryError if it is damaged, or if a later release wrote it."""
    try:
        fields = json.loads(text)
        if fields["version"] > FORMAT_VERSION:
            raise HistoryError("a later release of cutreview wrote this.", file=file, fix="Upgrade cutreview.")
        return model.model_validate(fields)
    except (ValueError, ValidationError, KeyError, TypeError):
        raise HistoryError("this record is damaged.", file=file, place=place, fix=RESTORE) from None


def _hash(fields: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps({**fields, "hash": ""}, sort_keys=True).encode()).hexdigest()


def _damage(cause: str, file: Path, place: str = "") -> HistoryError:
    return HistoryError(cause, file=file, place=place, fix=RESTORE)


def read_log(folder: Path) -> tuple[list[LogEntry], list[HistoryError]]:
    """Return the entries that can be read, and an error for each damage to the log."""
    log = folder / LOG
    head = folder / HEAD
    # The head is read first. It is written last, so a run under way can only leave it behind the log.
    head_words = patiently(head.read_bytes).decode("ascii", "replace").split() if head.exists() else None
    entries, damage = _read_entries(log)
    if head_words is None:
        if entries:
            damage.append(_damage("it is missing.", head))
        elif any(folder.glob("cuts/*.json")):
            damage.append(_damage("it is missing.", log))
    elif not _head_is_in_log(head_words, entries):
        damage.append(_damage(f"its last entries are missing, or {HEAD} was altered.", log))
    return entries, damage


def _read_entries(log: Path) -> tuple[list[LogEntry], list[HistoryError]]:
    """Read each line of the log, and check its own hash and its link to the line before."""
    lines = patiently(log.read_bytes).splitlines() if log.exists() else []
    entries = []
    damage = []
    # None after a line that cannot be read, since the link to it cannot be checked.
    previous_hash: str | None = ""
    for number, line in enumerate(lines, 1):
        place = f"line {number}"
        try:
            entry = parse_record(LogEntry, line, log, place)
        except HistoryError as error:
            damage.append(error)
            previous_hash = None
            continue
        if entry.hash != _hash(json.loads(line)):
            damage.append(_damage("this entry was altered.", log, place))
        elif previous_hash is not None and entry.previous != previous_hash:
            damage.append(_damage("the entry before this one is missing or was replaced.", log, place))
        entries.append(entry)
        previous_hash = entry.hash
    return entries, damage


def _head_is_in_log(head_words: list[str], entries: list[LogEntry]) -> bool:
    is_new_log = head_words == ["0"]
    return is_new_log or any(head_words == [str(entry.number), entry.hash] for entry in entries)


def begin_log(folder: Path) -> None:
    """Write the head of an empty log, unless there is a head already."""
    if not (folder / HEAD).exists():
        write_text(folder / HEAD, "0\n")


def append(folder: Path, entries: list[LogEntry], *events: Event) -> list[LogEntry]:
    """Add events after `entries`, all or none, and return the new entries. The caller must hold the study's lock."""
    added = []
    last = entries[-1] if entries else None
    for event in events:
        last = _entry_after(last, event)
        added.append(last)

    # The log is rewritten and renamed, since an append on a network share can be left half written.
    log = folder / LOG
    earlier_text = ""
    if entries:
        earlier_text = patiently(log.read_bytes, _PATIENCE).decode().rstrip("\r\n") + "\n"
    added_text = "".join(entry.model_dump_json() + "\n" for entry in added)
    write_text(log, earlier_text + added_text, _PATIENCE)
    # The entries count from here on. If the head cannot be written now, the next entry brings it up to date.
    with suppress(OSError):
        write_text(folder / HEAD, f"{added[-1].number} {added[-1].hash}\n")
    return added


def _entry_after(last: LogEntry | None, event: Event) -> LogEntry:
    entry = LogEntry(
        number=last.number + 1 if last else 1,
        at=now(),
        user=event.user,
        event=event.kind,
        cut=event.cut,
        summary=event.summary,
        record=event.record,
        previous=last.hash if last else "",
    )
    return entry.model_copy(update={"hash": _hash(entry.model_dump(mode="json"))})
