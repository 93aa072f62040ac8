"""What a task that writes outputs gives back."""

from pathlib import Path

from pydantic import BaseModel

from cutreview.schemas.history import FileRef
from cutreview.tasks.history.files import is_whole


class Published(BaseModel):
    outputs: list[FileRef] = []
    warnings: list[str] = []

    def holds(self, study: Path) -> bool:
        """Whether a cached result still tells the truth."""
        return all(is_whole(study, file) for file in self.outputs)
