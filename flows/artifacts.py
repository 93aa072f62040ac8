"""What a run shows in Prefect's UI. Keys are stable, so an artifact's versions line up by cut."""

import re

from prefect import get_client
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.filters import ArtifactCollectionFilter, ArtifactCollectionFilterKey

from cutreview.tasks.cuts.edition import Edition
from cutreview.tasks.history.files import fingerprint
from cutreview.tasks.render.markdown import escaped, markdown_table
from cutreview.tasks.steps.outputs import Rendered


def slug(name: str) -> str:
    """Prefect allows lower-case letters, digits and hyphens. Other names keep a hash, so that they stay apart."""
    plain = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
    return plain if plain == name.lower() else f"{plain}-{fingerprint(name)[:6]}".lstrip("-")


def _summary(edition: Edition, rendered: Rendered, unchanged: list[str]) -> str:
    facts, baseline = rendered.overview.facts, edition.label(edition.baseline)
    changes = [
        [name, own.new_rows, own.new, own.updated, own.deleted, own.dataset_change or len(own.column_changes) or ""]
        for name, own in rendered.datasets.items()
    ]
    parts = [
        f"## {escaped(edition.profile.study)}: cut {escaped(edition.cut.name)}",
        escaped(f"Compared with {baseline}." if baseline else "There is no earlier cut to compare with."),
        markdown_table(["Dataset", "Rows", "New", "Updated", "Deleted", "Column changes"], changes),
    ]
    if counts := [(title, own["records"], own["subjects"]) for title, own in facts.get("priorities", {}).items()]:
        parts += ["### Look at these first", markdown_table(["Change", "Records", "Subjects"], counts)]
    if facts.get("priority_records"):
        parts += [
            "Up to 20 of each:",
            markdown_table(["Change", "Subject", "Record", "What changed"], facts["priority_records"]),
        ]
    if unchanged:
        parts.append(escaped(f"Unchanged since an earlier run, and found under Artifacts: {', '.join(unchanged)}."))
    return "\n\n".join([*parts, escaped(f"In the study folder, start at {edition.folder}/index.html")])


def _findings(edition: Edition, rendered: Rendered) -> str:
    facts = rendered.overview.facts
    parts = [f"## Validation findings: {facts.get('findings', 0):,}"]
    if facts.get("findings"):
        parts.append(markdown_table(["Dataset", "Rule", "Findings", "New"], facts["finding_counts"]))
        if listed := facts.get("finding_rows"):
            parts += [
                f"The first {len(listed['data'])}, new ones first:",
                markdown_table(listed["columns"], listed["data"]),
            ]
    return "\n\n".join([*parts, escaped(f"All are in {edition.folder}/data/findings.csv")])


def _dotsaved(edition: Edition) -> str:
    columns = ["TimeStamp", "PrevStamp", "DataDate", "PrevDataDate", "revision", "run"]
    rows = [
        [*(row[column] or "" for column in columns), sum(row["rows"].values())] for row in edition.history.dotsaved()
    ]
    return f"## DOTsaved\n\n{markdown_table([*columns[:4], 'Revision', 'Run', 'Rows'], rows)}"


def _latest(keys: list[str]) -> set[tuple[str | None, str | None, str]]:
    wanted = ArtifactCollectionFilter(key=ArtifactCollectionFilterKey(any_=keys))
    with get_client(sync_client=True) as client:
        return {
            (own.key, own.description, str(own.data)) for own in client.read_latest_artifacts(artifact_filter=wanted)
        }


def publish_artifacts(edition: Edition, rendered: Rendered) -> None:
    """Every run has a summary. The others get a version only when they differ from the last."""
    study, description = slug(edition.profile.study), escaped(f"Cut {edition.cut.name}")
    artifacts = {f"{study}-findings": _findings(edition, rendered), f"{study}-dotsaved": _dotsaved(edition)}
    artifacts |= {
        f"{study}-listing-{slug(name)}": own.facts["artifact"]
        for name, own in rendered.listings.items()
        if "artifact" in own.facts
    }
    latest = _latest(list(artifacts))
    unchanged = [key for key, markdown in artifacts.items() if (key, description, markdown) in latest]
    artifacts = {f"{study}-summary": _summary(edition, rendered, unchanged), **artifacts}
    for key, markdown in artifacts.items():
        if key not in unchanged:
            create_markdown_artifact(markdown, key, description)
