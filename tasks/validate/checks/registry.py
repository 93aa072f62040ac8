"""The register of the shipped checks.

To add a check, write a function with `@check("Its title")` in one of the modules of this package, and add the
function's name to `CheckCode` in `schemas/profile/checks.py`. That name is the check's code.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import get_args

from cutreview.schemas.profile.checks import CheckCode
from cutreview.tasks.validate.checks.trial import Findings, Trial

CheckFunction = Callable[[Trial], Findings]


@dataclass(frozen=True)
class Check:
    """A check across datasets: its code, its title for people, and the function that yields its findings."""

    code: str
    title: str
    function: CheckFunction


_DEFINED: dict[str, Check] = {}


def check(title: str) -> Callable[[CheckFunction], CheckFunction]:
    """Mark a function as a check with this title."""

    def register(function: CheckFunction) -> CheckFunction:
        code = function.__name__
        if code not in get_args(CheckCode):
            raise LookupError(f"Add '{code}' to CheckCode in schemas/profile/checks.py.")
        _DEFINED[code] = Check(code, title, function)
        return function

    return register


def registered_checks() -> list[Check]:
    """Return the shipped checks in the order of `CheckCode`, which has the most urgent first."""
    for code in get_args(CheckCode):
        if code not in _DEFINED:
            raise LookupError(f"No module that catalogue.py imports has a function '{code}' with @check.")
    return [_DEFINED[code] for code in get_args(CheckCode)]
