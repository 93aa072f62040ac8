"""Datasets derived from a transferred one: collapsed, timed and flagged."""

from typing import Any, Literal, Self

from pydantic import Field, NonNegativeInt, field_validator, model_validator

from cutreview.schemas.errors import nearest_name
from cutreview.schemas.profile.base import Names, Section, split_names
from cutreview.schemas.profile.conditions import Condition

Pick = Literal["first", "last", "join"]
PRESETS = ("AOCCFL", "AOCCSFL", "AOCCPFL", "AOCCIFL", "AOCCSIFL", "AOCCPIFL")


class Collapse(Section):
    """How adverse event records are joined into episodes."""

    by: Names = Field(min_length=1)
    start: str
    end: str
    # Each column with its values from least to worst, or None for the highest code or the shipped ranking.
    worst: dict[str, list[str] | None] = {}
    unranked: Literal["error", "worst"] = "error"
    other: dict[str, Pick] = {}
    verbatim: str | None = None
    same_onset: bool = True
    contiguous: bool = True
    overlap: bool = True
    gap: NonNegativeInt = 1

    @field_validator("worst", mode="before")
    @classmethod
    def _names_alone(cls, value: Any) -> Any:
        """Accept column names without rankings, as a list or as one text with commas."""
        value = split_names(value)
        if isinstance(value, list) and all(isinstance(name, str) for name in value):
            return dict.fromkeys(value)
        return value


class Timing(Section):
    """How study days and treatment emergence are derived. Columns left out are found by their CDISC names."""

    source: str = Field(default="DM", alias="from")
    or_from: str | None = None
    first_dose: str | None = None
    last_dose: str | None = None
    start: str | None = None
    end: str | None = None
    window: NonNegativeInt | None = None


class Flag(Section):
    """An occurrence flag. Plain text names a preset, such as AOCCFL."""

    name: str
    like: str | None = None
    label: str = ""
    by: Names | None = None
    order: Names | None = None
    where: Condition | None = None

    @model_validator(mode="before")
    @classmethod
    def _text_means_name(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value

    @property
    def preset(self) -> str | None:
        """The preset that this flag is or is like, or None."""
        name = (self.like or self.name).upper()
        return name if name in PRESETS else None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        is_fully_stated = not self.like and self.by is not None and self.order is not None
        if self.preset is None and not is_fully_stated:
            name = self.like or self.name
            raise ValueError(f"'{name}' is not a preset, so it needs 'by' and 'order'. {nearest_name(name, PRESETS)}")
        return self


class Derived(Section):
    """A dataset that is made from a transferred one."""

    source: str = Field(alias="from")
    label: str = ""
    collapse: Collapse | None = None
    timing: Timing | None = None
    flags: list[Flag] = []
    overwrite: bool = False

    @field_validator("source")
    @classmethod
    def _upper_case(cls, name: str) -> str:
        return name.upper()
