"""The work around the stages: lock the study, stamp earlier cuts, distribute workbooks and record the run."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from uuid import UUID

from prefect import get_client, get_run_logger
from prefect.runtime import flow_run

from cutreview.flows.artifacts import publish_artifacts
from cutreview.flows.events import emit_cut_event, study_name
from cutreview.flows.handing_out import fill_result, hand_out_workbooks
from cutreview.flows.intake import Intake
from cutreview.flows.interrupts import cancelled_on_interrupt
from cutreview.flows.privacy import counts_only, guarded, original
from cutreview.flows.progress import report
from cutreview.flows.record import Outcome, RunRecord
from cutreview.flows.render import Rendered
from cutreview.flows.retiring import retire_other_outputs
from cutreview.flows.retrying import attempts
from cutreview.flows.runners import run_tags, study_runner
from cutreview.flows.sharing import is_worth_sharing
from cutreview.flows.stages import raise_all
from cutreview.profiles.loader import parse_profile, read_profile_text, with_criteria_file
from cutreview.schemas.errors import CutHeld, CutreviewError, HistoryError, PassingFault, explained
from cutreview.schemas.history import Cut, Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.results import RunResult
from cutreview.tasks.coverage.files import not_read_sentence
from cutreview.tasks.cuts.blinding import blinding_warnings, with_treatment_found
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history import History, audit
from cutreview.tasks.history.files import absolute
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.history.lock import study_lock
from cutreview.tasks.history.stale import remember_stale
from cutreview.tasks.history.unfinished import newest_lacks_late_cut
from cutreview.tasks.ingest.landing.arrivals import loose_files
from cutreview.tasks.ingest.landing.pending import Landed, remember_attempt
from cutreview.tasks.render.forwarding import forward_to_profiles
from cutreview.tasks.render.start_page import write_start_page
from cutreview.tasks.review.incoming.completed import store_reviews
from cutreview.tasks.review.notes.blinded import warnings_as_shown
from cutreview.tasks.review.study_reviews import StudyReviews
from cutreview.tasks.stamp import reading_warnings


@contextmanager
def recorded_run(
    study: str,
    cut: str,
    date: str,
    requested_by: str,
    *,
    catch_up_with: Callable[..., RunResult] | None,
    complete_only: bool = False,
    will_render: bool = True,
) -> Iterator["Run"]:
    """Lock the study and give a `Run` of one cut. At the end, record the outcome and emit its event.

    `catch_up_with` is the flow that stamps the earlier cuts, and runs the newest again after a late one. With None,
    the other cuts are left as they are.
    """
    folder = absolute(study)
    run: Run | None = None
    try:
        user = requested_by.strip() or audit.current_user()
        record = RunRecord(user, read_profile_text(folder / PROFILE))
        profile = with_criteria_file(parse_profile(record.profile_text, folder / PROFILE), folder / PROFILE)
        record.criteria_text = profile.labs.criteria_text
        with (
            cancelled_on_interrupt(UUID(record.prefect_run)),
            guarded(folder, withhold=counts_only(profile)),
            study_lock(folder, _say_waiting),
        ):
            run = Run(folder, profile, record, cut.strip(), date, complete_only=complete_only)
            _name_and_tag(run)
            if catch_up_with:
                run.catch_up(catch_up_with)
            with run.recording(), _running_tasks(run, will_render):
                yield run
            if catch_up_with:
                run.refresh_newest_cut(catch_up_with)
    except Exception as error:
        outcome = "held" if isinstance(original(error), CutHeld) else "failed"
        if run:
            emit_cut_event(run.profile.study, outcome, run.cut, run.record.name)
        else:
            emit_cut_event(study_name(folder), outcome, cut.strip())
        raise
    if record.stopped:
        emit_cut_event(profile.study, "held", run.cut, record.name)
    if run.has_rendered:
        emit_cut_event(profile.study, "finished", run.cut, record.name)


@contextmanager
def _running_tasks(run: "Run", will_render: bool) -> Iterator[None]:
    """Let the block submit tasks. At its end, count them and log the run's warnings."""
    runner = study_runner()
    shares = will_render and is_worth_sharing(run.study, run.profile.operations)
    with runner.working_on(run.study, run.profile, run.cut, shares=shares):
        try:
            yield
        finally:
            task_counts = runner.counts()
            run.record.computed = task_counts["computed"]
            run.record.cached = task_counts["cached"]
            run.record.log_warnings(withhold=counts_only(run.profile))


def _say_waiting() -> None:
    report("waiting for another run of this study")
    get_run_logger().info("Waiting for another run of this study to finish.")


def _name_and_tag(run: "Run") -> None:
    """Name and tag the run in Prefect, now that its cut is known."""
    tags = {*flow_run.get_tags(), *run_tags(run.profile, run.cut)}
    with get_client(sync_client=True) as client:
        client.update_flow_run(UUID(run.record.prefect_run), name=f"{run.profile.study} {run.cut}", tags=tags)


class Run:
    """One run of one cut: the steps before, between and after the stages, and the result that they build."""

    def __init__(
        self,
        study: Path,
        profile: StudyProfile,
        record: RunRecord,
        wanted: str,
        date: str,
        *,
        complete_only: bool = False,
    ) -> None:
        self.study = study
        self.profile = profile
        self.record = record
        self._date = date
        self._complete_only = complete_only
        self._landed = self._look_at_landing()
        self.cut = self._landed.choose(wanted)
        self.artifact_rows = 0 if counts_only(profile) else profile.operations.artifact_rows
        self._result = RunResult(cut=self.cut, revision=0)
        self._refused_workbooks: list[str] = []
        for path in loose_files(study, profile.sources):
            record.warnings.append(f"{path.relative_to(study).as_posix()} was not read: it is outside a cut's folder.")

    def _look_at_landing(self) -> Landed:
        return Landed(History(self.study), self.profile, self._date, complete_only=self._complete_only)

    @cached_property
    def intake(self) -> Intake:
        """The deliveries of the run's cut, once the earlier cuts are stamped."""
        return Intake(self.study, self.profile, self.record, self._landed, self.cut, self._date)

    @property
    def has_rendered(self) -> bool:
        """Whether the run made outputs, and did not only stamp its cut."""
        return self._result.overview is not None

    def catch_up(self, flow: Callable[..., RunResult]) -> None:
        """Stamp the earlier cuts that have landed, or that a late delivery has changed.

        One that is held or broken gives a warning, and is not tried again until it changes.
        """
        names = self._landed.in_order()
        for name in names[: names.index(self.cut)]:
            problem = self._stamp_earlier_cut(flow, name)
            if problem:
                outcome = "could not be read again" if self._landed.is_outdated(name) else "was skipped"
                self.record.warnings.append(f"Cut {name} {outcome}. {problem}")

    def _stamp_earlier_cut(self, flow: Callable[..., RunResult], name: str) -> str:
        """Run the flow for an earlier cut if it needs that. Return why it is not stamped, or empty text."""
        landed = self._landed
        last_problem = landed.last_attempt(name)
        if last_problem:
            return last_problem
        is_stamped = last_problem is not None
        if is_stamped and not (name in landed.cuts and landed.is_outdated(name)):
            if name in landed.confirmed:
                remember_attempt(self.study, self.profile, name, landed.confirmed[name], "")
            return ""
        # `--date` is meant for the cut that is run. Only with sources does it decide which cut a delivery is in.
        date = self._date if self.profile.sources else ""
        try:
            result = flow(str(self.study), name, date=date, requested_by=self.record.user, catch_up=False, render=False)
        except CutreviewError as error:
            return str(original(error))
        for path in result.not_stamped:
            self.record.warnings.append(f"Cut {name} was stamped without the delivery {path}. The start page says why.")
        self._landed = self._look_at_landing()
        return ""

    def refresh_newest_cut(self, flow: Callable[..., RunResult]) -> None:
        """Run the newest cut again if this one came late. Reviewers read only the newest cut's outputs."""
        history = History(self.study)
        if not self.has_rendered or not newest_lacks_late_cut(history):
            return
        newest = history.cuts()[-1].name
        try:
            flow(str(self.study), newest, requested_by=self.record.user, complete_only=self._complete_only)
            outcome = f"so the outputs and workbooks of cut {newest} were made again."
        except CutreviewError as error:
            outcome = f"and the outputs of cut {newest} could not be made again. {original(error)}"
        self._result.warnings.append(f"Cut {self.cut} arrived late, {outcome}")

    def attempts_at_reading(self) -> Iterator[AbstractContextManager[None]]:
        """Yield a context manager for each attempt to read the transfer, until one attempt succeeds.

        Reading starts again if a file changes meanwhile. A cut that has left the landing folder needs no attempt,
        unless a late delivery has changed what it carries forward.
        """
        if self.cut in self._landed.cuts or self.cut in self._landed.behind:
            yield from attempts()

    def profile_for(self, transfer: Transfer) -> StudyProfile:
        """Return the profile under which a transfer is validated, which knows all that a blinded study masks."""
        if not self.profile.blinded:
            return self.profile
        return with_treatment_found(self.profile, self.study, [*History(self.study).revisions(), transfer])

    def _record_stamped_cut(self, history: History) -> Cut:
        """Note the cut's revision and files in the record and the result, and return the cut."""
        cut = history.cut(self.cut)
        self.record.revision = cut.revision
        self.record.inputs = cut.files
        self._result.revision = cut.revision
        self._result.not_read = cut.not_read
        self._result.not_stamped = [delivery.name for delivery in self.record.stopped]
        self._result.as_of = {name: cut.as_of(name) for name in cut.datasets}
        return cut

    def stamped_only(self) -> RunResult:
        """Return the result of a run that stamps its cut and renders nothing."""
        self._record_stamped_cut(History(self.study))
        return self._result

    def cuts_and_reviews(self, baseline: str) -> tuple[Cuts, StudyReviews]:
        """Store the completed reviews, and return the cuts to compare and the study's reviews.

        An empty `baseline` leaves the choice to the profile.
        """
        history = History(self.study)
        baseline = baseline.strip()
        cut = self._record_stamped_cut(history)
        report("reading completed reviews")
        intake = store_reviews(history, self.record.user, self.profile.reviewers)
        self._refused_workbooks = intake.refused
        self.record.warnings += warnings_as_shown(intake.warnings, self.profile)
        self._result.notes_imported = sum(len({note.cell for note in review.notes}) for review in intake.reviews)

        earlier = history.baseline(cut, baseline or self.profile.baseline)
        self.record.warnings += reading_warnings(history, cut, earlier)
        if later := sorted(name for name in Landed(history, self.profile).behind if name != cut.name):
            self.record.warnings.append(f"A late delivery is not yet in cut {later[0]}. Run the newest cut to add it.")
        if cut.not_read:
            self.record.warnings.append(not_read_sentence(cut.not_read))
        cuts = Cuts.of(history, cut, earlier, baseline_named=bool(baseline))
        self.record.baseline = cuts.baseline_ref
        self.record.baseline_named = cuts.baseline_named
        self.record.log_length = len(history.entries)
        reviews = StudyReviews(history, self.profile, cuts)
        self.record.warnings += blinding_warnings(reviews.profile, cuts)
        return cuts, reviews

    def hand_out(self, cuts: Cuts, reviews: StudyReviews, rendered: Rendered) -> None:
        """Distribute the review workbooks, if this is the newest cut, and fill in the run's result."""
        self.record.outputs = rendered.outputs
        distribution = hand_out_workbooks(self.profile, cuts, reviews, rendered, self._refused_workbooks)
        fill_result(self._result, cuts, rendered, distribution)

    def finish(self, cuts: Cuts, reviews: StudyReviews, rendered: Rendered) -> RunResult:
        """Retire old outputs, publish Prefect's artifacts and return the result, or raise the errors of rendering."""
        history = History(self.study)
        self.record.outputs = rendered.outputs
        if not rendered.errors:
            retire_other_outputs(history, cuts, rendered)
            remember_stale(self.study, self.cut, rendered.stale)
        if cuts.is_newest:
            forward_to_profiles(self.study, {reviews.cuts_of(listing).folder for listing in reviews.listings})
        self.record.warnings += rendered.warnings
        publish_artifacts(self.profile.study, history, cuts, rendered)
        raise_all(rendered.errors)
        return self._result

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Save the run's manifest in the history when the block ends, whether it succeeds or fails."""
        landed_cut = self._landed.cuts.get(self.cut)
        signature = landed_cut.signature() if landed_cut else None
        try:
            yield
        except Exception as raised:
            error = explained(raised) if isinstance(raised, OSError) else raised
            # A history can come back, with its share or from a backup. The same files then need another run.
            would_recur = isinstance(error, CutreviewError) and not isinstance(error, PassingFault | HistoryError)
            # A failure to record the failure must not hide its cause.
            with suppress(OSError, CutreviewError):
                outcome: Outcome = "held" if isinstance(error, CutHeld) else "failed"
                if outcome == "held":
                    self.intake.record_as_held()
                self._save_outcome(outcome, str(error), signature if would_recur else None)
            raise
        self._save_outcome("finished" if self.has_rendered else "stamped", "", signature)
        self._result.run = self.record.name
        self._result.warnings = self.record.warnings
        self._result.computed = self.record.computed
        self._result.cached = self.record.cached

    def _save_outcome(self, outcome: Outcome, error: str, signature: str | None) -> None:
        """Save the manifest, and write the start page.

        With the `signature` of the landed files, also remember the attempt, so that they are not read again.
        """
        self.record.save(self.study, self.cut, outcome, error)
        if signature is not None:
            is_stamped = self.record.revision is not None
            problem = "" if is_stamped else error
            remember_attempt(self.study, self.profile, self.cut, signature, problem)
        write_start_page(History(self.study), self.profile)
