"""What a run shows in Prefect's UI. Keys are stable, so an artifact's versions line up by cut."""

import re

from prefect import get_client
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.filters import ArtifactCollectionFilter, ArtifactCollectionFilterKey

from cutreview.flows.render import Rendered
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history import History
from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.render.markdown import escaped, markdown_table


def slug(name: str) -> str:
    """Prefect allows lower-case letters, digits and hyphens. Other names keep a hash, so that they stay apart."""
    plain = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
    return plain if plain == name.lower() else f"{plain}-{fingerprint(name)[:6]}".lstrip("-")


def _summary(study: str, cuts: Cuts, rendered: Rendered, unchanged: list[str]) -> str:
    overview, baseline = rendered.overview, cuts.label(cuts.baseline)
    changes = [
        [name, own.new_rows, own.new, own.updated, own.deleted, own.dataset_change or len(own.column_changes) or ""]
        for name, own in rendered.datasets.items()
    ]
    parts = [
        f"## {escaped(study)}: cut {escaped(cuts.current.name)}",
        escaped(f"Compared with {baseline}." if baseline else "There is no earlier cut to compare with."),
        markdown_table(["Dataset", "Rows", "New", "Updated", "Deleted", "Column changes"], changes),
    ]
    counts = [
        (title, own.records, own.subjects)
        for title, own in overview.priorities.items()
        if own.records or title not in overview.not_checked
    ]
    parts += ["### Look at these first"] if counts or overview.not_checked else []
    parts += [markdown_table(["Change", "Records", "Subjects"], counts)] if counts else []
    if overview.not_checked:
        parts.append(markdown_table(["Not checked, or not for every record", "Why"], overview.not_checked_rows))
    if overview.priority_records:
        parts += [
            "Up to 20 of each:",
            markdown_table(["Change", "Subject", "Record", "What changed"], overview.priority_records),
        ]
    if unchanged:
        parts.append(escaped(f"Unchanged since an earlier run, and found under Artifacts: {', '.join(unchanged)}."))
    return "\n\n".join([*parts, escaped(f"In the study folder, start at {cuts.folder}/index.html")])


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
    return "\n\n".join([*parts, escaped(f"All are in {cuts.folder}/data/findings.csv")])


def _dotsaved(history: History) -> str:
    columns = ["TimeStamp", "PrevStamp", "DataDate", "PrevDataDate", "revision", "run"]
    rows = [[*(row[column] or "" for column in columns), sum(row["rows"].values())] for row in history.dotsaved()]
    return f"## DOTsaved\n\n{markdown_table([*columns[:4], 'Revision', 'Run', 'Rows'], rows)}"


def _latest(keys: list[str]) -> set[tuple[str | None, str | None, str]]:
    wanted = ArtifactCollectionFilter(key=ArtifactCollectionFilterKey(any_=keys))
    with get_client(sync_client=True) as client:
        return {
            (own.key, own.description, str(own.data)) for own in client.read_latest_artifacts(artifact_filter=wanted)
        }


def publish_artifacts(name: str, history: History, cuts: Cuts, rendered: Rendered) -> None:
    """Every run has a summary. The others get a version only when they differ from the last."""
    study, description = slug(name), escaped(f"Cut {cuts.current.name}")
    artifacts = {f"{study}-findings": _findings(cuts, rendered), f"{study}-dotsaved": _dotsaved(history)}
    artifacts |= {
        f"{study}-listing-{slug(listing)}": own.artifact for listing, own in rendered.listings.items() if own.artifact
    }
    latest = _latest(list(artifacts))
    unchanged = [key for key, markdown in artifacts.items() if (key, description, markdown) in latest]
    artifacts = {f"{study}-summary": _summary(name, cuts, rendered, unchanged), **artifacts}
    for key, markdown in artifacts.items():
        if key not in unchanged:
            create_markdown_artifact(markdown, key, description)
