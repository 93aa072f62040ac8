"""The work of ingest, validate and stamp."""

from pathlib import Path

from cutreview.schemas.history import Snapshot, Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.cuts.findings import findings_of
from cutreview.tasks.cuts.stored import Stored
from cutreview.tasks.history import History, snapshots
from cutreview.tasks.ingest.landing.arrivals import reading_settings
from cutreview.tasks.ingest.landing.data_files import data_files
from cutreview.tasks.ingest.landing.naming import is_supplemental, name_from_file
from cutreview.tasks.ingest.landing.transfer_files import LandedFile
from cutreview.tasks.ingest.transfer import assemble, parents_of, read_file
from cutreview.tasks.stamp import stamp
from cutreview.tasks.steps import Made
from cutreview.tasks.steps.intake import Request
from cutreview.tasks.validate.required_keys import require_keys


def ingest_file(study: Path, profile: StudyProfile, file: LandedFile, others: list[LandedFile]) -> Made:
    staged = [
        snapshots.stage(study, dataset, parents_of(dataset) if is_supplemental(list(dataset.frame.columns)) else [])
        for dataset in read_file(next(own for own in data_files([file, *others], profile) if own.file is file))
    ]
    names = {name_from_file(file, profile), *(name for own in staged for name in (own.name, *own.parents))}
    settings = {name: reading_settings(profile, name) for name in sorted(names)}
    return Made(facts={"snapshots": [snapshot.model_dump() for snapshot in staged], "settings": settings})


def merge_parts(history: History, profile: StudyProfile, parts: list[Snapshot]) -> Made:
    datasets = assemble([snapshots.load(history.study, part) for part in parts], profile)
    return Made(
        facts={"snapshots": [snapshots.stage(history.study, own, []).model_dump() for own in datasets.values()]}
    )


def validate_dataset(history: History, profile: StudyProfile, transfer: Transfer, name: str) -> Made:
    stored = Stored(history, profile)
    dataset = stored.dataset(transfer, name)
    assert dataset is not None
    require_keys(dataset, profile.dataset(name))
    findings_of(stored, transfer, name)
    return Made(tables=[stored.cache.ref(stored.keys.findings(transfer, name))])


def stamp_transfer(study: Path, profile: StudyProfile, transfer: Transfer, request: Request) -> Made:
    cut = stamp(transfer, History(study), profile.gate, run=request.run, user=request.user, accept=request.accept)
    return Made(facts={"cut": cut.ref, "stamped_at": cut.stamped_at})
