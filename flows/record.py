"""What a run leaves on record: its manifest and its warnings."""

import platform
import re
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from prefect import get_run_logger
from prefect.runtime import flow_run

from cutreview.schemas.history import Manifest
from cutreview.tasks.history import History, audit

_SOFTWARE = ("cutreview", "prefect", "pandas", "pyarrow", "numpy", "pandera", "pyreadstat", "openpyxl", "typst")


@dataclass
class RunRecord:
    """Filled in as the run goes, so that a run that fails still says how far it came."""

    user: str
    profile_text: str
    prefect_run: str = field(default_factory=lambda: str(flow_run.get_id()))
    started_at: str = field(default_factory=audit.now)
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        """A retry keeps Prefect's id, so the name has the time and the attempt too."""
        attempt = f"-{count}" if (count := flow_run.get_run_count()) > 1 else ""
        return f"{re.sub(r'[-:]', '', self.started_at[:19])}-{self.prefect_run[-8:]}{attempt}"

    def log_warnings(self, *, withhold: bool) -> None:
        counted = [f"{len(self.warnings)} warnings; the run's manifest has them."]
        for warning in counted if withhold and self.warnings else self.warnings:
            get_run_logger().warning(warning)

    def save(self, study: Path, cut: str, outcome: str, error: str) -> None:
        manifest = Manifest(
            run=self.name,
            prefect_run=self.prefect_run,
            requested_by=self.user,
            started_at=self.started_at,
            finished_at=audit.now(),
            outcome=outcome,  # type: ignore[arg-type]
            cut=cut,
            profile=self.profile_text,
            software={"python": platform.python_version(), **{package: version(package) for package in _SOFTWARE}},
            error=error,
            warnings=self.warnings,
            **self.facts,
        )
        History(study).add_run(manifest)
