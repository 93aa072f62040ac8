"""Recognise the names of laboratory tests, with the unit and the range that a name or a label may have in it."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import Any, NamedTuple

from cutreview.profiles.loader import shipped
from cutreview.tasks.columns.meanings.conventions import spaced, squeezed

TESTS_FILE = "ctcae-tests.yaml"
# The shipped name of every test that CTCAE does not grade.
NO_CRITERIA = "none"

_NUMBER = r"\d+(?:[.,]\d{1,2}|\.\d+)?"
_RANGE = rf"(?<![\d.,^])(?:(?P<low>{_NUMBER}) *(?:-|–|to) *|[<≤] *)(?P<high>{_NUMBER})(?![\d.,]*\d)"
_NORMAL = r"\b(?:normal|norm|reference|ref)\b\.?(?: range| values?)?[ :=]*"


class Caption(NamedTuple):
    """A text such as `Potassium (mmol/L, normal 3.5-5.1)`, in its parts. Any part may be empty."""

    name: str
    unit: str = ""
    low: str = ""
    high: str = ""


@lru_cache(maxsize=4096)
def read_caption(text: str) -> Caption:
    """Split a test's name, a label or a note into the name, the unit and the reference range.

    Two numbers are a reference range only if they are called normal. They may just be what the form accepts.
    """
    low = high = ""
    normal = re.search(_NORMAL + _RANGE, text, re.IGNORECASE)
    # Several ranges are for several groups of subjects.
    if normal and len(re.findall(_RANGE, text)) == 1:
        low = normal["low"] or ""
        high = normal["high"]
    text = re.sub(f"(?:{_NORMAL})?{_RANGE}", " ", text, flags=re.IGNORECASE)

    between_punctuation = re.finditer(r"(?:^|(?<=[(\[;])|(?<=, ))((?:[^()\[\];,]|,(?=\d))+)", text)
    words = re.finditer(r"(%|(?:\b[x×] )?[^ ()\[\];,:]*/[^ ()\[\];,:]*)", text)
    for found in (*between_punctuation, *words):
        if is_unit(found[1]):
            return Caption(text[: found.start()] + " " + text[found.end() :], found[1].strip(), low, high)
    return Caption(text, "", low, high)


def is_unit(text: str) -> bool:
    """Return whether a text is written like a unit, such as `U/L` or `%`, whether or not it is a shipped one."""
    return re.fullmatch(shipped(TESTS_FILE)["any_unit"], plain_unit(text)) is not None


def plain_unit(unit: str) -> str:
    """Return a unit in lower case, without blanks, and with one spelling of micro and of powers."""
    text = unicodedata.normalize("NFKC", unit).lower()
    text = re.sub(r"\s", "", text)
    text = text.replace("μ", "u").replace("mcl", "ul").replace("mm^3", "mm3")
    return text.lstrip("x×*")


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
    as_written = squeezed(text)
    text = read_caption(text).name
    words = spaced(text).split()

    # 1. A shipped spelling.
    if test := _tests_by_spelling().get(as_written) or _tests_by_spelling().get("".join(words)):
        return test

    # 2. Its words in another order, or with words that change nothing: `Bilirubin, Total (Serum)`.
    if test := _test_of_words(words):
        return test

    # 3. A test with a qualifier is another test: `Creatine Kinase (MB)`.
    if _test_of_words([word for word in words if word not in _word_list("qualifiers")]):
        return NO_CRITERIA

    # 4. Two names of one test, as in `ALT (SGPT)`, or a usual ratio of two tests, as in `Albumin/Creatinine`.
    parts = [spaced(part).split() for part in re.split(r"[/()\[\]]", text)]
    tests = {_test_of_words(part) for part in parts if _telling_words(part)}
    if not tests or None in tests:
        return None
    if len(tests) == 1:
        return tests.pop()
    is_ratio = "/" in text and _test_of_words(parts[-1]) in ("CREAT", "WBC", "HGB")
    return NO_CRITERIA if is_ratio else None


def shipped_test(name: str) -> str | None:
    """Return the test of which this is a shipped spelling, or None."""
    return _tests_by_spelling().get(plain_name(name))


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
    return {plain_name(name): test for name, test in _shipped_names().items()}


@cache
def _tests_by_words() -> dict[frozenset[str], str]:
    return {frozenset(_telling_words(spaced(name).split())): test for name, test in _shipped_names().items()}


def plain_name(name: str) -> str:
    """Return a test's name in upper case, without blanks or punctuation. A percent sign makes another name."""
    return squeezed(name.replace("%", " percent "))
