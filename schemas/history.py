"""The records that a study's history stores. Each carries the version of its format."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from cutreview.schemas.dataset import READERS, SourceFile

# Each format only adds to the one before, so earlier records are read as they are. docs/architecture.md lists them.
FORMAT_VERSION = 3
# The name of the main source, whose transfers are directly in the landing folder.
MAIN = ""


class Record(BaseModel):
    """The base of every stored record. Its field names are part of the stored format."""

    model_config = ConfigDict(frozen=True)

    version: int = FORMAT_VERSION


class FileRef(BaseModel):
    """A file of the study, by its path and its hash."""

    model_config = ConfigDict(frozen=True)

    # From the study folder, with forward slashes.
    path: str
    sha256: str


class LogEntry(Record):
    """One entry of the audit log."""

    number: int
    at: str
    user: str
    event: Literal["stamp", "acceptance", "notes", "reopening", "run", "report"]
    cut: str
    summary: str
    record: FileRef | None = None
    # The hash of the entry before this one.
    previous: str
    hash: str = ""

    @property
    def outcome(self) -> str | None:
        """How the run ended, or None if the entry is not about a run. This saves reading the run's manifest."""
        return self.summary.rpartition(" ")[2] if self.event == "run" else None


class Snapshot(BaseModel):
    """One dataset of a cut, as the history stores it."""

    model_config = ConfigDict(frozen=True)

    name: str
    sha256: str
    rows: int
    columns: list[str]
    sources: list[SourceFile]
    remarks: list[str] = []
    study_ids: list[str] = []
    # For a SUPP-- dataset, the domains that it qualifies.
    parents: list[str] = []
    # The queries of an ODM export, which go with its list of subjects. They are no dataset, and are never compared.
    queries: "Snapshot | None" = None
    # Whether it is a list of queries, which may lose any number of rows as they are closed.
    may_shrink: bool = False

    @property
    def with_queries(self) -> "list[Snapshot]":
        """This snapshot, and that of its queries if it has any."""
        return [self, self.queries] if self.queries else [self]


class SubjectLinks(BaseModel):
    """How the subjects of a dataset from another system are named in the study's dataset of subjects."""

    model_config = ConfigDict(frozen=True)

    column: str
    # If the dataset has a column of sites, each ID below is the site, a tab and the ID.
    site_column: str | None = None
    # Each ID as it was sent, with the study's ID, where the two differ.
    ids: dict[str, str] = {}
    # Each ID that could not be linked, with the study's IDs that it may stand for.
    unlinked: dict[str, list[str]] = {}
    # False if the cut does not say who the study's subjects are, so that an unknown ID is no finding.
    is_checked: bool = True


class Transfer(Record):
    """The files that a data provider sent at one time, and the datasets that were read from them.

    In a study with several sources, a cut is made of one such transfer from each, which are its `deliveries`.
    """

    name: str
    date: str
    time: str = ""
    date_source: Literal["name", "option", "modified"]
    # Each file's path inside the transfer, with its SHA-256.
    files: dict[str, str]
    # A fingerprint of the profile's settings for reading.
    reading: str
    # The latest generation of file formats that was read. Files in later formats were ignored.
    formats: int = 1
    datasets: dict[str, Snapshot]
    # Rows by dataset before qualifiers were merged.
    received: dict[str, int]
    # The files in a format that can be read which gave no dataset.
    left_out: list[str] = []
    # The files and sheets that may hold data and gave no dataset. It is empty in a cut of an earlier release.
    not_read: list[str] = []
    # The datasets that were not sent and were carried forward, each with the date on which it was last sent.
    carried: dict[str, str] = {}
    # The transfer of each source, by the source's name. It is empty in a study with one source.
    deliveries: dict[str, "Transfer"] = {}
    # By dataset.
    links: dict[str, SubjectLinks] = {}

    def as_delivery(self) -> "Transfer":
        """Return the transfer of one source as a later cut holds it, without what belongs to its own cut."""
        return Transfer(**{name: getattr(self, name) for name in Transfer.model_fields if name != "links"})

    @property
    def by_source(self) -> dict[str, "Transfer"]:
        """The transfer of each source, also in a study that has only the main one."""
        return self.deliveries or {MAIN: self}

    def source_of(self, dataset: str) -> str:
        """Return the name of the source that sent a dataset. It is empty for the main source."""
        senders = [source for source, delivery in self.deliveries.items() if dataset in delivery.datasets]
        # The main source sorts first, and another source may replace one of its datasets.
        return max(senders, default=MAIN)

    def as_of(self, dataset: str) -> str:
        """Return the date of the delivery that a dataset came in, as YYYY-MM-DD."""
        delivery = self.by_source.get(self.source_of(dataset), self)
        return delivery.carried.get(dataset, delivery.date)

    @property
    def snapshots(self) -> list[Snapshot]:
        """All the snapshots that it names, also those of datasets that another source replaces."""
        delivered = [snapshot for delivery in self.deliveries.values() for snapshot in delivery.datasets.values()]
        return [stored for snapshot in (*self.datasets.values(), *delivered) for stored in snapshot.with_queries]

    @property
    def moment(self) -> tuple[str, str, str]:
        """The key by which transfers sort in time: the date, the time and then the name."""
        return self.date, self.time, self.name

    @property
    def is_outdated(self) -> bool:
        """Whether it was read by the readers of an earlier release."""
        return any(source.readers < READERS for snapshot in self.datasets.values() for source in snapshot.sources)

    def cells(self, dataset: str) -> int:
        """Return the number of cells in a dataset, or 0 if the transfer lacks it."""
        snapshot = self.datasets.get(dataset)
        return snapshot.rows * len(snapshot.columns) if snapshot else 0

    @property
    def study_ids(self) -> list[str]:
        """The study IDs in all of its datasets, sorted."""
        return sorted({study for snapshot in self.datasets.values() for study in snapshot.study_ids})


class Cut(Transfer):
    """A stamped transfer: one row of DOTsaved."""

    revision: int
    stamped_at: str
    run: str
    accepted_by: str | None = None
    accepted: list[str] = []
    # Never stored. The datasets that it lacked and that a later cut sees in it, each with its date.
    filled: dict[str, str] = Field(default={}, exclude=True)

    def as_of(self, dataset: str) -> str:
        """Return the date of the delivery that a dataset came in, as YYYY-MM-DD."""
        return self.filled.get(dataset) or super().as_of(dataset)

    @property
    def ref(self) -> str:
        """The permanent name of this revision, such as `20240101@1`."""
        return f"{self.name}@{self.revision}"

    @property
    def position(self) -> tuple[str, str, str, int]:
        """The key by which revisions sort: the moment of the transfer, and then the revision."""
        return (*self.moment, self.revision)

    @property
    def timestamp(self) -> str:
        """The date as `_20240101`, followed by `T` and the time if the cut has one."""
        date = self.date.replace("-", "")
        return f"_{date}T{self.time}" if self.time else f"_{date}"


class StoppedDelivery(BaseModel):
    """A transfer that a run did not stamp."""

    model_config = ConfigDict(frozen=True)

    # Its path in the landing folder.
    name: str
    # Why, if the run went on without it. Otherwise the run's error says why.
    problem: str = ""
    # If it could be read, the deaths, serious events and alarming lab results in it. These lines hold patient data.
    signals: list[str] = []


class Manifest(Record):
    """The record of one run: who asked for it, what went in and what came out."""

    run: str
    prefect_run: str
    requested_by: str
    started_at: str
    finished_at: str
    outcome: Literal["finished", "stamped", "held", "failed"]
    cut: str
    revision: int | None = None
    baseline: str | None = None
    baseline_named: bool = False
    # How many entries of the audit log the outputs were made from.
    log_length: int = 0
    inputs: dict[str, str] = {}
    profile: str
    # The text of the file that `labs.criteria` names.
    criteria: str = ""
    software: dict[str, str]
    outputs: list[FileRef] = []
    # How many tasks of each stage ran, and how many came from the cache.
    computed: dict[str, int] = {}
    cached: dict[str, int] = {}
    error: str = ""
    warnings: list[str] = []
    stopped: list[StoppedDelivery] = []
