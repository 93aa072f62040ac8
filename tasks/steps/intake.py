"""Ingest, validate and stamp: from a landed transfer to a cut in the history."""

from dataclasses import dataclass
from functools import partial
from pathlib import PurePosixPath

from cutreview.schemas.errors import TransferError
from cutreview.schemas.history import Cut, Snapshot, Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.cuts.keys import Keys
from cutreview.tasks.history import History
from cutreview.tasks.history.cache import cache_key
from cutreview.tasks.history.files import is_whole
from cutreview.tasks.history.layout import snapshot_file, staged_file
from cutreview.tasks.ingest.landing.arrivals import Arrival, reading_settings
from cutreview.tasks.ingest.landing.naming import check_distinct, is_supplemental, name_from_file, possible_parents
from cutreview.tasks.ingest.landing.transfer_files import (
    CATALOG_SUFFIX,
    LandedFile,
    changed_while_read,
    has_standard_data,
)
from cutreview.tasks.steps import Made, Runner, Step, all_made
from cutreview.tasks.steps.deferred import work

_MERGE = "split files and qualifiers"


@dataclass(frozen=True)
class Request:
    run: str
    user: str
    date: str = ""
    accept: bool = False


def take_in(history: History, profile: StudyProfile, arrival: Arrival, request: Request, run: Runner) -> Cut:
    """Nothing is stamped unless every file was read and every dataset has its keys."""
    signature = arrival.signature()
    date, time, source = arrival.dated(request.date)
    if standing := next((cut for cut in history.cuts() if cut.name == arrival.name), None):
        date, time, source = standing.date, standing.time, standing.date_source
    files = arrival.files(profile)
    datasets, received, left_out = _ingest(history, profile, files, run)
    if not datasets:
        raise TransferError("it holds no dataset.", file=arrival.paths[0], fix="Check that this is the data transfer.")
    transfer = Transfer(
        name=arrival.name,
        date=date,
        time=time,
        date_source=source,
        files={file.name: file.sha256 for file in files},
        reading=reading_settings(profile),
        datasets=datasets,
        received=received,
        left_out=left_out,
    )
    keys = Keys(profile)
    all_made(
        run(
            [
                Step(
                    "validate",
                    name,
                    keys.findings(transfer, name),
                    partial(work.validate_dataset, history, profile, transfer, name),
                    after=(*(file.name for file in own.sources), _MERGE),
                    dataset=name,
                )
                for name, own in datasets.items()
            ]
        )
    )
    if arrival.signature() != signature:
        raise changed_while_read(str(arrival.paths[0]))

    def is_latest(made: Made) -> bool:
        """A cached stamp is void once the cut has been sent again, or the history put back from a backup."""
        cut = History(history.study).find(arrival.name)
        is_stored = cut is not None and all(
            is_whole(history.study, snapshot_file(own.sha256)) for own in cut.datasets.values()
        )
        return is_stored and cut is not None and made.facts == {"cut": cut.ref, "stamped_at": cut.stamped_at}

    stamping = partial(work.stamp_transfer, history.study, profile, transfer, request)
    (stamped,) = all_made(run([Step("stamp", arrival.name, cache_key("stamp", transfer), stamping, is_latest)]))
    return History(history.study).cut(stamped.facts["cut"])


def _ingest(
    history: History, profile: StudyProfile, files: list[LandedFile], run: Runner
) -> tuple[dict[str, Snapshot], dict[str, int], list[str]]:
    def are_stored(made: Made) -> bool:
        places = ((snapshot_file(own.sha256), staged_file(own.sha256)) for own in _snapshots(made))
        return all(any(is_whole(history.study, file) for file in pair) for pair in places)

    def still_holds(made: Made) -> bool:
        # Which datasets' settings matter is known only once a file has been read.
        settings = made.facts["settings"].items()
        return all(reading_settings(profile, name) == used for name, used in settings) and are_stored(made)

    steps, data_files = [], [file for file in files if file.suffix != CATALOG_SUFFIX]
    for file in data_files:
        others, name = [other for other in files if other is not file], name_from_file(file, profile)
        reading = partial(work.ingest_file, history.study, profile, file, others)
        steps.append(Step("ingest", file.name, _file_key(file, others, profile), reading, still_holds, dataset=name))
    read = all_made(run(steps))
    parts = [part for made in read for part in _snapshots(made)]
    names = sorted({part.name for part in parts})
    for name in names:
        check_distinct(name, [part.sources[0].name for part in parts if part.name == name], profile)
    to_merge = {name for name in names if sum(part.name == name for part in parts) > 1}
    to_merge |= {part.name for part in parts if is_supplemental(part.columns)}
    to_merge |= {parent for part in parts for domain in part.parents for parent in possible_parents(domain, names)}
    whole = [part for part in parts if part.name not in to_merge]
    if pieces := [part for part in parts if part.name in to_merge]:
        step = Step(
            "ingest",
            _MERGE,
            cache_key("merge", pieces),
            partial(work.merge_parts, history, profile, pieces),
            are_stored,
        )
        whole += _snapshots(all_made(run([step]))[0])
    received = {name: sum(part.rows for part in parts if part.name == name) for name in names}
    left_out = [file.name for file, made in zip(data_files, read, strict=True) if not _snapshots(made)]
    return {own.name: own for own in sorted(whole, key=lambda own: own.name)}, received, left_out


def _file_key(file: LandedFile, others: list[LandedFile], profile: StudyProfile) -> str:
    catalogs = [other.sha256 for other in others if other.suffix == CATALOG_SUFFIX]
    patterns = {name: settings.files for name, settings in profile.datasets.items() if settings.files}
    # The profile's names can decide what a file is called, and whether a sheet is read, unless it is plain.
    is_plain = has_standard_data([file]) and PurePosixPath(file.name).stem.isalpha()
    names = None if is_plain else (profile.study, sorted(profile.datasets), bool(others), has_standard_data(others))
    return cache_key("ingest", file.name, file.sha256, catalogs, patterns, names)


def _snapshots(made: Made) -> list[Snapshot]:
    return [Snapshot(**facts) for facts in made.facts["snapshots"]]
