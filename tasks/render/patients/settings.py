"""Which datasets patient profiles show, how their subjects fall into batches, and where each profile is found."""

import zlib
from dataclasses import dataclass
from functools import lru_cache
from urllib.parse import quote

from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.files import fingerprint, safe_name

FOLDER = "patients"
# Beyond these, a page for each subject would fill a share and take minutes.
_MOST_CELLS_AS_FILES, _MOST_SUBJECTS_AS_FILES = 5_000_000, 2_000
# A few seconds of work, or as much as a browser unpacks in a moment.
_CELLS_IN_BATCH, _CELLS_IN_PACKED_BATCH = 300_000, 800_000
# Every batch spends as long on a column as on some hundred of its cells, so a wide study gets larger batches.
_WIDE = 300
# A process takes about as long to start as a batch takes to write.
_BATCHES_FOR_PROCESSES = 4


@dataclass(frozen=True)
class PatientSettings:
    # Only its name, `patient_profiles`, `output` and `blinded`.
    profile: StudyProfile
    datasets: tuple[str, ...]
    batches: int
    # Whether a batch's HTML profiles are one page, which draws the subject that its address names.
    packed: bool
    only_changed: bool

    @property
    def formats(self) -> list[str]:
        return list(self.profile.patient_profiles.formats)

    @property
    def is_slow(self) -> bool:
        """Whether there are seconds of writing a file for each subject, which one interpreter cannot share out."""
        return self.batches >= _BATCHES_FOR_PROCESSES and (not self.packed or self.formats != ["html"])

    @property
    def packed_in(self) -> int:
        """How many pages hold all the HTML profiles, or 0 if each subject has one."""
        return self.batches if self.packed else 0


def patient_settings(profile: StudyProfile, cuts: Cuts) -> PatientSettings:
    """It has no datasets if there are to be no patient profiles."""
    own = profile.patient_profiles
    names = [cuts.demographics, *map(str.upper, own.sections), *(cuts.datasets if own.other_datasets else ())]
    snapshots = (cuts.baseline.datasets if cuts.baseline else {}) | cuts.current.datasets
    sent = {name: snapshots[source] for name in names if name and (source := profile.source_of(name)) in snapshots}
    cells = sum(snapshot.rows * len(snapshot.columns) for snapshot in sent.values())
    subjects = sent[cuts.demographics].rows if cuts.demographics else 0
    is_large = cells > _MOST_CELLS_AS_FILES or subjects > _MOST_SUBJECTS_AS_FILES
    packed = is_large if own.packed is None else own.packed
    in_batch = _CELLS_IN_PACKED_BATCH if packed and set(own.formats) == {"html"} else _CELLS_IN_BATCH
    columns = sum(len(snapshot.columns) for snapshot in sent.values())
    return PatientSettings(
        StudyProfile(study=profile.study, patient_profiles=own, output=profile.output, blinded=profile.blinded),
        tuple(sent) if own.formats else (),
        1 + int(cells / in_batch / max(1, columns / _WIDE)),
        packed,
        own.only_changed and cuts.baseline is not None,
    )


def patient_file(subject: str, suffix: str) -> str:
    """Windows would take `a1` and `A1` for one file, and `INDEX` for the index."""
    is_distinct = subject == subject.upper() and subject != "INDEX"
    return f"{safe_name(subject)}{'' if is_distinct else '-' + fingerprint(subject)[:6]}.{suffix}"


def batch_of(subject: str, batches: int) -> int:
    """From 0. It depends on no other subject, so a link can be made without reading any data."""
    return zlib.crc32(subject.encode()) % batches


def batch_page(number: int) -> str:
    return f"batches/{number + 1}.html"


# Every listing asks for the same subjects.
@lru_cache(maxsize=200_000)
def patient_link(subject: str, suffix: str, packed_in: int) -> str:
    """From the folder of patient profiles. A row's anchor may follow."""
    if packed_in and suffix == "html":
        return f"{batch_page(batch_of(subject, packed_in))}?subject={quote(subject, safe='')}"
    return quote(patient_file(subject, suffix))
