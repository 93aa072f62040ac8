"""Settings for one dataset: where it comes from, what it means, and which record is which."""

from pydantic import NonNegativeFloat

from cutreview.schemas.meanings import DatasetKind, Role
from cutreview.schemas.profile.base import Names, OneOrMore, Section
from cutreview.schemas.profile.reading import Reading
from cutreview.schemas.profile.rules import Rule

# The settings that decide what a file is read as.
READING = ("files", "read", "rename", "drop")


class DatasetProfile(Section):
    """The settings of one dataset."""

    files: OneOrMore[str] = []
    read: Reading = Reading()
    rename: dict[str, str] = {}
    drop: Names = []

    kind: DatasetKind | None = None
    roles: dict[Role, Names] = {}
    # For a column, what its values stand for.
    values: dict[str, dict[str, str]] = {}

    subject: str | None = None
    keys: Names = []
    natural_key: Names | None = None
    sequence: str | None = None
    ignore: Names = []
    # Bookkeeping columns that are compared all the same.
    compare: Names = []
    # A subject's former ID, with the one that replaced it.
    subject_ids: dict[str, str] = {}
    tolerance: dict[str, NonNegativeFloat] = {}

    rules: list[Rule] = []
