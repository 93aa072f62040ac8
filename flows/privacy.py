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
    """Return whether Prefect's server may be sent only counts, and no patient data.

    Prefect Cloud is never sent rows, whatever the profile says.
    """
    host = urlsplit(get_current_settings().api.url or "").hostname or ""
    return profile.operations.artifacts == "counts" or host.endswith("prefect.cloud")


class Withheld(CutreviewError):
    """Replaces an error whose text may quote data. `original` never goes to the server."""

    original: BaseException | None = None


def original(error: BaseException) -> BaseException:
    """Return the error that a `Withheld` replaced. Return any other error as it is."""
    if isinstance(error, Withheld) and error.original:
        return error.original
    return error


def _withheld(error: Exception, study: Path) -> Withheld:
    """Write the error's details to a file in the study, and return a replacement that names only that file."""
    name = f"history/errors/{uuid.uuid4().hex[:12]}.txt"
    if isinstance(error, CutreviewError):
        details = f"{error}\n"
    else:
        details = "".join(traceback.format_exception(error))
    with suppress(OSError):
        write_text(study / name, details)
    what = "The cut is held" if isinstance(error, CutHeld) else f"A {type(error).__name__} stopped the run"
    replacement = Withheld(
        f"{what}. No patient data is sent to this server, so the details are in the study folder, in {name}."
    )
    replacement.original = error
    return replacement


@contextmanager
def guarded(study: Path, *, withhold: bool) -> Iterator[None]:
    """Make the errors that leave this block fit for the server's log.

    An `OSError` gets a plain explanation. With `withhold`, every error is replaced by a `Withheld`.
    """
    try:
        try:
            yield
        except OSError as error:
            raise explained(error) from None
    except Exception as error:
        if not withhold or isinstance(error, Withheld):
            raise
        raise _withheld(error, study) from None
