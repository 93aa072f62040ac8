"""The overview page, patient profiles and reviewers' columns."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from cutreview.schemas.profile.base import Names, OneOrMore, Section
from cutreview.schemas.profile.conditions import Condition
from cutreview.schemas.profile.listings import Column, Format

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
    dataset: str | None = None
    treatment: str | None = None
    window: int | None = Field(default=None, ge=0)


class Overview(Section):
    priorities: list[Priority] = []
    standard_priorities: bool = True
    incidence: Incidence = Incidence()

    def only_priorities(self) -> "Overview":
        return Overview(priorities=self.priorities, standard_priorities=self.standard_priorities)


class ProfileSection(Section):
    title: str = ""
    columns: list[Column] = []
    sort: Names = []


class PatientProfiles(Section):
    formats: OneOrMore[Format] = ["html"]
    only_changed: bool = False
    # An HTML page for each batch of subjects, in place of one a subject. Unless stated, the study's size decides.
    packed: bool | None = None
    sections: dict[str, ProfileSection | None] = {}
    other_datasets: bool = True


class ReviewerColumn(Section):
    name: str
    choices: list[str] = []

    @model_validator(mode="before")
    @classmethod
    def _plain(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value

    @field_validator("name")
    @classmethod
    def _not_reserved(cls, name: str) -> str:
        if " ".join(name.lower().split()) in (*_RESERVED, ""):
            raise ValueError(f"every workbook has a column '{name}' already")
        return name

    @field_validator("choices")
    @classmethod
    def _fit_a_drop_down(cls, choices: list[str]) -> list[str]:
        if len(",".join(choices)) > 255 or any("," in choice or '"' in choice for choice in choices):
            raise ValueError("Excel's drop-downs hold 255 characters in all, and no commas or quotes")
        return choices
