"""Recognise a laboratory's spellings of units."""

import re
import unicodedata
from functools import cache

from cutreview.profiles.loader import shipped
from cutreview.schemas.profile.labs import Labs

TESTS_FILE = "ctcae-tests.yaml"


def known_unit(test: str, unit: str, settings: Labs) -> str | None:
    """Return the shipped name of a result's unit, or None if it is unknown for this test."""
    written = plain_unit(unit)
    from_profile = {plain_unit(study_unit): plain_unit(meant) for study_unit, meant in settings.units.items()}
    written = from_profile.get(written, written)
    return next((name for name in unit_sizes(test) if written in _spellings(name)), None)


def unit_sizes(test: str) -> dict[str, float]:
    """Return the units of a shipped test, each with its size relative to the others."""
    units = shipped(TESTS_FILE)["tests"].get(test, {}).get("units", {})
    return {unit: float(size) for unit, size in units.items()}


def split_unit(name: str) -> tuple[str, str]:
    """Split a name such as `Potassium (mmol/L)` or `ALT, U/L` into the rest and its unit, which may be empty."""
    in_brackets = list(re.finditer(r"[(\[]([^()\[\]]*)[)\]]", name))
    last_word = re.finditer(r"(%|(?<= )[^ ()\[\]]*/[^ ()\[\]]*):?$", name)
    for found in (*reversed(in_brackets), *last_word):
        if is_unit(found[1]):
            return name.replace(found[0], " "), found[1].strip()
    return name, ""


def is_unit(text: str) -> bool:
    """Return whether a text is written like a unit, such as `U/L` or `%`, whether or not it is a shipped one."""
    return re.fullmatch(shipped(TESTS_FILE)["any_unit"], plain_unit(text)) is not None


def plain_unit(unit: str) -> str:
    """Return a unit in lower case, without blanks, and with one spelling of micro and of powers."""
    text = unicodedata.normalize("NFKC", unit).lower()
    text = re.sub(r"\s", "", text)
    text = text.replace("μ", "u").replace("mcl", "ul").replace("mm^3", "mm3")
    return text.lstrip("x×*")


@cache
def _spellings(unit: str) -> set[str]:
    return {plain_unit(spelling) for spelling in (unit, *shipped(TESTS_FILE)["units"].get(unit, []))}
