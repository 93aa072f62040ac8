"""How a study runs unattended."""

from typing import Literal

from pydantic import Field, PositiveInt

from cutreview.schemas.profile.base import Section


class Operations(Section):
    """How the study is watched and run, and what is sent to Prefect."""

    artifacts: Literal["rows", "counts"] = "rows"
    artifact_rows: int = Field(default=100, ge=1, le=1000)
    settle_seconds: float = Field(default=60, ge=0)
    marker: str | None = None
    runner: Literal["threads", "dask"] = "threads"
    workers: PositiveInt | None = None
    dask_address: str | None = None
