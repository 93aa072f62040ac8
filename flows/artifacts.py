"""What a run shows in Prefect's UI. Keys are stable, so an artifact's versions line up by cut."""

import re
from pathlib import Path
from urllib.parse import urlsplit
from uuid import UUID

from prefect import get_client
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.filters import ArtifactCollectionFilter, ArtifactCollectionFilterKey

from cutreview.flows.render import Rendered
from cutreview.flows.study_files import address_of
from cutreview.flows.ui import ui_address
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history import History
from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.render.artifacts import priorities_markdown
from cutreview.tasks.render.markdown import Link, escaped, markdown_table
from cutreview.tasks.render.patients.settings import FOLDER, patient_file
from cutreview.tasks.sources.ages import ages


def slug(name: str) -> str:
    """Return a name as part of a Prefect key, which allows only lower-case letters, digits and hyphens.

    A name with other characters gets a hash, so that different names stay different.
    """
    plain = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
    if plain == name.lower():
        return plain
    return f"{plain}-{fingerprint(name)[:6]}".lstrip("-")


def _link_or_path(study: Path, file: str, text: str) -> Link | str:
    """Return a link to a file if `serve` offers it, and else its full path."""
    address = address_of(study, file)
    return Link(text, address) if address else str(study / file)


def _overview_link(cuts: Cuts) -> Link | str:
    return _link_or_path(cuts.study, f"{cuts.folder}/index.html", "the overview")


def _bullet_list(entries: list[Link | str]) -> str:
    return "\n".join(f"- {escaped(entry)}" for entry in entries)


def _summary(study: str, cuts: Cuts, rendered: Rendered, unchanged: list[Link | str]) -> str:
    """Return the Markdown of the run's summary. `unchanged` has links to the artifacts that got no new version."""
    baseline = cuts.label(cuts.baseline)
    parts = [
        f"## {escaped(study)}: cut {escaped(cuts.current.name)}",
        escaped(f"Compared with {baseline}." if baseline else "There is no earlier cut to compare with."),
        *_priority_parts(cuts, rendered),
        "### Changes",
        _changes_table(rendered),
        "### Files",
        _bullet_list(_file_links(cuts, rendered)),
    ]
    if unchanged:
        parts += ["### Unchanged since an earlier run", _bullet_list(unchanged)]
    return "\n\n".join(parts)


def _priority_parts(cuts: Cuts, rendered: Rendered) -> list[str]:
    """Return the summary's paragraphs about priority hits."""
    overview = rendered.overview
    # A priority that was not checked must not show as "none".
    counts = {
        title: count
        for title, count in overview.priorities.items()
        if count.records or title not in overview.not_checked
    }
    parts = []
    if counts or overview.not_checked:
        parts += ["### Look at these first", priorities_markdown(counts)]
    if overview.not_checked:
        parts.append(markdown_table(["Not checked, or not for every record", "Why"], overview.not_checked_rows))
    if overview.outputs:
        parts.append(f"**Start at {escaped(_overview_link(cuts))}**")
    if overview.priority_records:
        parts += ["The lists below have up to 20 records each.", *_priority_record_lists(cuts, rendered)]
    return parts


def _changes_table(rendered: Rendered) -> str:
    rows = []
    for name, counts in rendered.datasets.items():
        structure = counts.dataset_change or len(counts.column_changes) or ""
        rows.append([name, counts.new_rows, counts.new, counts.updated, counts.deleted, structure])
    return markdown_table(["Dataset", "Rows", "New", "Updated", "Deleted", "Column changes"], rows)


def _priority_record_lists(cuts: Cuts, rendered: Rendered) -> list[str]:
    """Return a list of records for each priority. The UI would cut off the last column of a table."""
    output_paths = {file.path for file in rendered.outputs}

    def link_to_profile(subject: str) -> Link | str:
        page = f"{cuts.folder}/{FOLDER}/{patient_file(subject, 'html')}"
        address = address_of(cuts.study, page) if page in output_paths else None
        return Link(subject, address) if address else subject

    lines_by_title: dict[str, list[str]] = {}
    for title, subject, record, changes in rendered.overview.priority_records:
        description = ". ".join(filter(None, [record, changes.replace("\n", "; ")]))
        lines = lines_by_title.setdefault(title, [f"#### {escaped(title)}", ""])
        lines.append(f"- {escaped(link_to_profile(subject))}: {escaped(description)}")
    return ["\n".join(lines) for lines in lines_by_title.values()]


def _file_links(cuts: Cuts, rendered: Rendered) -> list[Link | str]:
    links = []
    patient_index = f"{cuts.folder}/{FOLDER}/index.html"
    if any(file.path == patient_index for file in rendered.outputs):
        links.append(_link_or_path(cuts.study, patient_index, "Patient profiles"))
    links.append(_link_or_path(cuts.study, "index.html", "What each reviewer has to do"))
    links.append(_link_or_path(cuts.study, f"{cuts.folder}/", "All files of this cut"))
    return links


def _listings(study: str, cuts: Cuts, rendered: Rendered) -> dict[str, str]:
    """Return the Markdown of each listing's artifact, by its key."""
    artifacts = {}
    for name, listing in rendered.listings.items():
        if listing.artifact and listing.summary:
            files = listing.summary.files.values()
            links = [_link_or_path(cuts.study, f"{cuts.folder}/{file}", file) for file in files]
            artifacts[f"{study}-listing-{slug(name)}"] = f"{listing.artifact}\n\nIn full:\n\n{_bullet_list(links)}"
    return artifacts


def _findings(cuts: Cuts, rendered: Rendered) -> str:
    """Return the Markdown of the findings artifact."""
    overview = rendered.overview
    parts = [f"## Validation findings: {overview.findings:,}"]
    if overview.findings:
        parts.append(markdown_table(["Dataset", "Rule", "Findings", "New"], overview.finding_counts))
        listed = overview.finding_rows
        if listed:
            parts += [
                f"The first {len(listed['data'])}, new ones first:",
                markdown_table(listed["columns"], listed["data"]),
            ]
    parts.append(
        f"The listing of all findings, and the checks that could not be made, are on {escaped(_overview_link(cuts))}"
    )
    return "\n\n".join(parts)


def _dotsaved(history: History) -> str:
    """Return the Markdown of the DOTsaved artifact."""
    stamp_columns = ["TimeStamp", "PrevStamp", "DataDate", "PrevDataDate"]
    rows = []
    ages_by_cut = [ages(cut) for cut in history.cuts()]
    age_columns = ["Data as of"] if any(ages_by_cut) else []
    for stamp, cut_ages in zip(history.dotsaved(), ages_by_cut, strict=True):
        cells = [stamp[column] or "" for column in (*stamp_columns, "revision", "run")]
        total_rows = sum(stamp["rows"].values())
        rows.append([*cells, total_rows, cut_ages] if age_columns else [*cells, total_rows])
    table = markdown_table([*stamp_columns, "Revision", "Run", "Rows", *age_columns], rows)
    return f"## DOTsaved\n\n{table}"


def _unchanged(artifacts: dict[str, str], description: str) -> dict[str, UUID]:
    """Return the key and ID of each artifact whose latest version on the server is the same as the new one."""
    wanted = ArtifactCollectionFilter(key=ArtifactCollectionFilterKey(any_=list(artifacts)))
    with get_client(sync_client=True) as client:
        latest_versions = client.read_latest_artifacts(artifact_filter=wanted)
    return {
        latest.key: latest.latest_id
        for latest in latest_versions
        if latest.description == description and latest.data == artifacts[latest.key]
    }


def _artifact_address(artifact: UUID) -> str:
    """Return an artifact's address with no host, since people may know the server by another name than its runs do."""
    return urlsplit(ui_address(f"artifacts/artifact/{artifact}")).path


def publish_artifacts(name: str, history: History, cuts: Cuts, rendered: Rendered) -> None:
    """Create the run's artifacts in Prefect. `name` is the study's name.

    Every run has a summary. The others get a new version only when they differ from the last.
    """
    study = slug(name)
    description = escaped(f"Cut {cuts.current.name}")
    artifacts = {f"{study}-dotsaved": _dotsaved(history), **_listings(study, cuts, rendered)}
    if rendered.overview.outputs:  # Else the findings were never counted.
        artifacts[f"{study}-findings"] = _findings(cuts, rendered)
    unchanged = _unchanged(artifacts, description)
    links: list[Link | str] = [Link(key, _artifact_address(unchanged[key])) for key in sorted(unchanged)]
    artifacts = {f"{study}-summary": _summary(name, cuts, rendered, links), **artifacts}
    for key, markdown in artifacts.items():
        if key not in unchanged:
            create_markdown_artifact(markdown, key, description)
