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


def slug(name: str) -> str:
    """Prefect allows lower-case letters, digits and hyphens. Other names keep a hash, so that they stay apart."""
    plain = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
    return plain if plain == name.lower() else f"{plain}-{fingerprint(name)[:6]}".lstrip("-")


def _file(study: Path, file: str, words: str) -> Link | str:
    """A link if `serve` offers the file, and else its full path."""
    return Link(words, address) if (address := address_of(study, file)) else str(study / file)


def _listed(items: list[Link | str]) -> str:
    return "\n".join(f"- {escaped(item)}" for item in items)


def _summary(study: str, cuts: Cuts, rendered: Rendered, unchanged: list[Link | str]) -> str:
    overview, baseline = rendered.overview, cuts.label(cuts.baseline)
    start = _file(cuts.study, f"{cuts.folder}/index.html", "the overview")
    parts = [
        f"## {escaped(study)}: cut {escaped(cuts.current.name)}",
        escaped(f"Compared with {baseline}." if baseline else "There is no earlier cut to compare with."),
    ]
    known = {
        title: own for title, own in overview.priorities.items() if own.records or title not in overview.not_checked
    }
    if known or overview.not_checked:
        parts += ["### Look at these first", priorities_markdown(known)]
    if overview.not_checked:
        parts.append(markdown_table(["Not checked, or not for every record", "Why"], overview.not_checked_rows))
    if overview.outputs:
        parts.append(f"**Start at {escaped(start)}**")
    if overview.priority_records:
        parts += ["Up to 20 of each:", _priority_records(cuts, rendered)]
    changes = [
        [name, own.new_rows, own.new, own.updated, own.deleted, own.dataset_change or len(own.column_changes) or ""]
        for name, own in rendered.datasets.items()
    ]
    parts += [
        "### Changes",
        markdown_table(["Dataset", "Rows", "New", "Updated", "Deleted", "Column changes"], changes),
        "### Files",
        _listed(_files(cuts, rendered)),
    ]
    if unchanged:
        parts += ["### Unchanged since an earlier run", _listed(unchanged)]
    return "\n\n".join(parts)


def _priority_records(cuts: Cuts, rendered: Rendered) -> str:
    made = {file.path for file in rendered.outputs}

    def linked(subject: str) -> Link | str:
        page = f"{cuts.folder}/{FOLDER}/{patient_file(subject, 'html')}"
        return Link(subject, address) if page in made and (address := address_of(cuts.study, page)) else subject

    rows = [
        [title, linked(subject), record, changes.replace("\n", "; ")]
        for title, subject, record, changes in rendered.overview.priority_records
    ]
    return markdown_table(["Change", "Subject", "Record", "What changed"], rows)


def _files(cuts: Cuts, rendered: Rendered) -> list[Link | str]:
    patients = f"{cuts.folder}/{FOLDER}/index.html"
    files = {patients: "Patient profiles"} if any(file.path == patients for file in rendered.outputs) else {}
    files |= {"index.html": "What awaits each reviewer", f"{cuts.folder}/": "All files of this cut"}
    return [_file(cuts.study, file, words) for file, words in files.items()]


def _listings(study: str, cuts: Cuts, rendered: Rendered) -> dict[str, str]:
    return {
        f"{study}-listing-{slug(name)}": f"{own.artifact}\n\nIn full:\n\n"
        + _listed([_file(cuts.study, f"{cuts.folder}/{file}", file) for file in own.summary.files.values()])
        for name, own in rendered.listings.items()
        if own.artifact and own.summary
    }


def _findings(cuts: Cuts, rendered: Rendered) -> str:
    overview = rendered.overview
    parts = [f"## Validation findings: {overview.findings:,}"]
    if overview.findings:
        parts.append(markdown_table(["Dataset", "Rule", "Findings", "New"], overview.finding_counts))
        if listed := overview.finding_rows:
            parts += [
                f"The first {len(listed['data'])}, new ones first:",
                markdown_table(listed["columns"], listed["data"]),
            ]
    in_full = _file(cuts.study, f"{cuts.folder}/index.html", "the overview")
    return "\n\n".join([*parts, f"Their listing, and the checks that could not be made, are on {escaped(in_full)}"])


def _dotsaved(history: History) -> str:
    columns = ["TimeStamp", "PrevStamp", "DataDate", "PrevDataDate", "revision", "run"]
    rows = [[*(row[column] or "" for column in columns), sum(row["rows"].values())] for row in history.dotsaved()]
    return f"## DOTsaved\n\n{markdown_table([*columns[:4], 'Revision', 'Run', 'Rows'], rows)}"


def _unchanged(artifacts: dict[str, str], description: str) -> dict[str, UUID]:
    """Those whose latest version says the same, with its ID."""
    wanted = ArtifactCollectionFilter(key=ArtifactCollectionFilterKey(any_=list(artifacts)))
    with get_client(sync_client=True) as client:
        latest = client.read_latest_artifacts(artifact_filter=wanted)
    return {
        own.key: own.latest_id for own in latest if (own.description, own.data) == (description, artifacts[own.key])
    }


def _artifact_address(artifact: UUID) -> str:
    """With no host, since people may know the server by another name than its runs do."""
    return urlsplit(ui_address(f"artifacts/artifact/{artifact}")).path


def publish_artifacts(name: str, history: History, cuts: Cuts, rendered: Rendered) -> None:
    """Every run has a summary. The others get a version only when they differ from the last."""
    study, description = slug(name), escaped(f"Cut {cuts.current.name}")
    artifacts = {f"{study}-dotsaved": _dotsaved(history), **_listings(study, cuts, rendered)}
    if rendered.overview.outputs:  # Else the findings were never counted.
        artifacts[f"{study}-findings"] = _findings(cuts, rendered)
    unchanged = _unchanged(artifacts, description)
    links: list[Link | str] = [Link(key, _artifact_address(own)) for key, own in sorted(unchanged.items())]
    for key, markdown in {f"{study}-summary": _summary(name, cuts, rendered, links), **artifacts}.items():
        if key not in unchanged:
            create_markdown_artifact(markdown, key, description)
