"""Listings: which rows and columns reviewers see, and how."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from cutreview.schemas.profile.base import Names, OneOrMore, Section
from cutreview.schemas.profile.conditions import Condition
from cutreview.schemas.profile.styles import Line, Page, Style
from cutreview.schemas.templates import parse_template

Format = Literal["xlsx", "html", "rtf", "pdf"]
Show = Literal["all", "changes", "current", "old"]
Align = Literal["left", "centre", "center", "right"]


class Display(Section):
    """How a column's values are worded. It never affects what counts as a change."""

    values: dict[str, str] = {}
    case: Literal["upper", "lower", "title", "sentence"] | None = None
    date_format: str | None = None


class Column(Display):
    """One source column, or a composite `cell` template. Plain text stands for `{column: text}`."""

    column: str | None = None
    cell: str | None = None
    label: str | None = None
    width: float | None = Field(default=None, ge=2, le=200)
    align: Align | None = None
    once: bool = False
    key: bool | None = None

    @model_validator(mode="before")
    @classmethod
    def _text_means_column(cls, value: Any) -> Any:
        return {"column": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.column is None) == (self.cell is None):
            raise ValueError("give either 'column' or 'cell'")
        if self.cell is not None:
            parse_template(self.cell)
        return self


class Output(Section):
    """Settings that stand at the top of the profile, and that a listing can replace."""

    formats: OneOrMore[Format] = ["xlsx", "html"]
    style: Style = Style()
    show: Show = "all"
    page: Page = Page()
    headers: Literal["both", "labels", "names"] = "both"
    date_format: str | None = None
    print_notes: bool = False
    print_columns: Literal["all", "main"] | list[Column] = "all"


class Listing(Output):
    """One listing: its dataset, rows, columns and titles."""

    dataset: str
    titles: OneOrMore[Line] = []
    footnotes: OneOrMore[Line] = []
    where: Condition | None = None
    join: dict[str, Names] = {}
    sort: Names = []
    columns: list[Column] = []
    display: dict[str, Display] = {}
    track: Literal["all", "shown"] = "all"
