"""The result of a task that writes outputs."""

from pathlib import Path

from pydantic import BaseModel

from cutreview.schemas.history import FileRef
from cutreview.tasks.history.files import is_whole


class Published(BaseModel):
    """The files that a task wrote, and its warnings."""

    outputs: list[FileRef] = []
    warnings: list[str] = []

    def holds(self, study: Path) -> bool:
        """Tell whether this cached result is still valid, which it is while all its files are intact."""
        return all(is_whole(study, file) for file in self.outputs)
