"""The real flow function with no server: a task is called where it is submitted."""

import operator
import uuid
from contextlib import contextmanager
from copy import deepcopy
from inspect import unwrap
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

from cutreview.profiles.loader import load_profile
from cutreview.schemas.errors import CutreviewError, explained
from cutreview.tasks.history.cache import cache_key


class ResultCache:
    """Keeps the results of tasks under the product's own keys, as Prefect does."""

    def __init__(self, study):
        self.study = study
        self.results = {}
        self.hits = 0

    def call(self, function, *arguments):
        key = cache_key(function, *arguments)
        result = self.results.get(key)
        if result is not None and (not hasattr(result, "holds") or result.holds(self.study)):
            self.hits += 1
        else:
            self.results[key] = function(*arguments)
        return deepcopy(self.results[key])


class Called:
    def __init__(self, call, task, *arguments, wait_for=None):
        self.value = self.error = None
        upstream = [other for other in (*arguments, *(wait_for or ())) if isinstance(other, Called)]
        self.is_skipped = any(other.error or other.is_skipped for other in upstream)
        arguments = [argument.value if isinstance(argument, Called) else argument for argument in arguments]
        self.state = SimpleNamespace(name="NotReady" if self.is_skipped else "Final")
        try:
            self.value = None if self.is_skipped else call(task.fn, *arguments)
        except (CutreviewError, OSError) as error:
            self.error = explained(error) if isinstance(error, OSError) else error

    def wait(self):
        pass

    def result(self):
        if self.error:
            raise self.error
        return self.value


@contextmanager
def _recorded_run(study, cut, date, requested_by, *, catch_up_with, complete_only, will_render):
    from cutreview.flows.record import RunRecord
    from cutreview.flows.run import Run

    text = (Path(study) / "study.yaml").read_text(encoding="utf-8")
    profile = load_profile(Path(study) / "study.yaml")
    record = RunRecord(requested_by, text, str(uuid.uuid4()), criteria_text=profile.labs.criteria_text)
    run = Run(Path(study), profile, record, cut, date, complete_only=complete_only)
    if catch_up_with:
        run.catch_up(unwrap(catch_up_with.fn))
    with run.recording():
        yield run
    if catch_up_with:
        run.refresh_newest_cut(unwrap(catch_up_with.fn))


def run_inline(study, cut="", baseline="", accept=False, cache=None, **options):
    from cutreview.flows.review_cut import review_cut

    call = cache.call if cache else operator.call
    with (
        patch("prefect.Task.submit", lambda *arguments, **options: Called(call, *arguments, **options)),
        patch("cutreview.flows.review_cut.recorded_run", _recorded_run),
        patch("cutreview.flows.run.publish_artifacts"),
    ):
        return unwrap(review_cut.fn)(str(study), cut, baseline, accept, requested_by="tester", **options)
