"""The command `report`. It starts no Prefect run, so nothing of a closed report can reach a server."""

from pathlib import Path
from typing import Annotated

from typer import Option

from cutreview.cli import display
from cutreview.cli.options import Study, existing


def report(
    study: Study,
    out: Annotated[
        Path, Option(metavar="DIR", help="The folder for the report. A closed one must be outside the study.")
    ],
    cut: Annotated[
        str, Option("--cut", metavar="CUT", help="The cut to report on, if not the newest.", show_default=False)
    ] = "",
    since: Annotated[
        str, Option(metavar="previous|first|CUT", help="The cut of the last meeting.", show_default=False)
    ] = "",
    cutoff: Annotated[str, Option(metavar="YYYY-MM-DD", help="The clinical cut-off date.", show_default=False)] = "",
    since_cutoff: Annotated[
        str,
        Option(
            metavar="YYYY-MM-DD", help="The last meeting's cut-off date, if not that of its report.", show_default=False
        ),
    ] = "",
    closed: Annotated[bool, Option("--closed", help="Report by arm. This unblinds the reader.")] = False,
    arms: Annotated[
        Path | None, Option(metavar="FILE", help="Each subject's arm, if not from the data. It is never stored.")
    ] = None,
    control: Annotated[str, Option(metavar="ARM", help="The arm to compare the others with.", show_default=False)] = "",
) -> None:
    """Write the safety committee's report as PDF, RTF and HTML, with its numbers in results.csv."""
    from cutreview.tasks.history.audit import current_user
    from cutreview.tasks.render.report.publish import publish_report
    from cutreview.tasks.report.request import ReportRequest

    request = ReportRequest(existing(study), out, cut, since, cutoff, since_cutoff, closed, arms, control)
    with display.progress() as listener:
        listener(f"making the {request.kind} report")
        published = publish_report(request, current_user(), lambda: listener("waiting for a run to finish"))
    display.warn(published.warnings)
    display.say("\n".join([f"Wrote the {request.kind} report:", *(f"  {out / name}" for name in published.hashes)]))
