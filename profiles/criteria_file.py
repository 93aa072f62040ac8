"""Check a file of criteria for grading lab results, and say exactly where it is wrong. docs/labs.md has its format."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NoReturn

from cutreview.profiles.yaml_text import parse_yaml
from cutreview.schemas.errors import ProfileError, nearest_name

_NUMBER = r"\d+(?:\.\d+)?"
# A limit, such as `7.5`, `3 x ULN`, `from 1.5 x baseline` or `ULN + 2`.
LIMIT = re.compile(
    rf"(?P<inclusive>from )?(?:(?P<number>{_NUMBER})"
    rf"|(?:(?P<times>{_NUMBER}) x )?(?P<of>ULN|LLN|baseline)(?: (?P<offset>[+-] {_NUMBER}))?)"
)
NO_LIMIT = "none"
_BASELINES = ("normal baseline", "abnormal baseline", "low baseline")
_HIGHEST_GRADE = 4

# The keys that lead to a value in the file.
_Path = tuple[str, ...]


def as_list(value: Any) -> list[Any]:
    """Return a setting as a list, where a single value or none may be written."""
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def check_criteria(text: str, file: str | Path, tests: Mapping[str, Any]) -> None:
    """Raise a ProfileError at the first mistake in a file of criteria. `tests` are those of ctcae-tests.yaml."""
    _Checker(text, file, tests).check_terms()


class _Checker:
    """A file of criteria while it is being checked."""

    def __init__(self, text: str, file: str | Path, tests: Mapping[str, Any]) -> None:
        self._terms, self._lines = parse_yaml(text, file)
        self._file = file
        self._tests = tests

    def check_terms(self) -> None:
        if not isinstance(self._terms, dict) or not self._terms:
            self._fail((), "the file has no terms.", "Write each term, with its test, direction and scales under it.")
        for term, entry in self._terms.items():
            self._check_keys((term,), entry, required=("direction", "scales"), optional=("test", "other_test"))
            self._check_tests(term, entry)
            self._check_choice((term, "direction"), entry["direction"], ("high", "low"))
            if not isinstance(entry["scales"], list) or not entry["scales"]:
                self._fail((term, "scales"), "a list is expected here.", "Start each line with '- '.")
            for position, scale in enumerate(entry["scales"]):
                self._check_scale((term, "scales", str(position)), scale, entry)

    def _check_tests(self, term: str, entry: dict[str, Any]) -> None:
        other_tests = as_list(entry.get("other_test"))
        if not as_list(entry.get("test")) and not other_tests:
            self._fail((term,), "'test' is missing.", "Add 'test:' with its value.")
        for test in as_list(entry.get("test")):
            advice = "For a test that is not built in, write 'other_test:' with its code or name in the data."
            self._check_choice((term, "test"), test, self._tests, advice)
        for test in other_tests:
            if not isinstance(test, str):
                self._fail((term, "other_test"), "a name is expected here.", "Give the test's code or name.")
            if test.upper() in self._tests:
                self._fail((term, "other_test"), f"'{test}' is a built-in test.", f"Write 'test: {test.upper()}'.")

    def _check_scale(self, path: _Path, scale: Any, entry: dict[str, Any]) -> None:
        self._check_keys(path, scale, required=("grades",), optional=("unit", "when"))
        if "when" in scale:
            self._check_choice((*path, "when"), scale["when"], _BASELINES)
        limits = self._limits((*path, "grades"), scale["grades"])
        self._check_order((*path, "grades"), limits, entry["direction"])

        if not isinstance(scale.get("unit", ""), str):
            self._fail((*path, "unit"), "one unit is expected here.", "Write a line for each unit.")
        has_plain_number = any(limit["number"] or limit["offset"] for limit in limits)
        for test in as_list(entry.get("test")):
            units = self._tests[test].get("units")
            if units and "unit" in scale:
                self._check_choice((*path, "unit"), scale["unit"], units)
            elif units and has_plain_number:
                self._fail(path, f"the limits of {test} have no unit.", f"Add 'unit:' with one of: {', '.join(units)}.")

    def _limits(self, path: _Path, grades: Any) -> list[re.Match[str]]:
        if not isinstance(grades, list) or not 1 <= len(grades) <= _HIGHEST_GRADE:
            self._fail(path, "one to four limits are expected here.", "Write them in brackets: [ULN, 3 x ULN].")
        limits = []
        for text in grades:
            limit = LIMIT.fullmatch(str(text))
            if limit:
                limits.append(limit)
            elif text != NO_LIMIT:
                fix = "Write it like 7.5, 3 x ULN, from 1.5 x baseline, LLN - 2 or none."
                self._fail(path, f"'{text}' is not a limit.", fix)
        if not limits:
            self._fail(path, "no grade has a limit.", "Give a limit, or remove the line.")
        return limits

    def _check_order(self, path: _Path, limits: list[re.Match[str]], direction: str) -> None:
        """Require each limit to be further out than the last one of its kind. A decimal comma breaks this too."""
        sign = 1 if direction == "high" else -1
        last_of_kind: dict[str | None, tuple[float, float]] = {}
        for limit in limits:
            size = (sign * float(limit["times"] or 1), sign * offset_of(limit))
            if limit["of"] in last_of_kind and size <= last_of_kind[limit["of"]]:
                side = "above" if direction == "high" else "below"
                fix = "Give the limits from grade 1 to grade 4, with decimal points, and check the direction."
                self._fail(path, f"'{limit[0]}' is not {side} the limit of a lower grade.", fix)
            last_of_kind[limit["of"]] = size

    def _check_keys(self, path: _Path, entry: Any, *, required: _Path, optional: _Path) -> None:
        if not isinstance(entry, dict):
            self._fail(path, "settings are expected here.", f"Give {' and '.join(required)}, as 'name: value'.")
        for key in entry:
            if key not in required + optional:
                self._fail((*path, key), f"'{key}' is not a setting.", nearest_name(key, required + optional))
        for key in required:
            if entry.get(key) is None:
                self._fail(path, f"'{key}' is missing.", f"Add '{key}:' with its value.")

    def _check_choice(self, path: _Path, value: Any, choices: Collection[str], advice: str = "") -> None:
        if not isinstance(value, str) or value not in choices:
            self._fail(path, f"'{value}' is not allowed here.", f"{nearest_name(str(value), choices)} {advice}".strip())

    def _fail(self, path: _Path, cause: str, fix: str) -> NoReturn:
        place = f"line {self._lines.get(path, 1)}"
        if path:
            place += f" ({path[0]})"
        raise ProfileError(cause, file=self._file, place=place, fix=fix)


def offset_of(limit: re.Match[str]) -> float:
    """Return a limit's plain number, or what it adds to its reference."""
    return float(limit["number"] or (limit["offset"] or "0").replace(" ", ""))
