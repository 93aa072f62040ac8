"""Which datasets patient profiles show, how their subjects fall into batches, and where each profile is found."""

import zlib
from dataclasses import dataclass
from functools import lru_cache
from urllib.parse import quote

from cutreview.schemas.history import MAIN, Snapshot
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.files import fingerprint, safe_name
from cutreview.tasks.render.patients.demographics import study_demographics

FOLDER = "patients"
# Beyond these, a page for each subject would fill a network share and take minutes.
_MOST_CELLS_AS_FILES = 5_000_000
_MOST_SUBJECTS_AS_FILES = 2_000
# A few seconds of work.
_CELLS_IN_BATCH = 300_000
# As much as a browser unpacks in a moment.
_CELLS_IN_PACKED_BATCH = 800_000
# Every batch spends as long on a column as on some hundred of its cells, so a wider study gets larger batches.
_WIDE_STUDY_COLUMNS = 300
# A process takes about as long to start as a batch takes to write.
_BATCHES_FOR_PROCESSES = 4


@dataclass(frozen=True)
class PatientSettings:
    """The settings of one cut's patient profiles."""

    # Only its name, `patient_profiles` and `output`, so that other edits leave the cache valid.
    profile: StudyProfile
    datasets: tuple[str, ...]
    batches: int
    # Whether a batch's HTML profiles are one page, which draws the subject that its address names.
    packed: bool
    only_changed: bool
    # Whether the other subjects are left to earlier cuts, so that the index does not list them either.
    is_supplement: bool = False

    @property
    def formats(self) -> list[str]:
        """The file suffixes to write, as a new list."""
        return list(self.profile.patient_profiles.formats)

    @property
    def is_slow(self) -> bool:
        """Whether writing a file for each subject takes long enough to be worth helper processes."""
        writes_file_per_subject = not self.packed or self.formats != ["html"]
        return writes_file_per_subject and self.batches >= _BATCHES_FOR_PROCESSES

    @property
    def packed_in(self) -> int:
        """How many pages hold all the HTML profiles, or 0 if each subject has one."""
        return self.batches if self.packed else 0


def patient_settings(profile: StudyProfile, cuts: Cuts) -> PatientSettings:
    """Work out the settings from the profile and the study's size. They have no datasets if profiles are off."""
    stated = profile.patient_profiles
    demographics = study_demographics(profile, cuts)
    snapshots = _profiled_snapshots(profile, cuts, demographics)
    cells = sum(snapshot.rows * len(snapshot.columns) for snapshot in snapshots.values())
    columns = sum(len(snapshot.columns) for snapshot in snapshots.values())
    subjects = snapshots[demographics].rows if demographics else 0

    is_large = cells > _MOST_CELLS_AS_FILES or subjects > _MOST_SUBJECTS_AS_FILES
    packed = is_large if stated.packed is None else stated.packed
    cells_in_batch = _CELLS_IN_PACKED_BATCH if packed and set(stated.formats) == {"html"} else _CELLS_IN_BATCH
    width_factor = max(1, columns / _WIDE_STUDY_COLUMNS)
    is_supplement = is_large and _others_have_profiles(cuts)
    return PatientSettings(
        profile=StudyProfile(study=profile.study, patient_profiles=stated, output=profile.output),
        datasets=tuple(snapshots) if stated.formats else (),
        batches=1 + int(cells / cells_in_batch / width_factor),
        packed=packed,
        only_changed=(stated.only_changed and cuts.baseline is not None) or is_supplement,
        is_supplement=is_supplement,
    )


def _others_have_profiles(cuts: Cuts) -> bool:
    """Return whether the main source has sent nothing since a cut with outputs, and each cut since has outputs too."""
    main = cuts.current.deliveries.get(MAIN)
    if main is None or main.date == cuts.current.date or cuts.baseline is None or cuts.baseline_named:
        return False
    since = [cut for cut in cuts.cuts() if cut.date >= main.date and cut.moment < cuts.current.moment]
    return all(cut.ref in cuts.with_outputs for cut in since)


def _profiled_snapshots(profile: StudyProfile, cuts: Cuts, demographics: str | None) -> dict[str, Snapshot]:
    """Return each dataset that may get a section, with the latest snapshot of its source."""
    names = [demographics] if demographics else []
    names += [name.upper() for name in profile.patient_profiles.sections]
    if profile.patient_profiles.other_datasets:
        names += cuts.datasets
    baseline_snapshots = cuts.baseline.datasets if cuts.baseline else {}
    latest = baseline_snapshots | cuts.current.datasets
    return {name: latest[profile.source_of(name)] for name in names if profile.source_of(name) in latest}


def patient_file(subject: str, suffix: str) -> str:
    """Return the name of a subject's file.

    Windows would take `a1` and `A1` for one file, and `INDEX` for the index, so such names get a short hash.
    """
    stem = safe_name(subject)
    if subject != subject.upper() or subject == "INDEX":
        stem += f"-{fingerprint(subject)[:6]}"
    return f"{stem}.{suffix}"


def batch_of(subject: str, batches: int) -> int:
    """Return the number of a subject's batch, from 0.

    It depends on no other subject, so a link can be made without reading any data.
    """
    return zlib.crc32(subject.encode()) % batches


def batch_page(number: int) -> str:
    """Return the path of a batch's packed page, from the folder of patient profiles."""
    return f"batches/{number + 1}.html"


# Every listing asks for the same subjects.
@lru_cache(maxsize=200_000)
def patient_link(subject: str, suffix: str, packed_in: int) -> str:
    """Return the address of a subject's profile, from the folder of patient profiles. A row's anchor may follow."""
    if packed_in and suffix == "html":
        return f"{batch_page(batch_of(subject, packed_in))}?subject={quote(subject, safe='')}"
    return quote(patient_file(subject, suffix))
