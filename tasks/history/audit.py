"""The audit log: append-only and hash-chained. It is also the index of the history.

A record counts once its entry is in the log, so one rename commits it and a killed run leaves no half.
"""

import getpass
import hashlib
import json
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from cutreview.schemas.errors import HistoryError
from cutreview.schemas.history import FORMAT_VERSION, LogEntry, Record
from cutreview.tasks.history.files import patiently, write_text

LOG, HEAD = "audit.jsonl", "audit.head"
RESTORE = "Restore it from a backup. `cutreview verify` lists all damage."
# A whole run's work is lost with its entry, so the log is waited for longer than other files.
_PATIENCE = 20
_R = TypeVar("_R", bound=Record)


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def current_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def parse_record(model: type[_R], text: str | bytes, file: Path, place: str = "") -> _R:
    try:
        fields = json.loads(text)
        if fields["version"] > FORMAT_VERSION:
            raise HistoryError("a later release of cutreview wrote this.", file=file, fix="Upgrade cutreview.")
        return model.model_validate(fields)
    except (ValueError, ValidationError, KeyError, TypeError):
        raise HistoryError("this record is damaged.", file=file, place=place, fix=RESTORE) from None


def _hash(fields: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps({**fields, "hash": ""}, sort_keys=True).encode()).hexdigest()


def read_log(folder: Path) -> tuple[list[LogEntry], list[HistoryError]]:
    """The entries that can be read, and all damage to the chain."""
    log, head = folder / LOG, folder / HEAD
    # The head is read first: it is written last, so a run under way can only leave it behind the log.
    expected = patiently(head.read_bytes).decode("ascii", "replace").split() if head.exists() else None
    entries: list[LogEntry] = []
    damage = []

    def damaged(cause: str, file: Path, place: str = "") -> None:
        damage.append(HistoryError(cause, file=file, place=place, fix=RESTORE))

    previous: str | None = ""
    for number, line in enumerate(patiently(log.read_bytes).splitlines() if log.exists() else [], 1):
        try:
            entry = parse_record(LogEntry, line, log, f"line {number}")
        except HistoryError as error:
            damage.append(error)
            previous = None
            continue
        if entry.hash != _hash(json.loads(line)):
            damaged("this entry was altered.", log, f"line {number}")
        elif previous is not None and entry.previous != previous:
            damaged("the entry before this one is missing or was replaced.", log, f"line {number}")
        entries.append(entry)
        previous = entry.hash
    if expected is None:
        if entries or any(folder.glob("cuts/*.json")):
            damaged("it is missing.", head if entries else log)
    elif expected != ["0"] and expected not in ([str(entry.number), entry.hash] for entry in entries):
        damaged(f"its last entries are missing, or {HEAD} was altered.", log)
    return entries, damage


def begin_log(folder: Path) -> None:
    if not (folder / HEAD).exists():
        write_text(folder / HEAD, "0\n")


def append(folder: Path, entries: list[LogEntry], *events: dict[str, Any]) -> list[LogEntry]:
    """Add events after `entries`, all or none. The caller holds the study's lock."""
    added: list[LogEntry] = []
    for event in events:
        last = next(reversed(added or entries), None)
        entry = LogEntry(number=last.number + 1 if last else 1, at=now(), previous=last.hash if last else "", **event)
        added.append(entry.model_copy(update={"hash": _hash(entry.model_dump(mode="json"))}))
    log = folder / LOG
    # Rewritten and renamed, since an append on a network share can be torn.
    earlier = patiently(log.read_bytes, _PATIENCE).decode().rstrip("\r\n") + "\n" if entries else ""
    write_text(log, earlier + "".join(entry.model_dump_json() + "\n" for entry in added), _PATIENCE)
    # The entries count from here on. The head may lag behind them, and the next entry brings it up.
    with suppress(OSError):
        write_text(folder / HEAD, f"{added[-1].number} {added[-1].hash}\n")
    return added
