"""Recognise a laboratory's spellings of units."""

from functools import cache

from cutreview.profiles.loader import shipped
from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.columns.meanings.lab_names import TESTS_FILE, facts_of, plain_unit


def known_unit(test: str, unit: str, settings: Labs) -> str | None:
    """Return the shipped name of a result's unit, or None if it is unknown for this test."""
    written = plain_unit(unit)
    from_profile = {plain_unit(study_unit): plain_unit(meant) for study_unit, meant in settings.units.items()}
    written = from_profile.get(written, written)
    return next((name for name in unit_sizes(test) if written in _spellings(name)), None)


def unit_sizes(test: str) -> dict[str, float]:
    """Return the units of a shipped test, each with its size relative to the others."""
    units = facts_of(test).get("units", {})
    return {unit: float(size) for unit, size in units.items()}


@cache
def _spellings(unit: str) -> set[str]:
    return {plain_unit(spelling) for spelling in (unit, *shipped(TESTS_FILE)["units"].get(unit, []))}
