"""What a run records about itself: its manifest and its warnings."""

import platform
import re
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from prefect import get_run_logger
from prefect.runtime import flow_run

from cutreview.schemas.history import FileRef, Manifest, StoppedDelivery
from cutreview.tasks.history import History, audit

Outcome = Literal["finished", "stamped", "held", "failed"]

_SOFTWARE = ("cutreview", "prefect", "pandas", "pyarrow", "numpy", "pandera", "pyreadstat", "openpyxl", "typst")


@dataclass
class RunRecord:
    """The contents of a run's manifest, before it is saved.

    It is filled in as the run goes, so that a run that fails still says how far it came.
    """

    user: str
    profile_text: str
    prefect_run: str = field(default_factory=lambda: str(flow_run.get_id()))
    started_at: str = field(default_factory=audit.now)
    warnings: list[str] = field(default_factory=list)

    # The text of the profile's file of criteria, if it has one.
    criteria_text: str = ""

    # The deliveries that are held, or were left out of the cut.
    stopped: list[StoppedDelivery] = field(default_factory=list)

    # Set once the cut is stamped. `inputs` has the hash of each transferred file.
    revision: int | None = None
    inputs: dict[str, str] = field(default_factory=dict)

    # Set once the baseline is chosen. `log_length` is the number of entries in the audit log at that time.
    baseline: str | None = None
    baseline_named: bool = False
    log_length: int = 0

    # Set once outputs are rendered.
    outputs: list[FileRef] = field(default_factory=list)

    # Set at the end: how many tasks of each stage ran, and how many came from the cache.
    computed: dict[str, int] = field(default_factory=dict)
    cached: dict[str, int] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The run's name in the history.

        A retry keeps Prefect's ID, so the name has the time and the attempt too.
        """
        started = re.sub(r"[-:]", "", self.started_at[:19])
        name = f"{started}-{self.prefect_run[-8:]}"
        attempt = flow_run.get_run_count()
        return f"{name}-{attempt}" if attempt > 1 else name

    def log_warnings(self, *, withhold: bool) -> None:
        """Write the warnings to Prefect's log. With `withhold`, write only their number, since they may quote data."""
        if withhold and self.warnings:
            get_run_logger().warning(
                f"{len(self.warnings)} warnings. Read them in the run's manifest, in history/runs."
            )
            return
        for warning in self.warnings:
            get_run_logger().warning(warning)

    def save(self, study: Path, cut: str, outcome: Outcome, error: str) -> None:
        """Add the run's manifest to the study's history."""
        manifest = Manifest(
            run=self.name,
            prefect_run=self.prefect_run,
            requested_by=self.user,
            started_at=self.started_at,
            finished_at=audit.now(),
            outcome=outcome,
            cut=cut,
            revision=self.revision,
            baseline=self.baseline,
            baseline_named=self.baseline_named,
            log_length=self.log_length,
            inputs=self.inputs,
            profile=self.profile_text,
            criteria=self.criteria_text,
            software=_software_versions(),
            outputs=self.outputs,
            computed=self.computed,
            cached=self.cached,
            error=error,
            warnings=self.warnings,
            stopped=self.stopped,
        )
        History(study).add_run(manifest)


def _software_versions() -> dict[str, str]:
    packages = {package: version(package) for package in _SOFTWARE}
    return {"python": platform.python_version(), **packages}
