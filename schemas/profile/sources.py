"""Settings for a source that sends data on its own schedule, such as a central lab."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from cutreview.schemas.profile.base import Names, OneOrMore, Section
from cutreview.schemas.profile.reading import Reading


class Gate(Section):
    """When a cut is held as implausible."""

    max_row_loss: float = Field(default=0.5, ge=0, le=1)
    study_ids: OneOrMore[str] = []


def _subject_pattern(pattern: str) -> str:
    if pattern.count("{id}") != 1:
        raise ValueError(
            "the pattern must contain {id} exactly once, in the place of the source's ID, as in '01-*-{id}'"
        )
    return pattern


def _upper_case(names: dict[str, str]) -> dict[str, str]:
    return {old.upper(): new.upper() for old, new in names.items()}


class Source(Section):
    """The settings of one source."""

    expect_every: int | None = Field(default=None, ge=1, le=3650)
    read: Reading = Reading()
    skip: OneOrMore[str] = []
    gate: Gate = Gate()
    marker: str | None = None
    settle_seconds: float | None = Field(default=None, ge=0)
    subject_pattern: Annotated[str, AfterValidator(_subject_pattern)] | None = None
    rename: Annotated[dict[str, str], AfterValidator(_upper_case)] = {}
    replaces: Names = []


def source_name(name: str) -> str:
    """Check that a source's name can be a folder in data/, and cannot be taken for a transfer."""
    if not re.fullmatch(r"[^\W\d_][\w-]{0,31}", name):
        raise ValueError(f"'{name}' becomes a folder in data/: use a letter, then up to 31 letters, digits, '-' or '_'")
    if name.lower() == "main":
        raise ValueError(
            "do not list the main source: its transfers go directly into data/, and use the study's settings"
        )
    return name
