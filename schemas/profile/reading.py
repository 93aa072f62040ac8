"""Settings for reading the files of a transfer."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, PositiveInt

from cutreview.schemas.encodings import known_encoding
from cutreview.schemas.profile.base import Names, OneOrMore, Section


def _delimiter(text: str) -> str:
    if text.lower() in ("tab", "\\t"):
        return "\t"
    if len(text) != 1 or not text.isascii() or text in '"\r\n':
        raise ValueError("give one character, or the word tab")
    return text


class ItemColumns(Section):
    """The columns of an item-per-row export whose names are not the usual ones."""

    item: str
    value: str
    # Together they identify a record: the subject first, then columns such as the visit and the line number.
    record: Names = Field(min_length=1)
    label: str | None = None
    form: str | None = None


class Reading(Section):
    """How files are read. Each setting is needed only where a file is ambiguous."""

    # If this is not set, a file is one table, as with `plain`. `auto` recognises each layout by its columns.
    layout: Literal["plain", "auto", "redcap", "secutrial", "castor", "openclinica", "items"] | None = None
    item_columns: ItemColumns | None = None
    encoding: Annotated[str, AfterValidator(known_encoding)] | None = None
    delimiter: Annotated[str, AfterValidator(_delimiter)] | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    date_origin: Literal["excel", "sas"] | None = None
    year_cutoff: int = Field(default=1940, ge=1800, le=2100)
    header_row: PositiveInt | None = None
    label_row: bool | None = None
    missing: OneOrMore[str] = []
