"""The settings that `init` is given on the command line."""

import json
from typing import Any

from cutreview.profiles.loader import parse_profile
from cutreview.profiles.yaml_text import parse_yaml
from cutreview.schemas.errors import ProfileError, nearest_name
from cutreview.schemas.profile import StudyProfile

# Those that decide how a transfer is read and understood. They are written into the profile.
GIVEN_KEYS = ("subject", "skip", "drop", "read", "datasets", "blinded", "blinding")
_OPTION = "--set"


def given_profile(skip: list[str], settings: list[str]) -> StudyProfile:
    """Return a profile with these settings, each a dotted path and a value, as in `datasets.LB.files=[lb1.csv]`."""
    given: dict[str, Any] = {"study": "study"}
    try:
        for setting in settings:
            _put(given, setting)
        profile = parse_profile(json.dumps(given), _OPTION)
    except ProfileError as error:
        error.place = error.place.removeprefix("line 1").strip(" ()")
        raise
    return profile.model_copy(update={"skip": [*profile.skip, *skip]})


def _put(given: dict[str, Any], setting: str) -> None:
    path, is_set, value = setting.partition("=")
    *parents, key = steps = path.strip().split(".")
    if not is_set:
        raise ProfileError(f"'{setting}' has no value.", file=_OPTION, fix="Write it as SETTING=VALUE.")
    if steps[0] not in GIVEN_KEYS:
        fix = f"{nearest_name(steps[0], GIVEN_KEYS)} Add other settings to study.yaml after init has written it."
        raise ProfileError(f"init does not accept the setting '{steps[0]}'.", file=_OPTION, fix=fix)
    for step in parents:
        given = given.setdefault(step, {})
        if not isinstance(given, dict):
            raise ProfileError(f"'{step}' has a value already.", file=_OPTION, fix="Give it once.")
    given[key] = parse_yaml(value, _OPTION)[0] if value.startswith(("[", "{")) else value
