"""The arguments and options that commands share."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from cutreview.schemas.errors import CutreviewError, ProfileError

if TYPE_CHECKING:
    from cutreview.schemas.profile import StudyProfile

Study = Annotated[Path, Argument(help="The study's folder.", show_default=False)]
Json = Annotated[bool, Option("--json", help="Print only JSON on standard output.")]
Read = Annotated[
    list[str] | None,
    Option("--read", metavar="SETTING=VALUE", help="How to read ambiguous files, such as date_order=dmy."),
]


def with_reading(profile: "StudyProfile | None", settings: list[str] | None) -> "StudyProfile":
    """Return the profile with the `--read` settings applied. Without a profile, return one that has only those."""
    from cutreview.profiles.loader import parse_profile
    from cutreview.schemas.profile import replaced

    read = {}
    for setting in settings or []:
        name, _, value = setting.partition("=")
        read[name.removeprefix("read.")] = value
    try:
        given = parse_profile(json.dumps({"study": "comparison", "read": read}), "--read")
    except ProfileError as error:
        error.place = ""
        raise
    if profile is None:
        return given
    return profile.model_copy(update={"read": replaced(profile.read, given.read)})


@contextmanager
def naming_the_read_option() -> Iterator[None]:
    """Add to an error about a read setting how to give that setting on the command line."""
    try:
        yield
    except CutreviewError as error:
        if "read." in error.fix:
            error.fix += " On the command line, give it as --read SETTING=VALUE."
        raise


def existing(study: Path) -> Path:
    """Return the folder if it holds a study, and else raise an error."""
    if not (study / "study.yaml").is_file() and not (study / "history").is_dir():
        fix = "Give the folder that contains study.yaml, and check that its drive is connected."
        raise ProfileError("this is not a study folder.", file=study, fix=fix)
    return study
