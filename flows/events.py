"""The events that a team's alerts listen for."""

import re
from contextlib import suppress
from pathlib import Path

from prefect.events import emit_event

from cutreview.flows.artifacts import slug
from cutreview.profiles.loader import read_profile_text
from cutreview.schemas.errors import CutreviewError
from cutreview.tasks.history.layout import PROFILE

_STUDY_LINE = re.compile(r"""^study: *["']?([^"'#\r\n]+)""", re.MULTILINE)


def study_name(study: Path) -> str:
    """Return the study's name from its profile, even a broken one, or else the folder's name."""
    with suppress(CutreviewError, OSError):
        found = _STUDY_LINE.search(read_profile_text(study / PROFILE))
        if found:
            return found[1].strip()
    return study.name


def emit_cut_event(study: str, outcome: str, cut: str = "", run: str = "") -> None:
    """Emit the Prefect event `cutreview.cut.<outcome>`.

    `cut` and `run` are empty if the failure came before they were known. No cause is given, since it may quote data.
    """
    resource = {"prefect.resource.id": f"cutreview.study.{slug(study)}", "prefect.resource.name": study}
    payload = {"study": study, "cut": cut, "run": run}
    emit_event(f"cutreview.cut.{outcome}", {**resource, "cutreview.cut": cut}, payload=payload)
