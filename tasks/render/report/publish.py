"""Make the safety committee's report, write its files, and record that it was made."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from cutreview.profiles.loader import load_profile
from cutreview.tasks.history.files import file_sha256, replacing, safe_name
from cutreview.tasks.history.layout import PROFILE
from cutreview.tasks.render.paper.pdf import write_pdf
from cutreview.tasks.render.paper.rtf import write_rtf
from cutreview.tasks.render.report.paper import report_document
from cutreview.tasks.render.report.results import results_csv
from cutreview.tasks.render.report.sections import report_text
from cutreview.tasks.render.report.web import report_page
from cutreview.tasks.report.contents import HEADINGS, Report, make_report
from cutreview.tasks.report.data import ReportData, load_datasets, masking_profile
from cutreview.tasks.report.groups import closed_groups
from cutreview.tasks.report.meetings import meetings_of, record_report
from cutreview.tasks.report.request import ReportRequest
from cutreview.tasks.report.tables import Groups


@dataclass(frozen=True)
class PublishedReport:
    """The files of a report, and what the person who made it should know."""

    # The SHA-256 of each file, by its name.
    hashes: dict[str, str]
    # Those of a closed report may name an arm, so they go to no log.
    warnings: list[str]


def count_report(request: ReportRequest) -> Report:
    """Read the data that a checked request names, and make all the report's numbers."""
    profile = load_profile(request.study / PROFILE)
    meeting, last_meeting = meetings_of(request)
    cuts = [last_meeting.cut, meeting.cut] if last_meeting else [meeting.cut]
    profile = masking_profile(request.study, profile, cuts)
    data = ReportData(load_datasets(request.study, profile, meeting), profile, meeting)
    earlier = None
    if last_meeting:
        is_same_cut = last_meeting.cut.ref == meeting.cut.ref
        datasets = data.uncut if is_same_cut else load_datasets(request.study, profile, last_meeting)
        earlier = ReportData(datasets, profile, last_meeting)
    groups = closed_groups(request, data, earlier) if request.closed else Groups()
    return make_report(data, earlier, groups)


def publish_report(request: ReportRequest, user: str, on_wait: Callable[[], None]) -> PublishedReport:
    """Write the report as PDF, RTF and HTML, with `results.csv`. `on_wait` is called if a run holds the study."""
    request.check()
    report = count_report(request)
    text = report_text(report)
    document = report_document(report, text)
    stem = f"{report.profile.study}_{request.kind}_report_{safe_name(report.meeting.cut.name)}"
    names = [f"{stem}.pdf", f"{stem}.rtf", f"{stem}.html", "results.csv"]
    # No file takes its name until all are written and the audit log has them.
    with ExitStack() as stack:
        paths: list[Path] = [stack.enter_context(replacing(request.out / name)) for name in names]
        pdf, rtf, html, results = paths
        warnings = write_pdf(pdf, document)
        write_rtf(rtf, document)
        html.write_text(report_page(text, is_closed=report.is_closed), encoding="utf-8", newline="\n")
        results.write_text(results_csv(report), encoding="utf-8", newline="\n")
        hashes = {name: file_sha256(path) for name, path in zip(names, paths, strict=True)}
        record_report(request, report.meeting, hashes, user, on_wait)
    for name, reason in report.not_made.items():
        warnings.append(f"{HEADINGS[name].number} ({HEADINGS[name].title}) could not be made. {reason}")
    return PublishedReport(hashes, [*warnings, *report.caveats, *report.groups.notes])
