"""Keep patient data out of a server that must hold none."""

import traceback
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

from prefect.settings import get_current_settings

from cutreview.schemas.errors import CutHeld, CutreviewError, explained
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.history.files import write_text


def counts_only(profile: StudyProfile) -> bool:
    """Prefect Cloud is never sent rows, whatever the profile says."""
    host = urlsplit(get_current_settings().api.url or "").hostname or ""
    return profile.operations.artifacts == "counts" or host.endswith("prefect.cloud")


class Withheld(CutreviewError):
    """Stands in for an error whose text may quote data. `original` never goes to the server."""

    original: BaseException | None = None


def original(error: BaseException) -> BaseException:
    return error.original if isinstance(error, Withheld) and error.original else error


def _withheld(error: Exception, study: Path) -> Withheld:
    name = f"history/errors/{uuid.uuid4().hex[:12]}.txt"
    with suppress(OSError):
        write_text(
            study / name,
            f"{error}\n" if isinstance(error, CutreviewError) else "".join(traceback.format_exception(error)),
        )
    what = "The cut is held" if isinstance(error, CutHeld) else f"A {type(error).__name__} stopped this"
    stand_in = Withheld(
        f"{what}. This server is sent no patient data, so the details are in the study folder, in {name}."
    )
    stand_in.original = error
    return stand_in


@contextmanager
def guarded(study: Path, *, withhold: bool) -> Iterator[None]:
    """Errors that leave this block are fit for the server's log."""
    try:
        try:
            yield
        except OSError as error:
            raise explained(error) from None
    except Exception as error:
        if not withhold or isinstance(error, Withheld):
            raise
        raise _withheld(error, study) from None
