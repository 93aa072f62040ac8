"""The flow: one study, one cut, seven stages."""

import time
from contextlib import suppress
from pathlib import Path
from uuid import UUID

from prefect import flow, get_client, get_run_logger
from prefect.runtime import flow_run

from cutreview.flows.artifacts import publish_artifacts
from cutreview.flows.interrupts import under_way
from cutreview.flows.privacy import counts_only, guarded, original
from cutreview.flows.progress import report
from cutreview.flows.record import RunRecord
from cutreview.flows.runners import task_runner
from cutreview.flows.stages import RETRY_DELAYS, Stages
from cutreview.profiles.loader import parse_profile, read_profile_text
from cutreview.schemas.errors import CutHeld, CutreviewError, FileChanged, PassingFault, explained
from cutreview.schemas.history import Cut
from cutreview.schemas.results import RunResult
from cutreview.tasks.history import History, audit
from cutreview.tasks.history.layout import LANDING, PROFILE
from cutreview.tasks.history.lock import study_lock
from cutreview.tasks.ingest.landing.arrivals import Arrival, loose_files
from cutreview.tasks.ingest.landing.due import Landed, remember_attempt
from cutreview.tasks.steps import all_made
from cutreview.tasks.steps.intake import Request, take_in
from cutreview.tasks.steps.review import review_stamped


@flow(name="review-cut", persist_result=False)
def review_cut(
    study: str,
    cut: str = "",
    baseline: str = "",
    accept: bool = False,
    date: str = "",
    requested_by: str = "",
    catch_up: bool = True,
    render: bool = True,
) -> RunResult:
    """Review one data cut of a study: ingest, validate, stamp, diff, collapse, flag and render.

    Args:
        study: The study's folder, which holds study.yaml.
        cut: The name of a folder or zip in the study's data folder, such as 20240115. Leave it empty for the newest.
        baseline: The cut to compare with: previous, first or a cut's name. Leave it empty for the profile's choice.
        accept: Stamp the cut even if it is held as implausible. The acceptance is recorded.
        date: The date of the data as YYYY-MM-DD, if the cut's name holds none.
        requested_by: Your name, for the audit log. Prefect does not record who starts a run.
        catch_up: First stamp any earlier cuts that have landed.
        render: Make the outputs. Without this the cut is only stamped.
    """
    folder = Path(study).expanduser().resolve()
    record = RunRecord(requested_by.strip() or audit.current_user(), read_profile_text(folder / PROFILE))
    run = _Run(folder, record)
    with under_way(UUID(record.prefect_run)), guarded(folder, withhold=run.withhold), study_lock(folder, _say_waiting):
        landed = Landed(History(folder), run.profile)
        name = landed.choose(cut.strip(), date)
        run.introduce(name)
        record.warnings += [
            f"{LANDING}/{path.name} is in no cut's folder, and was not read." for path in loose_files(folder)
        ]
        if catch_up:
            run.catch_up(landed, name, date)
        request = Request(record.name, record.user, date, accept)
        return run.review(name, landed.arrivals.get(name), request, baseline.strip() if render else None)


def _say_waiting() -> None:
    report("waiting for another run of this study")
    get_run_logger().info("Waiting for another run of this study to finish.")


class _Run:
    def __init__(self, study: Path, record: RunRecord) -> None:
        self.study, self.record = study, record
        self.profile = parse_profile(record.profile_text, study / PROFILE)
        self.withhold = counts_only(self.profile)

    def tags(self, cut: str) -> list[str]:
        return [f"study:{self.profile.study}", f"cut:{cut}"]

    def introduce(self, cut: str) -> None:
        """Name and tag the run, now that its cut is known."""
        tags = {*flow_run.get_tags(), *self.tags(cut)}
        with get_client(sync_client=True) as client:
            client.update_flow_run(UUID(self.record.prefect_run), name=f"{self.profile.study} {cut}", tags=tags)

    def catch_up(self, landed: Landed, cut: str, date: str) -> None:
        """Stamp earlier cuts. One that is held or broken gives a warning, and is not tried again until it changes."""
        names = landed.in_order(date)
        for earlier in (landed.arrivals[name] for name in names[: names.index(cut)] if name in landed.arrivals):
            if (problem := landed.last_attempt(earlier)) is None:
                problem = ""
                try:
                    review_cut(
                        str(self.study), earlier.name, requested_by=self.record.user, catch_up=False, render=False
                    )
                except CutreviewError as error:
                    problem = str(original(error))
            if problem:
                self.record.warnings.append(f"Cut {earlier.name} was passed over. {problem}")
        for name, signature in landed.confirmed.items():
            remember_attempt(self.study, self.profile, name, signature, "")

    def review(self, name: str, arrival: Arrival | None, request: Request, baseline: str | None) -> RunResult:
        """With no `baseline` at all, the cut is only stamped."""
        signature = arrival.signature() if arrival else None
        try:
            with task_runner(self.profile.operations) as runner:
                stages = Stages(self.study, runner, self.tags(name), withhold=self.withhold)
                self.record.facts |= {"computed": stages.computed, "cached": stages.cached}
                cut = self._take_in(arrival, request, stages) if arrival else History(self.study).cut(name)
                self.record.facts |= {"revision": cut.revision, "inputs": cut.files}
                result = (
                    RunResult(cut=name, revision=cut.revision)
                    if baseline is None
                    else self._render(cut, baseline, stages)
                )
        except Exception as raised:
            error = explained(raised) if isinstance(raised, OSError) else raised
            would_recur = isinstance(error, CutreviewError) and not isinstance(error, PassingFault)
            # A failure to record the failure must not hide its cause.
            with suppress(OSError, CutreviewError):
                self._conclude(
                    name,
                    "held" if isinstance(error, CutHeld) else "failed",
                    str(error),
                    signature if would_recur else None,
                )
            raise
        self._conclude(name, "stamped" if baseline is None else "finished", "", signature)
        counts = {"computed": dict(stages.computed), "cached": dict(stages.cached)}
        return result.model_copy(update={"run": self.record.name, "warnings": self.record.warnings, **counts})

    def _take_in(self, arrival: Arrival, request: Request, stages: Stages) -> Cut:
        for delay in RETRY_DELAYS:
            try:
                return take_in(History(self.study), self.profile, arrival, request, stages)
            except (FileChanged, OSError) as error:
                if isinstance(error, OSError) and not explained(error).worth_retrying:
                    raise
                time.sleep(delay)
        return take_in(History(self.study), self.profile, arrival, request, stages)

    def _render(self, cut: Cut, baseline: str, stages: Stages) -> RunResult:
        report("reading completed reviews")
        history, rows = History(self.study), 0 if self.withhold else self.profile.operations.artifact_rows
        reviewed = review_stamped(
            history, self.record.profile_text, cut, baseline, stages, user=self.record.user, artifact_rows=rows
        )
        self.record.warnings += reviewed.result.warnings
        self.record.facts |= {
            "baseline": reviewed.edition.baseline and reviewed.edition.baseline.ref,
            "baseline_named": bool(baseline),
            "log_length": len(history.entries),
            "outputs": reviewed.rendered.outputs,
        }
        publish_artifacts(reviewed.edition, reviewed.rendered)
        all_made(reviewed.rendered.errors)
        return reviewed.result

    def _conclude(self, cut: str, outcome: str, error: str, signature: str | None) -> None:
        try:
            self.record.save(self.study, cut, outcome, error)
            if signature is not None:
                remember_attempt(
                    self.study, self.profile, cut, signature, "" if "revision" in self.record.facts else error
                )
        finally:
            self.record.announce(self.profile.study, cut, outcome, withhold=self.withhold)
