"""Tables that can be made again, kept in the cache under their keys."""

import json
import threading
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyarrow as pa
from pydantic import BaseModel, ConfigDict

from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.files import replacing
from cutreview.tasks.history.layout import CACHE
from cutreview.tasks.history.tables import read_table, table_bytes

_LOCKS: defaultdict[Any, threading.RLock] = defaultdict(threading.RLock)


def lock_for(*subject: Any) -> threading.RLock:
    """Return the lock for one thing, so that two tasks which need it make it once."""
    return _LOCKS[subject]


class TableRef(BaseModel):
    """A reference to a table in the cache. Stages pass these to each other in place of the data."""

    model_config = ConfigDict(frozen=True)

    key: str


class TableCache:
    """The cached tables of one study, as Parquet files."""

    def __init__(self, study: Path) -> None:
        self.study = study

    def path(self, key: str) -> Path:
        """Return the file of a table."""
        return self.study / CACHE / "tables" / f"{key}.parquet"

    def has(self, *references: TableRef | None) -> bool:
        """Return whether the files of all these tables exist."""
        return all(self.path(reference.key).exists() for reference in references if reference)

    def get(self, key: str) -> pa.Table | None:
        """Return a table, or None if it is absent or damaged."""
        try:
            return read_table(self.path(key).read_bytes())
        except (OSError, pa.ArrowException):
            return None

    def put(self, key: str, table: pa.Table) -> None:
        """Store a table."""
        with replacing(self.path(key), durable=False) as partial:
            partial.write_bytes(table_bytes(table))

    def get_or_make(self, key: str, make: Callable[[], pa.Table]) -> pa.Table:
        """Return a table, which is made and stored first if the cache lacks it."""
        with lock_for(self.study, key):
            table = self.get(key)
            if table is None:
                table = make()
                self.put(key, table)
        return table

    def plain_value(self, key: str, make: Callable[[], Any]) -> Any:
        """Return a value that JSON can hold, as JSON gives it back. It is made and stored first if need be."""
        table = self.get_or_make(key, lambda: pa.table({"json": [json.dumps(make())]}))
        return json.loads(table["json"][0].as_py())


class CachedTable:
    """A function that makes a table from a study's folder and frozen values, with its results cached."""

    def __init__(self, make: Callable[..., pa.Table]) -> None:
        self._make = make

    def __call__(self, study: Path, *arguments: Any, stored: TableRef | None = None) -> pa.Table:
        """Return the table that a stage `stored`. If none did, or the table is lost or damaged, make it."""
        reference = stored or self.reference(*arguments)
        return TableCache(study).get_or_make(reference.key, lambda: self._make(study, *arguments))

    def reference(self, *arguments: Any) -> TableRef:
        """Return where the table for these arguments is kept."""
        return TableRef(key=cache_key(self._make, *arguments))

    def store(self, study: Path, *arguments: Any) -> tuple[TableRef, pa.Table]:
        """Make the table unless the cache has it. Return its reference, for the next stage, and the table."""
        reference = self.reference(*arguments)
        return reference, self(study, *arguments, stored=reference)


def cached_table(make: Callable[..., pa.Table]) -> CachedTable:
    """Decorate a function that makes a table, so that its results are cached."""
    return CachedTable(make)
