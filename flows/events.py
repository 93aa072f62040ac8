"""The events that a team's alerts listen for."""

import re
from contextlib import suppress
from pathlib import Path

from prefect.events import emit_event

from cutreview.flows.artifacts import slug
from cutreview.profiles.loader import read_profile_text
from cutreview.schemas.errors import CutreviewError
from cutreview.tasks.history.layout import PROFILE


def study_name(study: Path) -> str:
    """As far as a broken profile still gives it, or else the folder's name."""
    with suppress(CutreviewError, OSError):
        if found := re.search(r"""^study: *["']?([^"'#\r\n]+)""", read_profile_text(study / PROFILE), re.MULTILINE):
            return found[1].strip()
    return study.name


def announce(study: str, outcome: str, cut: str = "", run: str = "") -> None:
    """`cut` and `run` are empty when the trouble came before any. No cause is given, since it may quote data."""
    resource = {"prefect.resource.id": f"cutreview.study.{slug(study)}", "prefect.resource.name": study}
    payload = {"study": study, "cut": cut, "run": run}
    emit_event(f"cutreview.cut.{outcome}", {**resource, "cutreview.cut": cut}, payload=payload)
