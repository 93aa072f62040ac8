"""Make a workbook's links to patient profiles work from `under_review` too.

A link is relative to the reviewer's folder. From one folder further down it leads to `listings/outputs`, so small pages
there send the browser on to the profile.
"""

from collections.abc import Collection
from contextlib import suppress
from html import escape
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from cutreview.tasks.history.files import delete, replacing
from cutreview.tasks.history.layout import LISTINGS
from cutreview.tasks.render.patients.settings import FOLDER
from cutreview.tasks.review.folders import all_reviewer_folders, files_in

_SCRIPT = "<script>location.replace(document.links[0].href + location.search + location.hash);</script>\n"
_PAGE = """<!DOCTYPE html>
<meta charset="utf-8">
<title>Patient profile</title>
<p><a href="{address}">Open the patient profile</a></p>
"""


def forward_to_profiles(study: Path, cut_folders: Collection[str]) -> None:
    """Write the missing pages for the profiles in these folders of outputs.

    The pages of other cuts are removed once nobody has a workbook under review.
    """
    for cut_folder in cut_folders:
        forwarded = _pages(study / LISTINGS, cut_folder)
        for page in sorted(_pages(study, cut_folder) - forwarded):
            address = "../" * len(page.parts) + quote(page.as_posix())
            with replacing(study / LISTINGS / page, durable=False) as partial:
                partial.write_text(_PAGE.format(address=escape(address)) + _SCRIPT, encoding="utf-8", newline="\n")

    if any(files_in(folders.under_review) for folders in all_reviewer_folders(study)):
        return
    for profiles in (study / LISTINGS).glob(f"outputs/*/{FOLDER}"):
        if profiles.parent.relative_to(study / LISTINGS).as_posix() not in cut_folders:
            _remove_pages(profiles)


def _remove_pages(profiles: Path) -> None:
    """Delete one cut's forwarding pages and their empty folders. Any other file stays, since someone put it there."""
    for path in [*sorted(profiles.rglob("*"), reverse=True), profiles, profiles.parent]:
        with suppress(OSError):
            if path.is_dir():
                path.rmdir()
            elif path.suffix == ".html" and _SCRIPT.encode() in path.read_bytes():
                delete(path)


def _pages(root: Path, cut_folder: str) -> set[PurePosixPath]:
    """Return the paths, from `root`, of the pages in one cut's folder of profiles."""
    return {PurePosixPath(path.relative_to(root).as_posix()) for path in (root / cut_folder / FOLDER).rglob("*.html")}
