"""The work of diff, collapse and flag, and of the outputs that are no listings."""

from typing import Any

from cutreview.schemas.results import Contents
from cutreview.tasks.cuts.edition import Edition
from cutreview.tasks.cuts.trail import Trails
from cutreview.tasks.render.data import publish_comparison
from cutreview.tasks.render.overview import publish_overview
from cutreview.tasks.render.patients import publish_patients
from cutreview.tasks.steps import Made

_MOST_IN_ARTIFACT = 200


def diff_dataset(edition: Edition, name: str) -> Made:
    counts = edition.aligned(name, edition.baseline).alignment.counts()
    if edition.baseline and (name in edition.baseline.datasets) != (name in edition.cut.datasets):
        counts.dataset_change = "added" if name in edition.cut.datasets else "removed"
    Trails(edition.stored, name).at(edition.cut)
    table = edition.stored.cache.ref(edition.keys.alignment(edition.baseline, edition.cut, name))
    return Made(tables=[table], facts=counts.model_dump())


def collapse_dataset(edition: Edition, name: str) -> Made:
    cuts = [cut for cut in (edition.baseline, edition.cut) if cut and edition.profile.source_of(name) in cut.datasets]
    for cut in cuts:
        edition.stored.episodes(cut, name)
    return Made(tables=[edition.stored.cache.ref(edition.keys.collapsed(cut, name)) for cut in cuts])


def flag_dataset(edition: Edition, name: str) -> Made:
    edition.aligned(name, edition.baseline)
    return Made(tables=[edition.stored.cache.ref(edition.keys.alignment(edition.baseline, edition.cut, name))])


def render_patients(edition: Edition) -> Made:
    files, counts, warnings = publish_patients(edition)
    return Made(outputs=files, facts=counts, warnings=warnings)


def render_data(edition: Edition, name: str) -> Made:
    return Made(
        outputs=publish_comparison(
            edition.outlet, f"{edition.folder}/data", name, edition.aligned(name, edition.baseline)
        )
    )


def render_overview(edition: Edition, contents: Contents, *, with_rows: bool) -> Made:
    overview = publish_overview(edition, contents)
    findings = overview.findings.sort_values("new", ascending=False, kind="stable")
    groups = findings.groupby(["dataset", "rule"])["new"].agg(["size", "sum"]).reset_index()
    facts: dict[str, Any] = {
        "priorities": {own.title: {"records": own.count, "subjects": own.subjects} for own in overview.priorities},
        "findings": len(findings),
        "finding_counts": groups.astype(object).to_numpy().tolist(),
    }
    if with_rows:
        records = [
            [own.title, one.subject, one.summary, one.changes]
            for own in overview.priorities
            for one in own.records[:20]
        ]
        listed = findings.head(_MOST_IN_ARTIFACT).assign(new=findings["new"].map({True: "New", False: ""}))
        facts |= {
            "priority_records": records,
            "finding_rows": listed.astype("str").fillna("").to_dict("split", index=False),
        }
    return Made(outputs=overview.files, facts=facts, warnings=overview.warnings)
