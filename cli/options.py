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
Json = Annotated[bool, Option("--json", help="Print JSON alone on standard output.")]
Read = Annotated[
    list[str] | None,
    Option(
        "--read", metavar="SETTING=VALUE", help="A read setting for files that leave doubt, such as date_order=dmy."
    ),
]


def with_reading(profile: "StudyProfile | None", settings: list[str] | None) -> "StudyProfile":
    from cutreview.profiles.loader import parse_profile
    from cutreview.schemas.profile import replaced

    read = {
        name.removeprefix("read."): value for name, _, value in (setting.partition("=") for setting in settings or [])
    }
    try:
        given = parse_profile(json.dumps({"study": "comparison", "read": read}), "--read")
    except ProfileError as error:
        error.place = ""
        raise
    return given if profile is None else profile.model_copy(update={"read": replaced(profile.read, given.read)})


@contextmanager
def naming_the_read_option() -> Iterator[None]:
    try:
        yield
    except CutreviewError as error:
        if "read." in error.fix:
            error.fix += " On the command line, give it as --read SETTING=VALUE."
        raise


def existing(study: Path) -> Path:
    if not (study / "study.yaml").is_file() and not (study / "history").is_dir():
        fix = "Give the folder that holds study.yaml, and check that its drive is connected."
        raise ProfileError("this is not a study folder.", file=study, fix=fix)
    return study
