"""Check every stored hash and the audit log."""

from dataclasses import dataclass, field
from pathlib import Path

from cutreview.schemas.errors import HistoryError
from cutreview.schemas.history import Cut, FileRef, Manifest
from cutreview.tasks.history import audit
from cutreview.tasks.history.files import file_sha256
from cutreview.tasks.history.layout import kept_copy, snapshot_file


@dataclass
class Verification:
    entries: int = 0
    files: int = 0
    damage: list[str] = field(default_factory=list)


def verify(study: Path) -> Verification:
    entries, broken = audit.read_log(study / "history")
    result = Verification(len(entries), damage=[str(error).splitlines()[0] for error in broken])
    checked: dict[FileRef, bool] = {}

    def state(file: FileRef) -> str:
        path = study / file.path
        return "missing" if not path.is_file() else "whole" if file_sha256(path) == file.sha256 else "altered"

    def check(file: FileRef, what: str) -> bool:
        if file not in checked:
            found = state(file)
            if found != "whole" and (kept := state(kept_copy(study, file))) != "missing":
                found, what = kept, f"{what}, kept as {kept_copy(study, file).path},"
            checked[file] = found == "whole"
            if found != "whole":
                result.damage.append(f"{study / file.path}: this {what} is {found}.")
        return checked[file]

    for entry in entries:
        if (
            entry.record is None
            or not check(entry.record, f"{entry.event} record")
            or entry.event in ("notes", "reopening")
        ):
            continue
        path = study / entry.record.path
        try:
            if entry.event == "stamp":
                cut = audit.parse_record(Cut, path.read_bytes(), path)
                for name, snapshot in cut.datasets.items():
                    check(snapshot_file(snapshot.sha256), f"snapshot of {name} in cut {cut.name}")
            else:
                manifest = audit.parse_record(Manifest, path.read_bytes(), path)
                for output in manifest.outputs:
                    check(output, f"output of run {manifest.run}")
        except HistoryError as error:
            result.damage.append(str(error).splitlines()[0])
    result.files = len(checked)
    return result
