"""Where things lie in a study folder."""

from pathlib import Path, PurePosixPath

from cutreview.schemas.history import FileRef
from cutreview.tasks.history.files import fingerprint, safe_name

PROFILE = "study.yaml"
START_PAGE = "index.html"
LANDING = "data"
LISTINGS = "listings"
UNDER_REVIEW = "listings/under_review"
COMPLETED_REVIEW = "listings/completed_review"
CACHE = "history/cache"
ISSUED = "history/issued"
SUPERSEDED = "history/superseded"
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


def kept_copy(study: Path, file: FileRef) -> FileRef:
    """Where an output is kept while another has its name. The path is short, whatever the output's, for Windows."""
    path = PurePosixPath(file.path)
    in_format_1 = f"{SUPERSEDED}/{path.with_stem(f'{path.stem}.{file.sha256[:12]}')}"
    cut = safe_name(path.parts[1] if len(path.parts) > 2 else "other")[-16:].strip(".")
    short = f"{SUPERSEDED}/{cut}/{path.stem[-30:]}.{fingerprint(file)[:12]}{path.suffix}"
    return FileRef(path=in_format_1 if (study / in_format_1).exists() else short, sha256=file.sha256)
