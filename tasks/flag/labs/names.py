"""Which test and which unit a laboratory's words stand for."""

import re
import unicodedata
from functools import cache

from cutreview.profiles.loader import shipped
from cutreview.schemas.errors import ProfileError, nearest_name
from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.history.layout import PROFILE

NO_CRITERIA = "none"


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|%", text.lower())


@cache
def _shipped_tests() -> dict[str, str]:
    known = shipped("ctcae-tests.yaml")
    tests = dict.fromkeys([NO_CRITERIA, *known["no_criteria"]], NO_CRITERIA)
    tests |= {name: test for test, entry in known["tests"].items() for name in (test, *entry["names"])}
    return {"".join(_words(name)): test for name, test in tests.items()}


def known_test(code: str, name: str, specimen: str, settings: Labs) -> str | None:
    """The shipped name of a test, NO_CRITERIA for one that CTCAE does not grade, and None for an unknown one."""
    known, tests = shipped("ctcae-tests.yaml"), _shipped_tests()
    words = {*_words(f"{code} {name} {specimen}")}
    if words & {*known["not_blood"]}:
        return NO_CRITERIA
    own = {"".join(_words(theirs)): ours for theirs, ours in settings.tests.items()}
    for text in (code, name):
        if ours := own.get("".join(_words(text))):
            return tests["".join(_words(ours))]
    # A name may carry its unit or abbreviation in brackets, and its specimen: `Serum Potassium (mmol/L)`.
    plain = (
        [word for word in _words(re.sub(r"[(\[].*", "", text)) if word not in known["blood"]] for text in (code, name)
    )
    test = next(filter(None, (tests.get("".join(own_words)) for own_words in plain)), None)
    if test and known["tests"].get(test, {}).get("blood_only") and not words & {*known["blood"]}:
        return NO_CRITERIA
    return test


def unit_sizes(test: str) -> dict[str, float]:
    return {unit: float(size) for unit, size in shipped("ctcae-tests.yaml")["tests"][test].get("units", {}).items()}


def _plain_unit(unit: str) -> str:
    text = re.sub(r"\s", "", unicodedata.normalize("NFKC", unit).lower()).replace("μ", "u").replace("mcl", "ul")
    return text.replace("mm^3", "mm3").lstrip("x×*")


def known_unit(test: str, unit: str, name: str, settings: Labs) -> str | None:
    """The shipped name of a result's unit. With no unit of its own, a result has that in its test's brackets."""
    bracketed = re.search(r"[(\[]([^()\[\]]*)[)\]]\s*$", name)
    written = _plain_unit(unit or (bracketed[1] if bracketed else ""))
    written = {_plain_unit(theirs): _plain_unit(ours) for theirs, ours in settings.units.items()}.get(written, written)
    spellings = shipped("ctcae-tests.yaml")["units"]
    return next((own for own in unit_sizes(test) if written in map(_plain_unit, (own, *spellings.get(own, [])))), None)


def require_known_names(settings: Labs) -> None:
    tests = shipped("ctcae-tests.yaml")["tests"]
    units = list(dict.fromkeys(unit for test in tests for unit in unit_sizes(test)))
    for theirs, ours in settings.tests.items():
        if "".join(_words(ours)) not in _shipped_tests():
            fix = nearest_name(ours, [*tests, NO_CRITERIA])
            raise ProfileError(f"'{ours}' is no known test.", file=PROFILE, place=f"labs.tests.{theirs}", fix=fix)
    for theirs, ours in settings.units.items():
        if _plain_unit(ours) not in map(_plain_unit, units):
            fix = nearest_name(ours, units)
            raise ProfileError(f"'{ours}' is no known unit.", file=PROFILE, place=f"labs.units.{theirs}", fix=fix)
