"""Read `study.yaml`, and say exactly where it is wrong."""

import re
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from cutreview.profiles.yaml_text import Lines, parse_yaml
from cutreview.schemas import limits
from cutreview.schemas.encodings import UnknownEncoding, decode
from cutreview.schemas.errors import ProfileError, nearest_name
from cutreview.schemas.profile import StudyProfile

_CONDITIONS = ("where", "when", "becomes", "ceases", "deleted")
_NAMED = ("datasets", "derived", "listings", "sections", "worst")


def load_profile(path: Path) -> StudyProfile:
    return parse_profile(read_profile_text(path), path)


def read_profile_text(path: Path) -> str:
    try:
        if path.stat().st_size > limits.PROFILE_BYTES:
            raise ProfileError(
                "it is larger than the limit of 1 MiB.", file=path, fix="Check that this is the profile."
            )
        return re.sub(r"\r\n?", "\n", decode(path.read_bytes())[0])
    except UnknownEncoding as error:
        raise ProfileError(str(error), file=path, place=f"line {error.line}", fix="Save it as UTF-8.") from None
    except (FileNotFoundError, NotADirectoryError):
        raise ProfileError(
            "there is no study profile here.",
            file=path,
            fix="Check the study folder's name, and that its drive is connected. "
            "For a new study, run: cutreview init STUDY --from TRANSFER",
        ) from None


def parse_profile(text: str, file: str | Path = "study.yaml") -> StudyProfile:
    data, lines = parse_yaml(text, file)
    try:
        return StudyProfile.model_validate(_without_blanks(data or {}))
    except ValidationError as error:
        # A misspelt key also leaves a required one missing, and the misspelling is the cause.
        problem = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        raise _explain(problem, lines, file) from None


def _without_blanks(data: Any, parent: str = "") -> Any:
    """A setting with no value is not set, except where a bare name says something."""
    if isinstance(data, list):
        return [_without_blanks(item, parent) for item in data]
    if not isinstance(data, dict) or parent in _CONDITIONS:
        return data
    if parent == "values":
        return {key: value or "" for key, value in data.items()}
    return {
        key: _without_blanks(value, "" if parent in _NAMED else key)
        for key, value in data.items()
        if value is not None or parent in _NAMED
    } | ({"timing": {}} if data.get("timing", True) is None else {})


@cache
def shipped(name: str) -> Any:
    """A YAML file of this package, with every scalar as text."""
    return parse_yaml(files("cutreview.profiles").joinpath(name).read_text(encoding="utf-8"), name)[0]


def _explain(problem: Any, lines: Lines, file: str | Path) -> ProfileError:
    path = tuple(str(step) for step in problem["loc"] if step != "[key]")
    line = next((lines[path[:n]] for n in range(len(path), -1, -1) if path[:n] in lines), 1)
    place = f"line {line}" + (f" ({'.'.join(path)})" if path else "")
    cause, fix = problem["msg"].removeprefix("Value error, "), "Correct the value."
    if problem["type"] == "extra_forbidden":
        cause, fix = f"'{path[-1]}' is not a setting", nearest_name(path[-1], _keys_at(path[:-1]))
    elif problem["type"] == "missing":
        cause, fix = f"'{path[-1]}' is missing", f"Add '{path[-1]}:' with its value."
    elif problem["type"] in ("model_type", "dict_type"):
        cause, fix = "settings are expected here", "Write each on a line of its own, as 'name: value'."
    elif problem["type"] == "literal_error":
        choices = problem["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        cause, fix = f"'{problem['input']}' is not allowed here", nearest_name(str(problem["input"]), choices)
    return ProfileError(cause.rstrip(".") + ".", file=file, place=place, fix=fix)


def _keys_at(path: tuple[str, ...]) -> list[str]:
    model: type[BaseModel] = StudyProfile
    steps = iter(path)
    for step in steps:
        fields = {field.alias or name: field for name, field in model.model_fields.items()}
        if step in fields:
            annotation = fields[step].annotation
            model = next(_models_in(annotation), model)
            if getattr(annotation, "__origin__", None) is dict:
                next(steps, None)
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
