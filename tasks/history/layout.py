"""The names of the files and folders in a study folder."""

from pathlib import Path, PurePosixPath

from cutreview.schemas.history import FileRef
from cutreview.tasks.history.files import fingerprint, safe_name

PROFILE = "study.yaml"
START_PAGE = "index.html"
MANUAL = "manual.html"
LANDING = "data"
LISTINGS = "listings"
UNDER_REVIEW = "listings/under_review"
COMPLETED_REVIEW = "listings/completed_review"
CACHE = "history/cache"
ISSUED = "history/issued"
SUPERSEDED = "history/superseded"
FOLDERS = (LANDING, "history", "outputs", UNDER_REVIEW, COMPLETED_REVIEW)


def make_folders(study: Path) -> None:
    """Make the folders of a study that do not exist yet."""
    for folder in FOLDERS:
        (study / folder).mkdir(parents=True, exist_ok=True)


def outputs_of(cut: str) -> str:
    """Return the folder of a cut's outputs, from the study folder."""
    return f"outputs/{safe_name(cut)}"


def snapshot_file(sha256: str) -> FileRef:
    """Return where the history stores the snapshot with this hash."""
    return FileRef(path=f"history/snapshots/{sha256[:32]}.parquet", sha256=sha256)


def staged_file(sha256: str) -> FileRef:
    """Return where the snapshot with this hash waits until its cut is stamped."""
    return FileRef(path=f"{CACHE}/staged/{sha256[:32]}.parquet", sha256=sha256)


def kept_copy(study: Path, file: FileRef) -> FileRef:
    """Return where an output is kept while another file has its name.

    For Windows the path is short, however long the output's is. A copy that format 1 stored keeps its longer path.
    """
    path = PurePosixPath(file.path)
    format_1_path = f"{SUPERSEDED}/{path.with_stem(f'{path.stem}.{file.sha256[:12]}')}"
    if (study / format_1_path).exists():
        return FileRef(path=format_1_path, sha256=file.sha256)
    cut = path.parts[1] if len(path.parts) > 2 else "other"
    folder = safe_name(cut)[-16:].strip(".")
    name = f"{path.stem[-30:]}.{fingerprint(file)[:12]}{path.suffix}"
    return FileRef(path=f"{SUPERSEDED}/{folder}/{name}", sha256=file.sha256)
