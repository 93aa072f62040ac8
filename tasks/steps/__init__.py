"""A run as a list of steps. A step is plain work with a cache key, and knows nothing of Prefect."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from cutreview.schemas.errors import CutreviewError
from cutreview.schemas.history import FileRef
from cutreview.tasks.history.files import is_whole

STAGES = ("ingest", "validate", "stamp", "diff", "collapse", "flag", "render")


class Made(BaseModel):
    """What a step leaves: references to files, and a few facts. Never rows of data."""

    outputs: list[FileRef] = []
    # Working files in the cache.
    tables: list[FileRef] = []
    facts: dict[str, Any] = {}
    warnings: list[str] = []


@dataclass(frozen=True)
class Step:
    stage: str
    subject: str
    key: str
    work: Callable[[], Made]
    # A further test of a cached result, beyond its files being whole.
    check: Callable[[Made], bool] | None = None
    # The subjects of the last stage's steps that this one builds on. None for all.
    after: tuple[str, ...] | None = None
    dataset: str | None = None

    def still_holds(self, made: Made, study: Path) -> bool:
        files = (*made.outputs, *made.tables)
        return all(is_whole(study, file) for file in files) and (self.check is None or self.check(made))


Outcome = Made | CutreviewError
# Carries out steps, which may be side by side, and gives each one's result or error.
Runner = Callable[[list[Step]], list[Outcome]]


def run_directly(steps: list[Step]) -> list[Outcome]:
    outcomes: list[Outcome] = []
    for step in steps:
        try:
            outcomes.append(step.work())
        except CutreviewError as error:
            outcomes.append(error)
    return outcomes


def all_made(outcomes: list[Outcome]) -> list[Made]:
    """The results, or one error that names every problem, so that all can be mended at once."""
    errors = list({str(outcome): outcome for outcome in outcomes if isinstance(outcome, CutreviewError)}.values())
    if errors:
        raise errors[0] if len(errors) == 1 else type(errors[0])("\n".join(map(str, errors)))
    return [outcome for outcome in outcomes if isinstance(outcome, Made)]
