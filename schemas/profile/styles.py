"""Colour styles and page set-up."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from cutreview.schemas.errors import nearest_name
from cutreview.schemas.profile.base import Section

_NAMED_COLOURS = {
    "black": "000000",
    "blue": "0000FF",
    "green": "008000",
    "grey": "808080",
    "gray": "808080",
    "orange": "FFA500",
    "pink": "FFC0CB",
    "purple": "800080",
    "red": "FF0000",
    "white": "FFFFFF",
    "yellow": "FFFF00",
}


def _colour(text: str) -> str:
    """Return a colour as RRGGBB, or empty text for none."""
    if text.lower() == "none":
        return ""
    digits = _NAMED_COLOURS.get(text.lower(), text.removeprefix("#"))
    if digits and not re.fullmatch(r"[0-9A-Fa-f]{6}", digits):
        raise ValueError(f"'{text}' is not six hex digits such as C6EFCE. {nearest_name(text, _NAMED_COLOURS)}")
    return digits.upper()


Colour = Annotated[str, AfterValidator(_colour)]


class Look(Section):
    """How a cell is drawn. Colours are RRGGBB, or empty for none."""

    colour: Colour = ""
    fill: Colour = ""
    bold: bool = False
    italic: bool = False
    strikethrough: bool = False


class Style(Section):
    """A shipped style, with any part of its looks replaced."""

    name: Literal["highlight", "redline"] = "highlight"
    new: Look = Look()
    updated: Look = Look()
    old: Look = Look()
    deleted: Look = Look()

    @model_validator(mode="before")
    @classmethod
    def _text_means_name(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value


class Page(Section):
    """The paper and font size of RTF and PDF outputs."""

    paper: Literal["A4", "Letter"] = "A4"
    font_size: float = Field(default=8, ge=5, le=14)


class Line(Section):
    """A title or footnote. Plain text stands for `{left: text}`."""

    left: str = ""
    centre: str = Field(default="", validation_alias="center")
    right: str = ""

    @model_validator(mode="before")
    @classmethod
    def _text_means_left(cls, value: Any) -> Any:
        return {"left": value} if isinstance(value, str) else value
