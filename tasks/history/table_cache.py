"""Derived tables, kept under their cache keys."""

import threading
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import pyarrow as pa

from cutreview.schemas.history import FileRef
from cutreview.tasks.history.files import file_sha256, replacing
from cutreview.tasks.history.layout import CACHE
from cutreview.tasks.history.tables import read_table, write_table

_LOCKS: defaultdict[Path, threading.Lock] = defaultdict(threading.Lock)


class TableCache:
    def __init__(self, study: Path) -> None:
        self.study = study

    def path(self, key: str) -> Path:
        return self.study / CACHE / "tables" / f"{key}.parquet"

    def ref(self, key: str) -> FileRef:
        return FileRef(path=self.path(key).relative_to(self.study).as_posix(), sha256=file_sha256(self.path(key)))

    def get(self, key: str) -> pa.Table | None:
        try:
            return read_table(self.path(key).read_bytes())
        except (OSError, pa.ArrowException):
            return None

    def put(self, key: str, table: pa.Table) -> None:
        with replacing(self.path(key), durable=False) as partial:
            write_table(table, partial)

    def table(self, key: str, make: Callable[[], pa.Table]) -> pa.Table:
        with _LOCKS[self.path(key)]:
            if (table := self.get(key)) is None:
                self.put(key, table := make())
        return table
