"""Derived tables, kept under their cache keys."""

import threading
from collections import defaultdict
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import pyarrow as pa

from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.files import replacing
from cutreview.tasks.history.layout import CACHE
from cutreview.tasks.history.tables import read_table, table_bytes

_LOCKS: defaultdict[Any, threading.RLock] = defaultdict(threading.RLock)


class TableCache:
    def __init__(self, study: Path) -> None:
        self.study = study

    def path(self, key: str) -> Path:
        return self.study / CACHE / "tables" / f"{key}.parquet"

    def get(self, key: str) -> pa.Table | None:
        try:
            return read_table(self.path(key).read_bytes())
        except (OSError, pa.ArrowException):
            return None

    def put(self, key: str, table: pa.Table) -> None:
        with replacing(self.path(key), durable=False) as partial:
            partial.write_bytes(table_bytes(table))

    def get_or_make(self, key: str, make: Callable[[], pa.Table]) -> pa.Table:
        with lock_for(self.study, key):
            if (table := self.get(key)) is None:
                self.put(key, table := make())
        return table


def cached_table(make: Callable[..., pa.Table]) -> Callable[..., pa.Table]:
    """For a function of a study's folder and frozen values. A table that is lost or damaged is made again."""

    @wraps(make)
    def cached(study: Path, *arguments: Any) -> pa.Table:
        return TableCache(study).get_or_make(cache_key(make, *arguments), lambda: make(study, *arguments))

    return cached


def lock_for(*subject: Any) -> threading.RLock:
    """So that two tasks which need the same thing make it once."""
    return _LOCKS[subject]
