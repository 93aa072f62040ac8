"""The folders that `serve` takes."""

import os
from pathlib import Path

from cutreview.cli.options import existing
from cutreview.tasks.history.files import absolute, fingerprint


def folders_to_serve(studies: list[Path]) -> list[Path]:
    """A mistyped name is refused. A folder that was served before is not: its share may come back after a restart."""
    home = absolute(os.environ.get("PREFECT_HOME") or "~/.prefect")
    marks = {folder: home / f"cutreview-served-{fingerprint(str(folder))[:16]}" for folder in map(absolute, studies)}
    for folder, mark in marks.items():
        if not mark.exists():
            existing(folder)
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            mark.touch()
    return list(marks)
