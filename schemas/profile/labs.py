"""How laboratory results are graded and screened."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, NonNegativeInt

from cutreview.schemas.profile.base import Section


def _version(value: Any) -> Any:
    """Accept 5 for CTCAE 5.0, and 4 for CTCAE 4.03."""
    return {"5": "5.0", "4": "4.03"}.get(str(value), str(value))


class Labs(Section):
    """How laboratory results are graded and screened."""

    ctcae: Annotated[Literal["5.0", "4.03", "none"], BeforeValidator(_version)] = "5.0"
    # The study's own names for tests and units, each with the shipped name, or `none` for a test not to grade.
    tests: dict[str, str] = {}
    units: dict[str, str] = {}
    liver_window: NonNegativeInt = 30
