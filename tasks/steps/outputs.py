"""Diff, collapse, flag and render: from stored cuts to everything that reviewers see."""

from dataclasses import dataclass, field
from functools import partial

from cutreview.schemas.changes import ChangeCounts
from cutreview.schemas.errors import CutreviewError
from cutreview.schemas.history import FileRef
from cutreview.schemas.results import Contents
from cutreview.tasks.cuts.edition import Edition
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.steps import Made, Outcome, Runner, Step, all_made
from cutreview.tasks.steps.deferred import work
from cutreview.tasks.steps.listings import listing_step, notes_key


@dataclass
class Rendered:
    datasets: dict[str, ChangeCounts] = field(default_factory=dict)
    listings: dict[str, Made] = field(default_factory=dict)
    overview: Made = field(default_factory=Made)
    outputs: list[FileRef] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # One listing's error does not keep the others from being made.
    errors: list[Outcome] = field(default_factory=list)

    def take(self, outcome: Outcome) -> Made | None:
        if isinstance(outcome, CutreviewError):
            self.errors.append(outcome)
            return None
        self.outputs += outcome.outputs
        self.warnings += outcome.warnings
        return outcome


def render_cut(edition: Edition, run: Runner, artifact_rows: int = 0) -> Rendered:
    profile, keys, rendered = edition.profile, edition.keys, Rendered(warnings=edition.unknown_datasets())
    compared = {
        name: cache_key(
            keys.alignment(edition.baseline, edition.cut, name), edition.trail_key(name), bool(edition.baseline)
        )
        for name in edition.datasets
    }
    diffs = all_made(
        run(
            [
                Step("diff", name, key, partial(work.diff_dataset, edition, name), dataset=name)
                for name, key in compared.items()
            ]
        )
    )
    rendered.datasets = {name: ChangeCounts(**made.facts) for name, made in zip(compared, diffs, strict=True)}

    derived = [name for name in profile.derived if edition.has(name, edition.baseline)]
    cuts = [cut for cut in (edition.baseline, edition.cut) if cut]
    collapsing = [
        Step(
            "collapse",
            name,
            cache_key([keys.collapsed(cut, name) for cut in cuts]),
            partial(work.collapse_dataset, edition, name),
            after=(profile.source_of(name),),
            dataset=name,
        )
        for name in derived
        if profile.derived[name].collapse
    ]
    flagging = [
        Step(
            "flag",
            name,
            cache_key("flag", keys.alignment(edition.baseline, edition.cut, name)),
            partial(work.flag_dataset, edition, name),
            after=(name,),
            dataset=name,
        )
        for name in derived
    ]
    for outcome in (*run(collapsing), *run(flagging)):
        rendered.take(outcome)

    steps = {f"listing {name}": listing_step(edition, name, artifact_rows) for name in edition.listings}
    if profile.patient_profiles.formats and edition.profiled:
        inputs = [
            (edition.depends_on(name, edition.baseline), notes_key(edition, None, name)) for name in edition.profiled
        ]
        key = cache_key(
            "patients", edition.folder, inputs, profile.study, profile.patient_profiles, profile.output, profile.blinded
        )
        steps["patients"] = Step("render", "patient profiles", key, partial(work.render_patients, edition))
    for name in (*edition.datasets, *derived) if profile.data_files else ():
        key = cache_key("data", edition.folder, keys.alignment(edition.baseline, edition.cut, name))
        steps[f"data {name}"] = Step(
            "render", f"data {name}", key, partial(work.render_data, edition, name), after=(name,), dataset=name
        )
    made = {
        name: own
        for name, outcome in zip(steps, run(list(steps.values())), strict=True)
        if (own := rendered.take(outcome))
    }
    rendered.listings = {name: made[f"listing {name}"] for name in edition.listings if f"listing {name}" in made}

    contents = Contents(
        datasets=rendered.datasets,
        listings={name: own.facts["about"] for name, own in rendered.listings.items() if "about" in own.facts},
        patients=made["patients"].facts if "patients" in made else None,
        warnings=[*dict.fromkeys(f"Not made: {error}" for error in rendered.errors), *rendered.warnings],
    )
    findings = [keys.findings(cut, name) for cut in cuts for name in cut.datasets]
    settings = profile.model_dump(exclude={"operations"})
    key = cache_key(
        "overview",
        edition.cut,
        edition.label(edition.baseline),
        compared,
        findings,
        settings,
        contents,
        artifact_rows > 0,
    )
    (outcome,) = run(
        [Step("render", "overview", key, partial(work.render_overview, edition, contents, with_rows=artifact_rows > 0))]
    )
    rendered.overview = rendered.take(outcome) or Made()
    return rendered
