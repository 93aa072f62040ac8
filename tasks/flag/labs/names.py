"""Recognise a laboratory's names for tests."""

import re
from functools import cache, lru_cache
from typing import Any

from cutreview.profiles.loader import shipped
from cutreview.schemas.errors import ProfileError, nearest_name
from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.columns.meanings.conventions import spaced
from cutreview.tasks.flag.labs.units import TESTS_FILE, plain_unit, split_unit, unit_sizes
from cutreview.tasks.history.layout import PROFILE

# The shipped name of every test that CTCAE does not grade.
NO_CRITERIA = "none"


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
    from_profile = {_plain_name(study_name): shipped_name for study_name, shipped_name in settings.tests.items()}
    shipped_name = from_profile.get(_plain_name(code)) or from_profile.get(_plain_name(name))
    return _tests_by_spelling()[_plain_name(shipped_name)] if shipped_name else None


def facts_of(test: str | None) -> dict[str, Any]:
    """Return a test's entry in the shipped list. It is empty for an unknown test, and for NO_CRITERIA."""
    entry: dict[str, Any] = shipped(TESTS_FILE)["tests"].get(test, {})
    return entry


def has_word(word_list: str, text: str) -> bool:
    """Return whether a text has a word of one of the shipped lists, such as `blood`."""
    return not _word_list(word_list).isdisjoint(spaced(text).split())


@lru_cache(maxsize=4096)
def look_up_test(text: str) -> str | None:
    """Return the shipped name for a code or a name. The first case that applies decides."""
    text, _ = split_unit(text)
    words = spaced(text).split()

    # 1. A shipped spelling.
    if test := _tests_by_spelling().get("".join(words)):
        return test

    # 2. Its words in another order, or with words that change nothing: `Bilirubin, Total (Serum)`.
    if test := _test_of_words(words):
        return test

    # 3. A test with a qualifier is another test: `Creatine Kinase (MB)`.
    if _test_of_words([word for word in words if word not in _word_list("qualifiers")]):
        return NO_CRITERIA

    # 4. Two names of one test, as in `ALT (SGPT)`, or the ratio of two tests, as in `Albumin/Creatinine`.
    parts = [spaced(part).split() for part in re.split(r"[/()\[\]]", text)]
    tests = {_test_of_words(part) for part in parts if _telling_words(part)}
    if not tests or None in tests:
        return None
    if len(tests) == 1:
        return tests.pop()
    return NO_CRITERIA if "/" in text or NO_CRITERIA in tests else None


def require_known_names(settings: Labs) -> None:
    """Raise a ProfileError if the study profile maps a test or a unit to a name that is not shipped."""
    tests = shipped(TESTS_FILE)["tests"]
    units = list(dict.fromkeys(unit for test in tests for unit in unit_sizes(test)))
    for study_name, test in settings.tests.items():
        if _plain_name(test) not in _tests_by_spelling():
            fix = nearest_name(test, [*tests, NO_CRITERIA])
            raise ProfileError(f"'{test}' is no known test.", file=PROFILE, place=f"labs.tests.{study_name}", fix=fix)
    for study_name, unit in settings.units.items():
        if plain_unit(unit) not in map(plain_unit, units):
            fix = nearest_name(unit, units)
            raise ProfileError(f"'{unit}' is no known unit.", file=PROFILE, place=f"labs.units.{study_name}", fix=fix)


def _test_of_words(words: list[str]) -> str | None:
    telling = _telling_words(words)
    return _tests_by_spelling().get("".join(telling)) or _tests_by_words().get(frozenset(telling))


def _telling_words(words: list[str]) -> list[str]:
    """Return the words that tell one test from another, which leaves out the specimen."""
    ignored = _word_list("filler") | _word_list("blood") | _word_list("not_blood")
    return [word for word in words if word not in ignored]


@cache
def _word_list(name: str) -> frozenset[str]:
    return frozenset(word.upper() for word in shipped(TESTS_FILE)[name])


@cache
def _shipped_names() -> dict[str, str]:
    """Return each shipped name and code as it is written, with its test."""
    conventions = shipped(TESTS_FILE)
    tests = dict.fromkeys([NO_CRITERIA, *conventions["no_criteria"]], NO_CRITERIA)
    for test, entry in conventions["tests"].items():
        tests |= dict.fromkeys([test, *entry["names"]], test)
    return tests


@cache
def _tests_by_spelling() -> dict[str, str]:
    return {_plain_name(name): test for name, test in _shipped_names().items()}


@cache
def _tests_by_words() -> dict[frozenset[str], str]:
    return {frozenset(_telling_words(spaced(name).split())): test for name, test in _shipped_names().items()}


def _plain_name(name: str) -> str:
    """Return a test's name in upper case, without blanks or punctuation. A percent sign makes another name."""
    return spaced(name.replace("%", " percent ")).replace(" ", "")
