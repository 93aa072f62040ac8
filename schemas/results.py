"""What a run reports."""

from dataclasses import dataclass

from pydantic import BaseModel

from cutreview.schemas.changes import ChangeCounts


class ListingResult(BaseModel):
    """The files of one listing, and its review status, as a run reports them."""

    # Paths are from the study folder.
    files: dict[str, str]
    state: str | None = None


class PriorityCount(BaseModel):
    """How many records, and how many subjects, have a hit for one priority."""

    records: int
    subjects: int


class ListingSummary(BaseModel):
    """A listing's title, its counts of changes and its files, for the overview."""

    title: str
    counts: dict[str, int]
    # By suffix, from the cut's folder.
    files: dict[str, str]
    # The earlier cut whose files these are, if nothing that the listing shows was delivered since.
    made_at: str | None = None


class PatientCount(BaseModel):
    """How many subjects have a patient profile, and how many of them have a change."""

    subjects: int
    changed: int


@dataclass(frozen=True)
class Contents:
    """What the other stages made, for the overview to count and link to."""

    datasets: dict[str, ChangeCounts]
    listings: dict[str, ListingSummary]
    patients: PatientCount | None
    warnings: list[str]


class RunResult(BaseModel):
    """The result of one run. Its fields are those of `run --json`."""

    cut: str
    revision: int
    baseline: str | None = None
    run: str = ""
    datasets: dict[str, ChangeCounts] = {}
    priorities: dict[str, PriorityCount] = {}
    # The titles of the priorities that could not be judged, or not for every record; and why, with the fix.
    not_checked: list[str] = []
    not_checked_because: dict[str, list[str]] = {}
    # For each priority that has any, the number of changed records that were not examined, by dataset.
    not_examined: dict[str, dict[str, int]] = {}
    # The files and sheets that may hold data and were not read.
    not_read: list[str] = []
    # The deliveries of this cut's day that are held or cannot be read, while those of other sources were stamped.
    not_stamped: list[str] = []
    # The date of the delivery that each dataset came in.
    as_of: dict[str, str] = {}
    findings: int = 0
    # The codes of the checks across datasets that could not be judged, or not for every record.
    checks_not_made: list[str] = []
    listings: dict[str, ListingResult] = {}
    # The reviewers' worklists, by their paths from the study folder.
    worklists: list[str] = []
    overview: str | None = None
    notes_imported: int = 0
    warnings: list[str] = []
    computed: dict[str, int] = {}
    cached: dict[str, int] = {}
