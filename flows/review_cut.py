"""The flow: one study, one cut, seven stages."""

from prefect import allow_failure, flow

from cutreview.flows.compare import diff_collapse_and_flag
from cutreview.flows.handing_out import hand_out_worklists
from cutreview.flows.ingest import ingest_deliveries
from cutreview.flows.render import finish_large_listings, render_for_review, render_the_rest
from cutreview.flows.run import recorded_run
from cutreview.flows.runners import StudyRunner
from cutreview.flows.stages import flag_grades, results, stamp, validate, validate_across
from cutreview.flows.states import ending_plainly
from cutreview.schemas.results import RunResult
from cutreview.tasks.cuts.findings import study_findings
from cutreview.tasks.sources.assembling import Answers


@flow(name="review-cut", task_runner=StudyRunner(), persist_result=False)
@ending_plainly
def review_cut(
    study: str,
    cut: str = "",
    baseline: str = "",
    accept: bool = False,
    date: str = "",
    requested_by: str = "",
    catch_up: bool = True,
    render: bool = True,
    carry_forward: bool = False,
    complete_only: bool = False,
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
        carry_forward: Stamp a held transfer, and keep the datasets that it lacks as they were. This is recorded.
        complete_only: Leave out a source's delivery that still lacks its marker file, as the watcher does.
    """
    earlier_cuts = review_cut if catch_up else None
    with recorded_run(
        study, cut, date, requested_by, catch_up_with=earlier_cuts, complete_only=complete_only, will_render=render
    ) as run:
        folder = run.study
        stamped = []

        for attempt in run.attempts_at_reading():
            with attempt:
                read = ingest_deliveries(run)
                transfer, request = run.intake.assemble(read.transfers, read.errors, Answers(accept, carry_forward))
                profile = run.profile_for(transfer)

                # Lab grades are columns that rules can read, so they are flagged first.
                findings = study_findings(profile).of(transfer)
                graded = [flag_grades.submit(folder, labs, wait_for=read.tasks) for labs in findings.labs(folder)]
                findings = findings.with_grades(results(graded))

                ingested = [*read.tasks, *graded]
                across = validate_across.submit(folder, findings, wait_for=ingested)
                within = [validate.submit(folder, part, wait_for=ingested) for part in findings.validations.values()]

                # Stamping moves the snapshots that validation reads, so it waits for all of it.
                validated = [*within, allow_failure(across)]
                stamped = [stamp.submit(folder, transfer, profile.gate, request, wait_for=validated)]
                results([*within, across])
                results(stamped)
        if not render:
            return run.stamped_only()

        cuts, reviews = run.cuts_and_reviews(baseline)
        profile = reviews.profile
        compared = diff_collapse_and_flag(cuts, profile, stamped)

        rendered = render_for_review(folder, cuts, profile, reviews, compared, run.artifact_rows)
        hand_out_worklists(cuts, reviews, rendered)
        finish_large_listings(reviews, rendered)
        run.hand_out(cuts, reviews, rendered)
        render_the_rest(profile, rendered)
        return run.finish(cuts, reviews, rendered)
