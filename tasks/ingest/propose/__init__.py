"""Propose a study profile from what a transfer holds."""

from cutreview.tasks.ingest.propose.given import given_profile
from cutreview.tasks.ingest.propose.profile import init_study

__all__ = ["given_profile", "init_study"]
