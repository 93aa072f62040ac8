"""What all sections of the study profile share."""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict

_Item = TypeVar("_Item")


class Section(BaseModel):
    """The base of every section of the study profile. It refuses unknown keys, and cannot be changed.

    A section's docstring becomes its description in the JSON Schema, which users see in their editors.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, populate_by_name=True, coerce_numbers_to_str=True)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def split_names(value: Any) -> Any:
    """Return a text of names with commas as a list, and any other value as it is."""
    # SAS programmers write a list of variables with blanks between them, but raw exports have blanks
    # inside names, so only commas separate.
    if isinstance(value, str):
        return [name.strip() for name in value.split(",")]
    return value


# A list, for which a single value may be written.
OneOrMore = Annotated[list[_Item], BeforeValidator(_listed)]
# A list of names, which may be written as one text with commas.
Names = Annotated[list[str], BeforeValidator(split_names)]
