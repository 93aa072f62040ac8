"""The folders that `serve` takes."""

import os
from pathlib import Path

from cutreview.cli.options import existing
from cutreview.tasks.history.files import absolute, fingerprint


def folders_to_serve(studies: list[Path]) -> list[Path]:
    """Return the studies' absolute folders, each once, and note under PREFECT_HOME that they were served.

    A mistyped name is refused. A folder that was served before is not: its share may come back after a restart.
    """
    home = absolute(os.environ.get("PREFECT_HOME") or "~/.prefect")
    folders = list(dict.fromkeys(map(absolute, studies)))
    for folder in folders:
        served_before = home / f"cutreview-served-{fingerprint(str(folder))[:16]}"
        if not served_before.exists():
            existing(folder)
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            served_before.touch()
    return folders
