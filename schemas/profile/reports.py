"""The overview page, patient profiles and reviewers' columns."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from cutreview.schemas.profile.base import Names, OneOrMore, Section
from cutreview.schemas.profile.conditions import Condition
from cutreview.schemas.profile.listings import Column, Format

# The columns that every workbook has, in lower case.
_RESERVED = ("change", "change details", "new or changed?", "reviewer notes", "note details", "row id")


class Priority(Section):
    """A change to look at first. Rules with one title share a list."""

    title: str
    dataset: Names
    becomes: Condition | None = None
    ceases: Condition | None = None
    deleted: Condition | None = None
    raised: Names = []

    @model_validator(mode="after")
    def _has_a_test(self) -> Self:
        if self.becomes is None and self.ceases is None and self.deleted is None and not self.raised:
            raise ValueError("give one of 'becomes', 'ceases', 'deleted' or 'raised'")
        return self


class Incidence(Section):
    """The overview's table of subjects with adverse events."""

    dataset: str | None = None
    treatment: str | None = None
    window: int | None = Field(default=None, ge=0)


class Overview(Section):
    """What the overview shows first: the priorities and the incidence table."""

    priorities: list[Priority] = []
    standard_priorities: bool = True
    until_reviewed: bool = True
    incidence: Incidence = Incidence()

    def only_priorities(self) -> "Overview":
        """Return a copy with only the settings that decide the priorities."""
        return Overview(priorities=self.priorities, standard_priorities=self.standard_priorities)


class ProfileSection(Section):
    """One dataset's section of a patient profile."""

    title: str = ""
    columns: list[Column] = []
    sort: Names = []


class PatientProfiles(Section):
    """Which patient profiles are written, and what they show."""

    formats: OneOrMore[Format] = ["html"]
    only_changed: bool = False
    # An HTML page for each batch of subjects, in place of one per subject. Unless stated, the study's size decides.
    packed: bool | None = None
    sections: dict[str, ProfileSection | None] = {}
    other_datasets: bool = True


class ReviewerColumn(Section):
    """A workbook column that reviewers fill in. Plain text stands for `{name: text}`."""

    name: str
    choices: list[str] = []

    @model_validator(mode="before")
    @classmethod
    def _text_means_name(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value

    @field_validator("name")
    @classmethod
    def _not_reserved(cls, name: str) -> str:
        plain_name = " ".join(name.lower().split())
        if not plain_name or plain_name in _RESERVED:
            raise ValueError(f"every workbook has a column '{name}' already")
        return name

    @field_validator("choices")
    @classmethod
    def _fit_a_drop_down(cls, choices: list[str]) -> list[str]:
        is_too_long = len(",".join(choices)) > 255
        has_comma_or_quote = any("," in choice or '"' in choice for choice in choices)
        if is_too_long or has_comma_or_quote:
            raise ValueError(
                "the choices of an Excel drop-down can have 255 characters in total, and no commas or quotes"
            )
        return choices
