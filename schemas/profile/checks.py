"""Settings for the checks across datasets: those that a study turns off, and those that it adds."""

from typing import Any, Literal, Self, get_args

from pydantic import Field, ValidationInfo, field_validator, model_validator

from cutreview.schemas.errors import nearest_name
from cutreview.schemas.profile.base import Names, Section
from cutreview.schemas.profile.conditions import Condition
from cutreview.schemas.profile.reconciliation import RECONCILIATION_RULES

# The message of the standard rule on coding.
NOT_CODED = "the event is not coded"

# The shipped checks, the most urgent first. A line here registers the function of that name in
# `tasks/validate/checks/`, and the checks run and are shown in this order.
CheckCode = Literal[
    "death_not_in_dm",
    "death_only_in_dm",
    "death_flag_and_date",
    "death_dates_differ",
    "death_date_incomplete",
    "fatal_signs_disagree",
    "criterion_but_not_serious",
    "event_after_death",
    "dose_after_death",
    "assessment_after_death",
    "dose_before_consent",
    "dose_after_discontinuation",
    "arms_differ",
    "withdrawn_without_discontinuation",
    "discontinued_without_event",
    "ongoing_with_end_date",
    "resolved_without_end_date",
    "duplicate_event",
    "first_dose_differs",
    "last_dose_differs",
    "visits_out_of_order",
    "no_reference_range",
]
# Profiles that were written before these checks existed may have a check of their own with the same code.
_LATER_CODES = ("criterion_but_not_serious",)
Relation = Literal["eq", "lt", "le", "gt", "ge"]


class Partner(Section):
    """A record of the same subject in another dataset."""

    dataset: str
    where: Condition | None = None
    # For each of its columns, how it compares with a column of the record under check. Plain text stands for `eq`.
    match: dict[str, dict[Relation, str]] = {}

    @field_validator("match", mode="before")
    @classmethod
    def _text_means_equal(cls, match: Any) -> Any:
        if not isinstance(match, dict):
            return match
        return {column: {"eq": test} if isinstance(test, str) else test for column, test in match.items()}


class CustomCheck(Section):
    """A check that a study adds: each record requires, or forbids, a matching record of the same subject."""

    code: str = Field(min_length=1)
    dataset: str
    where: Condition | None = None
    requires: Partner | None = None
    forbids: Partner | None = None
    column: str = ""
    message: str = Field(min_length=1)

    @model_validator(mode="after")
    def _one_partner(self) -> Self:
        if (self.requires is None) == (self.forbids is None):
            raise ValueError("give either 'requires' or 'forbids'")
        return self

    @property
    def partner(self) -> Partner:
        """The record that is required or forbidden."""
        partner = self.requires or self.forbids
        assert partner is not None
        return partner


class Checks(Section):
    """The checks across datasets that a study adds or turns off."""

    own: list[CustomCheck] = []
    turn_off: Names = []

    @field_validator("own")
    @classmethod
    def _distinct_codes(cls, checks: list[CustomCheck]) -> list[CustomCheck]:
        taken = [code for code in get_args(CheckCode) if code not in _LATER_CODES]
        for check in checks:
            if check.code in taken:
                raise ValueError(f"another check has the code '{check.code}'")
            taken.append(check.code)
        return checks

    @field_validator("turn_off")
    @classmethod
    def _known_codes(cls, codes: list[str], info: ValidationInfo) -> list[str]:
        known = [*get_args(CheckCode), *RECONCILIATION_RULES, *(check.code for check in info.data.get("own", []))]
        for code in codes:
            if code not in known:
                raise ValueError(f"no check has the code '{code}'. {nearest_name(code, known)}")
        return codes
