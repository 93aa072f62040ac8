"""What the stages return: references to the tables that they left in the cache, with a few counts.

Each has a method `holds`, which says whether a cached result is still good.
"""

from pathlib import Path

from pydantic import BaseModel, ConfigDict

from cutreview.schemas.changes import ChangeCounts
from cutreview.tasks.history.cache import Shortcut
from cutreview.tasks.history.table_cache import TableCache, TableRef


class VersionTables(BaseModel):
    """The tables that the stages have made so far for a dataset in one cut."""

    model_config = ConfigDict(frozen=True)

    grades: TableRef | None = None
    episodes: TableRef | None = None
    flagged: TableRef | None = None

    def holds(self, study: Path) -> bool:
        """Return whether the tables are still in the cache."""
        return TableCache(study).has(self.grades, self.episodes, self.flagged)


class Graded(BaseModel):
    """The lab grades of one dataset of a transfer."""

    dataset: str
    tables: VersionTables
    graded_results: int

    def holds(self, study: Path) -> bool:
        """Return whether the tables are still in the cache."""
        return self.tables.holds(study)


class Validated(BaseModel):
    """The findings of one dataset's rules, or of the checks across datasets."""

    table: TableRef
    findings: int

    def holds(self, study: Path) -> bool:
        """Return whether the table is still in the cache."""
        return TableCache(study).has(self.table)


class Prepared(BaseModel):
    """A dataset that has been graded, collapsed or flagged, at the baseline and at the current cut."""

    baseline: VersionTables = VersionTables()
    current: VersionTables = VersionTables()
    # How many things the stage made at the current cut, and what they are: "episode", for example.
    count: int = 0
    counted: str = "row"

    def holds(self, study: Path) -> bool:
        """Return whether the tables are still in the cache."""
        return self.baseline.holds(study) and self.current.holds(study)


class Changes(Shortcut):
    """One dataset of the current cut, compared with the baseline."""

    dataset: str
    counts: ChangeCounts
    alignment: TableRef
    # What was compared.
    prepared: Prepared
    # Only a transferred dataset has one.
    lineage: TableRef | None = None

    def holds(self, study: Path) -> bool:
        """Return whether the tables are still in the cache."""
        return TableCache(study).has(self.alignment, self.lineage) and self.prepared.holds(study)


class Hits(Shortcut):
    """The priority hits of one transferred dataset at the current cut."""

    dataset: str
    table: TableRef
    count: int

    def holds(self, study: Path) -> bool:
        """Return whether the table is still in the cache."""
        return TableCache(study).has(self.table)
