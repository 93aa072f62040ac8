"""Put outputs in place without destroying what reviewers were shown before."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from cutreview.schemas.history import FileRef
from cutreview.tasks.history.files import delete, file_sha256, flush, is_in_use, rename, replacing, scratch_file
from cutreview.tasks.history.layout import kept_copy


class Outputs:
    def __init__(self, root: Path, *, keeps_superseded: bool = True) -> None:
        self.root, self._keeps_superseded = root, keeps_superseded

    def publish(self, name: str, write: Callable[[Path], object]) -> FileRef:
        """Have `write` fill a scratch file, which then takes the name unless that file is there already.

        If another program holds the name, the new file waits among the kept copies, and the old one is stale.
        """
        path = self.root / name
        with scratch_file(path) as scratch:
            write(scratch)
            made = FileRef(path=name, sha256=file_sha256(scratch))
            try:
                if (standing := self._standing(name)) != made:
                    flush(scratch)
                    self._supersede(standing, lambda: rename(scratch, path))
                    self._forget(made)
            except OSError as error:
                if not (self._keeps_superseded and is_in_use(error) and path.is_file()):
                    raise
                self._keep(made, scratch)
        return made

    def publish_text(self, name: str, text: str) -> FileRef:
        return self.publish(name, lambda path: path.write_text(text, encoding="utf-8", newline="\n"))

    def retire(self, name: str) -> None:
        if standing := self._standing(name):
            self._supersede(standing, lambda: delete(self.root / name))

    def _standing(self, name: str) -> FileRef | None:
        path = self.root / name
        return FileRef(path=name, sha256=file_sha256(path)) if path.is_file() else None

    def _supersede(self, standing: FileRef | None, change: Callable[[], None]) -> None:
        if standing is None or not self._keeps_superseded:
            return change()
        self._keep(standing, self.root / standing.path)
        try:
            change()
        except OSError as error:
            if is_in_use(error):
                self._forget(standing)
            raise

    def _keep(self, file: FileRef, source: Path) -> None:
        with replacing(self.root / kept_copy(self.root, file).path) as partial:
            shutil.copyfile(source, partial)

    def _forget(self, file: FileRef) -> None:
        """A file is in one place only, or `verify` would let a kept copy excuse an altered file."""
        with suppress(OSError):
            delete(self.root / kept_copy(self.root, file).path)
