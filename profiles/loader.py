"""Read `study.yaml`, and say exactly where it is wrong."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, get_args

import yaml
from pydantic import BaseModel, ValidationError

from cutreview.profiles.criteria_file import check_criteria
from cutreview.profiles.yaml_text import Lines, parse_yaml
from cutreview.schemas import limits
from cutreview.schemas.encodings import UnknownEncoding, decode
from cutreview.schemas.errors import ProfileError, nearest_name
from cutreview.schemas.profile import StudyProfile

# The keys whose value is a condition. There, a column with no value means "is missing".
_CONDITION_KEYS = ("where", "when", "becomes", "ceases", "deleted")
# The keys whose entries the user names. There, a name with no value still counts.
_KEYS_OF_NAMED_ENTRIES = ("datasets", "derived", "listings", "reviewers", "sections", "sources", "worst")


def load_profile(path: Path) -> StudyProfile:
    """Read and check the study profile in a file, and the file of criteria that it names."""
    return with_criteria_file(parse_profile(read_profile_text(path), path), path)


def with_criteria_file(profile: StudyProfile, path: Path) -> StudyProfile:
    """Return the profile at `path` with the checked text of its file of criteria, if it names one."""
    if profile.labs.criteria is None:
        return profile
    criteria_path = path.parent / profile.labs.criteria
    if not criteria_path.is_file():
        cause = f"there is no file '{profile.labs.criteria}'."
        raise ProfileError(cause, file=path, place="labs.criteria", fix="Give its path relative to the study's folder.")
    text = read_profile_text(criteria_path)
    check_criteria(text, criteria_path, shipped("ctcae-tests.yaml")["tests"])
    return with_criteria_text(profile, text)


def with_criteria_text(profile: StudyProfile, text: str) -> StudyProfile:
    """Return the profile with the text of its file of criteria, such as the text that a past run recorded."""
    if not text:
        return profile
    return profile.model_copy(update={"labs": profile.labs.model_copy(update={"criteria_text": text})})


def read_profile_text(path: Path) -> str:
    """Return the text of a profile's file, in whichever encoding it was saved, with line feeds as line ends."""
    try:
        if path.stat().st_size > limits.PROFILE_BYTES:
            raise ProfileError(
                "it is larger than the limit of 1 MiB.", file=path, fix="Check that this is the right file."
            )
        text = decode(path.read_bytes())[0]
    except UnknownEncoding as error:
        raise ProfileError(str(error), file=path, place=f"line {error.line}", fix="Save it as UTF-8.") from None
    except (FileNotFoundError, NotADirectoryError):
        raise ProfileError(
            "there is no study profile here.",
            file=path,
            fix="Check the study folder's name, and that its drive is connected. "
            "For a new study, run: cutreview init STUDY --from TRANSFER",
        ) from None
    return re.sub(r"\r\n?", "\n", text)


def parse_profile(text: str, file: str | Path = "study.yaml") -> StudyProfile:
    """Check the text of a profile and return its settings. A mistake raises a `ProfileError` that names `file`."""
    data, lines = parse_yaml(text, file)
    try:
        return StudyProfile.model_validate(_without_blanks(data or {}))
    except ValidationError as error:
        problems = error.errors()
        # A misspelt key also leaves a required one missing, and the misspelling is the cause.
        unknown_keys = [problem for problem in problems if problem["type"] == "extra_forbidden"]
        first_problem = unknown_keys[0] if unknown_keys else problems[0]
        raise _explain(first_problem, lines, file) from None


@cache
def shipped(name: str) -> Any:
    """Return the contents of a YAML file of this package, with every scalar as text."""
    text = files("cutreview.profiles").joinpath(name).read_text(encoding="utf-8")
    # These files need no messages about mistakes, so the C parser can read them. It is ten times as fast.
    return yaml.load(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))


def _without_blanks(data: object, parent_key: str = "") -> object:
    """Remove the settings that have no value, except where a name alone has a meaning."""
    if isinstance(data, list):
        return [_without_blanks(element, parent_key) for element in data]
    if not isinstance(data, dict) or parent_key in _CONDITION_KEYS:
        return data
    if parent_key == "values":
        return {key: value or "" for key, value in data.items()}
    settings = {}
    for key, value in data.items():
        if parent_key in _KEYS_OF_NAMED_ENTRIES:
            # The key is the user's name for something, so it says nothing about what is under it.
            settings[key] = _without_blanks(value)
        elif value is not None:
            settings[key] = _without_blanks(value, key)
    # `timing:` alone asks for timing with its defaults.
    if "timing" in data and data["timing"] is None:
        settings["timing"] = {}
    return settings


def _explain(problem: Mapping[str, Any], lines: Lines, file: str | Path) -> ProfileError:
    """Turn one of pydantic's errors into a message with the line, the cause and a fix."""
    path = tuple(str(step) for step in problem["loc"] if step != "[key]")
    place = f"line {_line_of(path, lines)}"
    if path:
        place += f" ({'.'.join(path)})"
    if problem["type"] == "extra_forbidden":
        cause = f"'{path[-1]}' is not a setting"
        fix = nearest_name(path[-1], _keys_at(path[:-1]))
    elif problem["type"] == "missing":
        cause = f"'{path[-1]}' is missing"
        fix = f"Add '{path[-1]}:' with its value."
    elif problem["type"] in ("model_type", "dict_type"):
        cause = "settings are expected here"
        fix = "Write each setting on a separate line, as 'name: value'."
    elif problem["type"] == "literal_error":
        # pydantic gives the choices as text: "'a', 'b' or 'c'".
        choices = problem["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        cause = f"'{problem['input']}' is not allowed here"
        fix = nearest_name(str(problem["input"]), choices)
    else:
        cause = problem["msg"].removeprefix("Value error, ")
        fix = "Correct the value."
    return ProfileError(cause.rstrip(".") + ".", file=file, place=place, fix=fix)


def _line_of(path: tuple[str, ...], lines: Lines) -> int:
    """Return the line of a setting, or of the nearest section around it that the file has."""
    for length in range(len(path), -1, -1):
        if path[:length] in lines:
            return lines[path[:length]]
    return 1


def _keys_at(path: tuple[str, ...]) -> list[str]:
    """Return the keys that are allowed in the section at this path."""
    model: type[BaseModel] = StudyProfile
    steps = iter(path)
    for step in steps:
        fields = {field.alias or name: field for name, field in model.model_fields.items()}
        if step in fields:
            annotation = fields[step].annotation
            model = next(_models_in(annotation), model)
            if getattr(annotation, "__origin__", None) is dict:
                # The next step is the user's name for an entry, and no key.
                next(steps, None)
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    """Yield the models that a type mentions, such as `Listing` in `dict[str, Listing]`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
