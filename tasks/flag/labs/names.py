"""Find a test's shipped name, from the study profile or else from the shipped spellings."""

from cutreview.profiles.loader import shipped
from cutreview.schemas.errors import ProfileError, nearest_name
from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.columns.meanings.lab_names import (
    NO_CRITERIA,
    TESTS_FILE,
    has_word,
    look_up_test,
    plain_name,
    plain_unit,
    shipped_test,
)
from cutreview.tasks.flag.labs.units import unit_sizes
from cutreview.tasks.history.layout import PROFILE


def known_test(code: str, name: str, settings: Labs) -> str | None:
    """Return the shipped name of a test, NO_CRITERIA if CTCAE does not grade it, or None if it is unknown."""
    if stated := stated_test(code, name, settings):
        return stated
    # Laboratories reuse a code such as BILI for a name such as Direct Bilirubin.
    if has_word("qualifiers", name):
        return look_up_test(name) or look_up_test(code)
    return look_up_test(code) or look_up_test(name)


def stated_test(code: str, name: str, settings: Labs) -> str | None:
    """Return the shipped name that the study profile gives a test, or None."""
    from_profile = {plain_name(study_name): shipped_name for study_name, shipped_name in settings.tests.items()}
    shipped_name = from_profile.get(plain_name(code)) or from_profile.get(plain_name(name))
    return shipped_test(shipped_name) if shipped_name else None


def require_known_names(settings: Labs) -> None:
    """Raise a ProfileError if the study profile maps a test or a unit to a name that is not shipped."""
    tests = shipped(TESTS_FILE)["tests"]
    units = list(dict.fromkeys(unit for test in tests for unit in unit_sizes(test)))
    for study_name, test in settings.tests.items():
        if shipped_test(test) is None:
            fix = nearest_name(test, [*tests, NO_CRITERIA])
            raise ProfileError(
                f"'{test}' is not a known test.", file=PROFILE, place=f"labs.tests.{study_name}", fix=fix
            )
    for study_name, unit in settings.units.items():
        if plain_unit(unit) not in map(plain_unit, units):
            fix = nearest_name(unit, units)
            raise ProfileError(
                f"'{unit}' is not a known unit.", file=PROFILE, place=f"labs.units.{study_name}", fix=fix
            )
