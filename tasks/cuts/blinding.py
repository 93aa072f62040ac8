"""What a blinded study masks in its stored cuts."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from cutreview.schemas.errors import nearest_name
from cutreview.schemas.history import Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.blinding import Blinding
from cutreview.schemas.profile.conditions import condition_columns
from cutreview.tasks.blinding import STILL_UNMASKED, combined, survey
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.columns.names import matches_any
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.cuts.whole_cut import transferred_versions
from cutreview.tasks.history.cache import Memory, cache_key
from cutreview.tasks.history.layout import PROFILE

_SURVEYS = "blinding"


def with_treatment_found(
    profile: StudyProfile, study: Path, cuts: Iterable[Transfer], *, remember: bool = True
) -> StudyProfile:
    """Return the profile that outputs are made under: its `blinding` has all that a survey of these cuts finds.

    Give it every revision of every cut. An arm's name that only one of them has is then masked in all.
    With `remember`, the cache keeps the surveys for the next run.
    """
    if not profile.blinded:
        return profile
    memory = Memory(study)
    known = memory.recall(_SURVEYS)
    surveys = {}
    for cut in cuts:
        versions = list(transferred_versions(profile, cut).values())
        key = cache_key(survey, versions)
        if key not in known:
            datasets = [meanings_of(version.as_sent(study), version.dataset.settings) for version in versions]
            known[key] = survey(datasets, profile.blinding).model_dump()
        surveys[key] = known[key]
    if remember:
        memory.remember(_SURVEYS, surveys)
    found = (Blinding(**settings) for settings in surveys.values())
    return profile.model_copy(update={"blinding": combined(profile.blinding, found)})


def blinding_warnings(profile: StudyProfile, cuts: Cuts) -> list[str]:
    """Return what a run of a blinded study warns of: what is not masked, and settings that cannot work as written."""
    if not profile.blinded:
        return []
    return [
        STILL_UNMASKED,
        *_unknown_columns(profile, cuts),
        *_unmasked_that_tell(profile),
        *_conditions_on_masked(profile, cuts),
    ]


def _unknown_columns(profile: StudyProfile, cuts: Cuts) -> Iterator[str]:
    """Yield a warning for each entry of `mask` that fits no column. A misspelt one would leave its column in sight."""
    columns = set()
    for cut in cuts.revisions():
        for name, snapshot in cut.datasets.items():
            for column in (*snapshot.columns, *profile.dataset(name).rename.values()):
                columns |= {column, f"{name}.{column}"}
    for pattern in profile.blinding.mask:
        if not any(matches_any(column, [pattern]) for column in columns):
            yield f"{PROFILE}, blinding.mask: no cut has a column {pattern}. {nearest_name(pattern, sorted(columns))}"


def _unmasked_that_tell(profile: StudyProfile) -> Iterator[str]:
    """Yield a warning for each column that the profile unmasks, although the survey found that it tells the arm."""
    for name in profile.blinding.mask:
        column = name.partition(".")[2]
        if column and any(matches_any(spelling, profile.blinding.unmask) for spelling in (name, column)):
            yield f"{PROFILE}, blinding.unmask: {name} is shown, but its values seem to reveal the arm."


def _conditions_on_masked(profile: StudyProfile, cuts: Cuts) -> Iterator[str]:
    """Yield a warning for each filter, priority and rule of the profile that reads a masked column."""
    # The place in the profile, the datasets that the columns may be in, and the columns.
    readers: list[tuple[str, list[str], list[str]]] = []
    for name, listing in profile.listings.items():
        readers.append((f"listings.{name}", [listing.dataset, *listing.join], condition_columns(listing.where)))
    for priority in profile.overview.priorities:
        conditions = (priority.becomes, priority.ceases, priority.deleted)
        columns = [*priority.raised, *(column for condition in conditions for column in condition_columns(condition))]
        readers.append(("overview.priorities", priority.dataset, columns))
    for name, settings in profile.datasets.items():
        for rule in settings.rules:
            columns = [*rule.column, *condition_columns(rule.when), *(rule.unique_within or [])]
            readers.append((f"datasets.{name}.rules", [name], columns))

    for place, names, columns in readers:
        versions = [study_dataset(profile, name.upper()).source.at(cuts.current) for name in names if columns]
        masked = [column.upper() for version in versions if version for column in version.masked_columns(cuts.study)]
        for column in columns:
            if column.upper() in masked:
                yield f"{PROFILE}, {place}: {column} is masked, so its values are not tested. See blinding.unmask."
