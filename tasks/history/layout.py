"""Where things lie in a study folder."""

from pathlib import Path, PurePosixPath

from cutreview.schemas.history import FileRef
from cutreview.tasks.history.files import safe_name

PROFILE = "study.yaml"
LANDING = "data"
LISTINGS = "listings"
UNDER_REVIEW = "listings/under_review"
COMPLETED_REVIEW = "listings/completed_review"
CACHE = "history/cache"
ISSUED = "history/issued"
FOLDERS = (LANDING, "history", "outputs", UNDER_REVIEW, COMPLETED_REVIEW)


def make_folders(study: Path) -> None:
    for folder in FOLDERS:
        (study / folder).mkdir(parents=True, exist_ok=True)


def outputs_of(cut: str) -> str:
    return f"outputs/{safe_name(cut)}"


def snapshot_file(sha256: str) -> FileRef:
    return FileRef(path=f"history/snapshots/{sha256[:32]}.parquet", sha256=sha256)


def staged_file(sha256: str) -> FileRef:
    return FileRef(path=f"{CACHE}/staged/{sha256[:32]}.parquet", sha256=sha256)


def superseded_file(file: FileRef) -> FileRef:
    """Where an output is kept once another has taken its name."""
    path = PurePosixPath(file.path)
    return FileRef(path=f"history/superseded/{path.with_stem(f'{path.stem}.{file.sha256[:12]}')}", sha256=file.sha256)
