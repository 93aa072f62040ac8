"""Validation rules. The shipped ones and a study's own are written alike."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator

from cutreview.schemas.profile.base import Names, OneOrMore, Section
from cutreview.schemas.profile.conditions import Condition


def _pattern(text: str) -> str:
    try:
        re.compile(text)
    except re.error as error:
        raise ValueError(f"this is not a regular expression ({error})") from None
    return text


class Rule(Section):
    """A validation rule: the tests that the values of some columns must pass."""

    column: Names
    when: Condition | None = None
    message: str = ""

    required: bool = False
    type: Literal["date", "number"] | None = None
    allowed: OneOrMore[str] = []
    pattern: Annotated[str, AfterValidator(_pattern)] | None = None
    min: float | None = None
    max: float | None = None
    not_before: str | None = None
    unique_within: Names | None = None
    found_in: str | None = None
