"""Put outputs in place without destroying what reviewers were shown before."""

import shutil
from collections.abc import Callable
from pathlib import Path

from cutreview.schemas.history import FileRef
from cutreview.tasks.history.files import delete, file_sha256, flush, rename, replacing, scratch_file
from cutreview.tasks.history.layout import superseded_file


class Outputs:
    def __init__(self, root: Path, *, keeps_superseded: bool = True) -> None:
        self.root, self._keeps_superseded = root, keeps_superseded

    def publish(self, name: str, write: Callable[[Path], object]) -> FileRef:
        """Have `write` fill a scratch file, which then takes the name unless that file is there already."""
        path = self.root / name
        with scratch_file(path) as scratch:
            write(scratch)
            made = FileRef(path=name, sha256=file_sha256(scratch))
            standing = FileRef(path=name, sha256=file_sha256(path)) if path.is_file() else None
            if standing != made:
                if standing and self._keeps_superseded:
                    self._keep(standing)
                flush(scratch)
                rename(scratch, path)
                # Kept in one place only, or `verify` would let a kept copy excuse an altered file.
                delete(self.root / superseded_file(made).path)
        return made

    def publish_text(self, name: str, text: str) -> FileRef:
        return self.publish(name, lambda path: path.write_text(text, encoding="utf-8", newline="\n"))

    def retire(self, name: str) -> None:
        path = self.root / name
        if path.is_file():
            self._keep(FileRef(path=name, sha256=file_sha256(path)))
            delete(path)

    def _keep(self, file: FileRef) -> None:
        with replacing(self.root / superseded_file(file).path) as partial:
            shutil.copyfile(self.root / file.path, partial)
