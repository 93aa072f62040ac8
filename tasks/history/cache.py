"""Cache keys, and what one run remembers for the next. Deleting the cache costs only time."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from cutreview.schemas.profile.base import Section
from cutreview.tasks.history.files import fingerprint, write_text
from cutreview.tasks.history.layout import CACHE


class Shortcut(BaseModel):
    """A stage's result that only saves a task from working out what its other arguments decide. It is in no key."""


@cache
def code_version() -> str:
    """Return a hash of the source files, so that no cached result outlives the code that made it."""
    hashes = []
    for package in ("schemas", "profiles", "tasks"):
        folder = Path(str(files(f"cutreview.{package}")))
        hashes += [_source_hash(path) for path in folder.rglob("*.*") if path.suffix != ".pyc"]
    # Windows lists paths in another order.
    return fingerprint(version("cutreview"), sorted(hashes))


def _source_hash(path: Path) -> str:
    # A checkout on Windows may have other line ends.
    source = path.read_bytes().replace(b"\r\n", b"\n")
    return hashlib.sha256(source).hexdigest()


def cache_key(function: Callable[..., Any], *arguments: Any) -> str:
    """Return the key of a function's result, from the code's version, the function and its arguments.

    Every key is made here. It is right for a function that reads nothing but what its arguments name.
    """
    return fingerprint(code_version(), function.__module__, function.__qualname__, _as_json(arguments))[:32]


def _as_json(value: Any) -> Any:
    """Return the part of an argument that counts in a key, as values that JSON can hold."""
    if isinstance(value, Shortcut):
        return None
    if isinstance(value, BaseModel):
        # Whether a setting is stated decides what it inherits.
        return value.model_dump(mode="json", exclude_unset=isinstance(value, Section))
    if is_dataclass(value):
        return {field.name: _as_json(getattr(value, field.name)) for field in fields(value) if field.compare}
    if isinstance(value, Mapping):
        return {name: _as_json(member) for name, member in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(member) for member in value]
    if isinstance(value, Path):
        # Files are named by their content. The study's folder does not count, so that it can move.
        return None
    return value


class Memory:
    """Small facts that one run keeps in the cache for the next, such as the files that it has seen."""

    def __init__(self, study: Path) -> None:
        self.study = study

    def _path(self, name: str) -> Path:
        return self.study / CACHE / f"{name}.json"

    def recall(self, name: str) -> dict[str, Any]:
        """Return what this version of the code last remembered under a name. Another may have used another shape."""
        try:
            by_version = json.loads(self._path(name).read_bytes())
            return dict(by_version[code_version()])
        except (OSError, ValueError, TypeError, KeyError):
            return {}

    def remember(self, name: str, facts: dict[str, Any]) -> None:
        """Keep these facts under a name, in place of the last ones."""
        if facts != self.recall(name):
            write_text(self._path(name), json.dumps({code_version(): facts}))
