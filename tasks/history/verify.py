"""Check every stored hash and the audit log."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from cutreview.schemas.errors import HistoryError
from cutreview.schemas.history import Cut, FileRef, LogEntry, Manifest
from cutreview.tasks.history import audit
from cutreview.tasks.history.files import file_sha256
from cutreview.tasks.history.layout import kept_copy, snapshot_file


@dataclass
class Verification:
    """How many log entries and files were checked, and a line for each damage."""

    entries: int = 0
    files: int = 0
    damage: list[str] = field(default_factory=list)


def verify(study: Path) -> Verification:
    """Check the audit log, and the hash of every record, snapshot and output that it leads to."""
    entries, log_errors = audit.read_log(study / "history")
    checker = _FileChecker(study)
    for entry in entries:
        checker.check_entry(entry)
    log_damage = [_first_line(error) for error in log_errors]
    return Verification(entries=len(entries), files=len(checker.is_intact), damage=log_damage + checker.damage)


def _first_line(error: HistoryError) -> str:
    return str(error).splitlines()[0]


class _FileChecker:
    """Checks each file once, and collects the damage."""

    def __init__(self, study: Path) -> None:
        self._study = study
        self.is_intact: dict[FileRef, bool] = {}
        self.damage: list[str] = []

    def check_entry(self, entry: LogEntry) -> None:
        """Check an entry's record and, if that is intact, the files that the record names."""
        if entry.record is None:
            return
        is_intact = self._check_file(entry.record, f"{entry.event} record")
        if not is_intact or entry.event in ("notes", "reopening"):
            return
        path = self._study / entry.record.path
        try:
            if entry.event == "stamp":
                cut = audit.parse_record(Cut, path.read_bytes(), path)
                for snapshot in cut.snapshots:
                    self._check_file(snapshot_file(snapshot.sha256), f"snapshot of {snapshot.name} in cut {cut.name}")
            else:
                manifest = audit.parse_record(Manifest, path.read_bytes(), path)
                for output in manifest.outputs:
                    self._check_file(output, f"output of run {manifest.run}")
        except HistoryError as error:
            self.damage.append(_first_line(error))

    def _check_file(self, file: FileRef, description: str) -> bool:
        """Tell whether a file is intact, in its own place or as a kept copy."""
        if file in self.is_intact:
            return self.is_intact[file]
        state = self._state(file)
        if state != "intact":
            copy = kept_copy(self._study, file)
            state_of_copy = self._state(copy)
            if state_of_copy != "missing":
                state = state_of_copy
                description = f"{description}, kept as {copy.path},"
        if state != "intact":
            self.damage.append(f"{self._study / file.path}: this {description} is {state}.")
        self.is_intact[file] = state == "intact"
        return self.is_intact[file]

    def _state(self, file: FileRef) -> Literal["intact", "altered", "missing"]:
        path = self._study / file.path
        if not path.is_file():
            return "missing"
        return "intact" if file_sha256(path) == file.sha256 else "altered"
