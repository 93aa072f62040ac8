"""Results that can be made again. Deleting the cache costs only time."""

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


@cache
def code_version() -> str:
    """Changes with any source file, so that no result outlives the code that made it."""
    folders = [Path(str(files(f"cutreview.{package}"))) for package in ("schemas", "profiles", "tasks")]
    sources = (path for folder in folders for path in folder.rglob("*.*") if path.suffix != ".pyc")
    # Windows sorts paths in another order, and a checkout there may end its lines otherwise.
    hashes = sorted(hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest() for path in sources)
    return fingerprint(version("cutreview"), hashes)


def cache_key(function: Callable[..., Any], *arguments: Any) -> str:
    """The one way that a key is made. It holds for a function that reads nothing but what its arguments name."""
    return fingerprint(code_version(), function.__module__, function.__qualname__, _plain(arguments))[:32]


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        # Whether a setting is stated decides what it inherits.
        return value.model_dump(mode="json", exclude_unset=isinstance(value, Section))
    if is_dataclass(value):
        return {own.name: _plain(getattr(value, own.name)) for own in fields(value) if own.compare}
    if isinstance(value, Mapping):
        return {name: _plain(own) for name, own in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(own) for own in value]
    # Files are named by their content. Where the study lies does not count, so that it can move.
    return None if isinstance(value, Path) else value


class Memory:
    """What one run notes for the next, such as the files that it has seen."""

    def __init__(self, study: Path) -> None:
        self.study = study

    def recall(self, name: str) -> dict[str, Any]:
        """What this same code last remembered under a name. Another release may have used another shape."""
        try:
            return dict(json.loads((self.study / CACHE / f"{name}.json").read_bytes())[code_version()])
        except (OSError, ValueError, TypeError, KeyError):
            return {}

    def remember(self, name: str, facts: dict[str, Any]) -> None:
        if facts != self.recall(name):
            write_text(self.study / CACHE / f"{name}.json", json.dumps({code_version(): facts}))
