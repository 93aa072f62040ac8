"""How laboratory results are graded and screened."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, FiniteFloat, NonNegativeInt, model_validator
from pydantic.json_schema import SkipJsonSchema

from cutreview.schemas.profile.base import Section


def _version(value: Any) -> Any:
    """Accept 6 for CTCAE 6.0, 5 for 5.0, and 4 for 4.03."""
    return {"6": "6.0", "5": "5.0", "4": "4.03"}.get(str(value), str(value))


class ReferenceRange(Section):
    """The unit and the reference range of a test, for results that come without them."""

    test: str
    unit: str | None = None
    low: FiniteFloat | None = None
    high: FiniteFloat | None = None
    site: str | None = None
    sex: str | None = None

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.unit is None and self.low is None and self.high is None:
            raise ValueError("give at least one of unit, low and high")
        if self.low is not None and self.high is not None and self.low >= self.high:
            raise ValueError("low must be less than high")
        return self


class Labs(Section):
    """How laboratory results are graded and screened."""

    ctcae: Annotated[Literal["6.0", "5.0", "4.03", "none"], BeforeValidator(_version)] = "5.0"
    criteria: str | None = None
    # The loader puts that file's text here, so that every cache key covers it and no task reads the file.
    criteria_text: SkipJsonSchema[str] = ""
    # The study's own names for tests and units, each with the shipped name, or `none` for a test not to grade.
    tests: dict[str, str] = {}
    units: dict[str, str] = {}
    ranges: list[ReferenceRange] = []
    liver_window: NonNegativeInt = 30

    @property
    def gives_grades(self) -> bool:
        """Whether results are graded at all."""
        return self.ctcae != "none" or self.criteria is not None

    @property
    def scale_name(self) -> str:
        """What results are graded by, such as `CTCAE 5.0`."""
        version = f"CTCAE {self.ctcae}" if self.ctcae != "none" else None
        return " or ".join(name for name in (self.criteria, version) if name)
