"""What stands around the stages: the study's lock, catching up, handing out, and the record of the run."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from uuid import UUID

from prefect import get_client, get_run_logger
from prefect.runtime import flow_run

from cutreview.flows.artifacts import publish_artifacts
from cutreview.flows.events import announce, study_name
from cutreview.flows.interrupts import under_way
from cutreview.flows.privacy import counts_only, guarded, original
from cutreview.flows.progress import report
from cutreview.flows.record import RunRecord
from cutreview.flows.render import Rendered
from cutreview.flows.runners import run_tags, study_runner
from cutreview.flows.stages import RETRY_DELAYS, raise_all
from cutreview.profiles.loader import parse_profile, read_profile_text
from cutreview.schemas.errors import CutHeld, CutreviewError, FileChanged, HistoryError, PassingFault, explained
from cutreview.schemas.history import Cut
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.results import ListingResult, RunResult
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history import History, audit
from cutreview.tasks.history.files import absolute, is_in_use
from cutreview.tasks.history.layout import LANDING, PROFILE
from cutreview.tasks.history.lock import study_lock
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.history.stale import remember_stale, stale_outputs, stale_warning
from cutreview.tasks.ingest.landing.arrivals import loose_files
from cutreview.tasks.ingest.landing.pending import Landed, remember_attempt
from cutreview.tasks.ingest.staging import Delivery
from cutreview.tasks.render.distribution import Distribution, distribute_workbooks
from cutreview.tasks.render.start_page import write_start_page
from cutreview.tasks.review.incoming.completed import store_reviews
from cutreview.tasks.review.reviews import StudyReviews
from cutreview.tasks.stamp import reading_warnings


@contextmanager
def recorded_run(
    study: str, cut: str, date: str, requested_by: str, *, catch_up_with: Callable[..., object] | None
) -> Iterator["Run"]:
    """`catch_up_with` is the flow that stamps the earlier cuts."""
    folder, run = absolute(study), None
    try:
        record = RunRecord(requested_by.strip() or audit.current_user(), read_profile_text(folder / PROFILE))
        profile = parse_profile(record.profile_text, folder / PROFILE)
        withhold = counts_only(profile)
        with under_way(UUID(record.prefect_run)), guarded(folder, withhold=withhold), study_lock(folder, _say_waiting):
            run = Run(folder, profile, record, cut.strip(), date)
            _introduce(run)
            if catch_up_with:
                run.catch_up(catch_up_with)
            with run.recording(), study_runner().working_on(folder, profile, run.cut):
                try:
                    yield run
                finally:
                    record.facts |= study_runner().counts()
                    record.log_warnings(withhold=withhold)
    except Exception as error:
        outcome = "held" if isinstance(original(error), CutHeld) else "failed"
        if run:
            announce(run.profile.study, outcome, run.cut, run.record.name)
        else:
            announce(study_name(folder), outcome, cut.strip())
        raise
    if run.has_rendered:
        announce(profile.study, "finished", run.cut, record.name)


def _say_waiting() -> None:
    report("waiting for another run of this study")
    get_run_logger().info("Waiting for another run of this study to finish.")


def _introduce(run: "Run") -> None:
    """Name and tag the run, now that its cut is known."""
    tags = {*flow_run.get_tags(), *run_tags(run.profile, run.cut)}
    with get_client(sync_client=True) as client:
        client.update_flow_run(UUID(run.record.prefect_run), name=f"{run.profile.study} {run.cut}", tags=tags)


class Run:
    def __init__(self, study: Path, profile: StudyProfile, record: RunRecord, wanted: str, date: str) -> None:
        self.study, self.profile, self.record, self._date = study, profile, record, date
        self._landed = Landed(History(study), profile)
        self.cut = self._landed.choose(wanted, date)
        self.artifact_rows = 0 if counts_only(profile) else profile.operations.artifact_rows
        self._result, self._refused = RunResult(cut=self.cut, revision=0), list[str]()
        record.warnings += [
            f"{LANDING}/{path.name} is in no cut's folder, and was not read." for path in loose_files(study)
        ]

    @property
    def has_rendered(self) -> bool:
        return self._result.overview is not None

    def catch_up(self, flow: Callable[..., object]) -> None:
        """Stamp earlier cuts. One that is held or broken gives a warning, and is not tried again until it changes."""
        landed, names = self._landed, self._landed.in_order(self._date)
        for earlier in (landed.arrivals[name] for name in names[: names.index(self.cut)] if name in landed.arrivals):
            problem = landed.last_attempt(earlier)
            if problem is None or (not problem and landed.is_outdated(earlier.name)):
                landed.confirmed.pop(earlier.name, None)
                problem = ""
                try:
                    flow(str(self.study), earlier.name, requested_by=self.record.user, catch_up=False, render=False)
                except CutreviewError as error:
                    problem = str(original(error))
            if problem:
                outcome = "could not be read again" if landed.is_outdated(earlier.name) else "was passed over"
                self.record.warnings.append(f"Cut {earlier.name} {outcome}. {problem}")
        for name, signature in landed.confirmed.items():
            remember_attempt(self.study, self.profile, name, signature, "")

    def attempts_at_reading(self) -> Iterator[AbstractContextManager[None]]:
        """Reading starts over if a file changes meanwhile. A cut that has left the landing folder needs none."""
        is_done = self.cut not in self._landed.arrivals

        @contextmanager
        def attempt(delay: float | None) -> Iterator[None]:
            nonlocal is_done
            try:
                yield
                is_done = True
            except (FileChanged, OSError) as error:
                if delay is None or (isinstance(error, OSError) and not explained(error).worth_retrying):
                    raise
                time.sleep(delay)

        return (attempt(delay) for delay in (*RETRY_DELAYS, None) if not is_done)

    def delivery(self) -> Delivery:
        return Delivery(History(self.study), self.profile, self._landed.arrivals[self.cut], self._date)

    def _stamped(self, history: History) -> Cut:
        cut = history.cut(self.cut)
        self.record.facts |= {"revision": cut.revision, "inputs": cut.files}
        self._result.revision = cut.revision
        return cut

    def stamped_only(self) -> RunResult:
        self._stamped(History(self.study))
        return self._result

    def cuts_and_reviews(self, baseline: str) -> tuple[Cuts, StudyReviews]:
        """Takes in the completed reviews. An empty `baseline` leaves the choice to the profile."""
        history, baseline = History(self.study), baseline.strip()
        cut = self._stamped(history)
        report("reading completed reviews")
        intake = store_reviews(history, self.record.user, self.profile.reviewers)
        self._refused = intake.refused
        self.record.warnings += intake.warnings
        self._result.notes_imported = sum(len({note.cell for note in review.notes}) for review in intake.reviews)
        earlier = history.baseline(cut, baseline or self.profile.baseline)
        self.record.warnings += reading_warnings(history, cut, earlier)
        cuts = Cuts.of(history, cut, earlier, baseline_named=bool(baseline))
        self.record.facts |= {
            "baseline": cuts.baseline_ref,
            "baseline_named": cuts.baseline_named,
            "log_length": len(history.entries),
        }
        return cuts, StudyReviews(history, self.profile, cuts)

    def hand_out(self, cuts: Cuts, reviews: StudyReviews, rendered: Rendered) -> None:
        """Put the review workbooks on their shelves."""
        history, result = History(self.study), self._result
        self.record.facts["outputs"] = rendered.outputs
        stocked = Distribution()
        if cuts.current == cuts.cuts()[-1]:
            stocked = distribute_workbooks(history, cuts, reviews, rendered.listings, self._refused)
            write_start_page(history, self.profile)
        rendered.warnings += stocked.warnings
        rendered.errors += stocked.errors
        result.baseline = cuts.name_of(cuts.baseline) if cuts.baseline else None
        result.datasets, result.overview = rendered.datasets, f"{cuts.folder}/index.html"
        result.priorities, result.findings = rendered.overview.priorities, rendered.overview.findings
        result.checks_not_made = rendered.overview.checks_not_made
        result.not_checked_because = rendered.overview.not_checked
        result.not_checked = list(result.not_checked_because)
        for name, own in rendered.listings.items():
            files = own.summary.files if own.summary else {}
            paths = {suffix: f"{cuts.folder}/{file}" for suffix, file in files.items()}
            result.listings[name] = ListingResult(files=paths, state=stocked.state(name))

    def finish(self, cuts: Cuts, rendered: Rendered) -> RunResult:
        history = History(self.study)
        self.record.facts["outputs"] = rendered.outputs
        if not rendered.errors:
            _retire_other_outputs(history, cuts, rendered)
            remember_stale(self.study, self.cut, rendered.stale)
        self.record.warnings += rendered.warnings
        publish_artifacts(self.profile.study, history, cuts, rendered)
        raise_all(rendered.errors)
        return self._result

    @contextmanager
    def recording(self) -> Iterator[None]:
        """However the run ends, the history says so."""
        arrival = self._landed.arrivals.get(self.cut)
        signature = arrival.signature() if arrival else None
        try:
            yield
        except Exception as raised:
            error = explained(raised) if isinstance(raised, OSError) else raised
            # A history can come back, with its share or from a backup, and the same files then deserve another run.
            would_recur = isinstance(error, CutreviewError) and not isinstance(error, PassingFault | HistoryError)
            # A failure to record the failure must not hide its cause.
            with suppress(OSError, CutreviewError):
                outcome = "held" if isinstance(error, CutHeld) else "failed"
                self._conclude(outcome, str(error), signature if would_recur else None)
            raise
        self._conclude("finished" if self.has_rendered else "stamped", "", signature)
        self._result.run, self._result.warnings = self.record.name, self.record.warnings
        self._result.computed, self._result.cached = (self.record.facts.get(own, {}) for own in ("computed", "cached"))

    def _conclude(self, outcome: str, error: str, signature: str | None) -> None:
        self.record.save(self.study, self.cut, outcome, error)
        if signature is not None:
            problem = "" if "revision" in self.record.facts else error
            remember_attempt(self.study, self.profile, self.cut, signature, problem)
        write_start_page(History(self.study), self.profile)


def _retire_other_outputs(history: History, cuts: Cuts, rendered: Rendered) -> None:
    """Files of the cut's earlier runs that this one did not make would pass for current."""
    earlier = set(stale_outputs(history.study).get(cuts.current.name, ()))
    for manifest in history.runs(cuts.current.name):
        earlier |= {file.path for file in manifest.outputs if file.path.startswith(f"{cuts.folder}/")}
        if manifest.outcome == "finished":
            break
    for path in sorted(earlier - {file.path for file in rendered.outputs}):
        try:
            Outputs(history.study).retire(path)
        except OSError as error:
            if not is_in_use(error):
                raise
            rendered.stale.append(path)
            rendered.warnings.append(stale_warning(path, "It is no longer made, and a run removes it once it is free."))
