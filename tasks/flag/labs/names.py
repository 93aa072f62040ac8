"""Recognise a laboratory's names for tests and units."""

import re
import unicodedata
from functools import cache

from cutreview.profiles.loader import shipped
from cutreview.schemas.errors import ProfileError, nearest_name
from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.history.layout import PROFILE

# The shipped name of every test that CTCAE does not grade.
NO_CRITERIA = "none"
_NAMES_FILE = "ctcae-tests.yaml"


def known_test(code: str, name: str, specimen: str, settings: Labs) -> str | None:
    """Return the shipped name of a test, NO_CRITERIA if CTCAE does not grade it, or None if it is unknown."""
    conventions = shipped(_NAMES_FILE)
    words = set(_words(f"{code} {name} {specimen}"))
    if words & set(conventions["not_blood"]):
        return NO_CRITERIA

    from_profile = {_plain_name(study_name): shipped_name for study_name, shipped_name in settings.tests.items()}
    for text in (code, name):
        shipped_name = from_profile.get(_plain_name(text))
        if shipped_name:
            return _shipped_tests()[_plain_name(shipped_name)]

    test = _look_up_test(code) or _look_up_test(name)
    if test is None:
        return None
    needs_blood = conventions["tests"].get(test, {}).get("blood_only")
    if needs_blood and not words & set(conventions["blood"]):
        return NO_CRITERIA
    return test


def known_unit(test: str, unit: str, name: str, settings: Labs) -> str | None:
    """Return the shipped name of a result's unit, or None if it is unknown for this test.

    A result with no unit has the one in brackets at the end of its test's name.
    """
    in_brackets = re.search(r"[(\[]([^()\[\]]*)[)\]]\s*$", name)
    if not unit and in_brackets:
        unit = in_brackets[1]
    written = _plain_unit(unit)
    from_profile = {_plain_unit(study_unit): _plain_unit(meant) for study_unit, meant in settings.units.items()}
    written = from_profile.get(written, written)
    for shipped_unit in unit_sizes(test):
        spellings = [shipped_unit, *shipped(_NAMES_FILE)["units"].get(shipped_unit, [])]
        if written in map(_plain_unit, spellings):
            return shipped_unit
    return None


def unit_sizes(test: str) -> dict[str, float]:
    """Return the units of a shipped test, each with its size relative to the others."""
    units = shipped(_NAMES_FILE)["tests"][test].get("units", {})
    return {unit: float(size) for unit, size in units.items()}


def require_known_names(settings: Labs) -> None:
    """Raise a ProfileError if the study profile maps a test or a unit to a name that is not shipped."""
    tests = shipped(_NAMES_FILE)["tests"]
    units = list(dict.fromkeys(unit for test in tests for unit in unit_sizes(test)))
    for study_name, test in settings.tests.items():
        if _plain_name(test) not in _shipped_tests():
            fix = nearest_name(test, [*tests, NO_CRITERIA])
            raise ProfileError(f"'{test}' is no known test.", file=PROFILE, place=f"labs.tests.{study_name}", fix=fix)
    for study_name, unit in settings.units.items():
        if _plain_unit(unit) not in map(_plain_unit, units):
            fix = nearest_name(unit, units)
            raise ProfileError(f"'{unit}' is no known unit.", file=PROFILE, place=f"labs.units.{study_name}", fix=fix)


def _look_up_test(text: str) -> str | None:
    """Look a test up without its specimen and its brackets, so that `Serum Potassium (mmol/L)` is `potassium`."""
    before_brackets = re.sub(r"[(\[].*", "", text)
    words = [word for word in _words(before_brackets) if word not in shipped(_NAMES_FILE)["blood"]]
    return _shipped_tests().get("".join(words))


@cache
def _shipped_tests() -> dict[str, str]:
    """Return the shipped name of a test for each of its known spellings."""
    conventions = shipped(_NAMES_FILE)
    tests = dict.fromkeys([NO_CRITERIA, *conventions["no_criteria"]], NO_CRITERIA)
    for test, entry in conventions["tests"].items():
        for name in (test, *entry["names"]):
            tests[name] = test
    return {_plain_name(name): test for name, test in tests.items()}


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|%", text.lower())


def _plain_name(name: str) -> str:
    """Return a test's name in lower case, without blanks or punctuation."""
    return "".join(_words(name))


def _plain_unit(unit: str) -> str:
    """Return a unit in lower case, without blanks, and with one spelling of micro and of powers."""
    text = unicodedata.normalize("NFKC", unit).lower()
    text = re.sub(r"\s", "", text)
    text = text.replace("μ", "u").replace("mcl", "ul").replace("mm^3", "mm3")
    return text.lstrip("x×*")
