"""Put outputs in place without destroying what reviewers were shown before."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from cutreview.schemas.history import FileRef
from cutreview.tasks.history.files import delete, file_sha256, flush, is_in_use, rename, replacing, scratch_file
from cutreview.tasks.history.layout import kept_copy


class Outputs:
    """Writes outputs under a folder. With `keeps_superseded`, it keeps a copy of each file that it replaces."""

    def __init__(self, root: Path, *, keeps_superseded: bool = True) -> None:
        self.root = root
        self._keeps_superseded = keeps_superseded

    def publish(self, name: str, write: Callable[[Path], object]) -> FileRef:
        """Have `write` fill a scratch file, which then takes the name. An identical existing file is left alone.

        If another program has the existing file open, it stays as a stale file. The new one is among the kept copies.
        """
        path = self.root / name
        with scratch_file(path) as scratch:
            write(scratch)
            new_file = FileRef(path=name, sha256=file_sha256(scratch))
            try:
                existing = self._existing(name)
                if existing != new_file:
                    flush(scratch)
                    self._supersede(existing, lambda: rename(scratch, path))
                    self._delete_copy(new_file)
            except OSError as error:
                can_wait = self._keeps_superseded and is_in_use(error) and path.is_file()
                if not can_wait:
                    raise
                self._keep_copy(new_file, scratch)
        return new_file

    def publish_text(self, name: str, text: str) -> FileRef:
        """Publish a UTF-8 text file."""
        return self.publish(name, lambda path: path.write_text(text, encoding="utf-8", newline="\n"))

    def retire(self, name: str) -> None:
        """Remove an output that is no longer made. It is kept as a replaced one would be."""
        existing = self._existing(name)
        if existing:
            self._supersede(existing, lambda: delete(self.root / name))

    def _existing(self, name: str) -> FileRef | None:
        path = self.root / name
        return FileRef(path=name, sha256=file_sha256(path)) if path.is_file() else None

    def _supersede(self, existing: FileRef | None, change: Callable[[], None]) -> None:
        """Keep a copy of the existing file, and then call `change`, which replaces or deletes it."""
        if existing is None or not self._keeps_superseded:
            change()
            return
        self._keep_copy(existing, self.root / existing.path)
        try:
            change()
        except OSError as error:
            if is_in_use(error):
                self._delete_copy(existing)
            raise

    def _keep_copy(self, file: FileRef, source: Path) -> None:
        with replacing(self.root / kept_copy(self.root, file).path) as scratch:
            shutil.copyfile(source, scratch)

    def _delete_copy(self, file: FileRef) -> None:
        """Delete the kept copy of a file that is in its own place.

        A file must be in one place only, or `verify` would accept the kept copy and miss an altered file.
        """
        with suppress(OSError):
            delete(self.root / kept_copy(self.root, file).path)
