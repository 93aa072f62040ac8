"""The ingest stage: files as they arrive, to datasets."""

from cutreview.tasks.ingest.api import read_dataset

__all__ = ["read_dataset"]
