"""Keep a running study as it is when a release learns to read a format that was ignored before."""

from collections import defaultdict
from dataclasses import replace
from pathlib import PurePosixPath
from typing import TypeVar

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.history import Snapshot, Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.ingest.landing.naming import plain_name
from cutreview.tasks.ingest.landing.transfer_files import LandedFile
from cutreview.tasks.ingest.readers.registry import FORMATS, PROGRAM_SUFFIXES, format_by_suffix, generation_of

Part = TypeVar("Part", Dataset, Snapshot)


def files_as_stamped(files: list[LandedFile], cut: Transfer) -> list[LandedFile] | None:
    """Return the files that a cut was stamped from, without those that its release ignored.

    The result is None if the files have changed since.
    """
    known = [file for file in files if generation_of(file.name) <= cut.formats]
    # Earlier releases also ignored the programs that define value labels. Those now label the cut's codes.
    ignored = [file for file in known if cut.is_outdated and file.suffix in PROGRAM_SUFFIXES]
    stamped = [file for file in known if file not in ignored]
    return known if {file.name: file.sha256 for file in stamped} == cut.files else None


def named_apart(parts: list[Part], profile: StudyProfile) -> list[Part]:
    """Return the parts, named so that a file in a later format neither displaces nor joins a dataset.

    Beside `ae.xpt`, the dataset in `ae.dta` is AE_STATA. It stays AE if the `files` of AE names its suffix.
    """
    positions = defaultdict(list)
    for part in parts:
        positions[part.name].append(_position_of_format(part.sources[0].name))

    named = []
    for part in parts:
        file = PurePosixPath(part.sources[0].name.lower())
        position = _position_of_format(file.name)
        is_second = generation_of(file.name) > 1 and position > min(positions[part.name])
        is_joined = any(pattern.lower().endswith(file.suffix) for pattern in profile.dataset(part.name).files)
        named.append(_renamed(part, FORMATS[position].name) if is_second and not is_joined else part)
    return named


def _renamed(part: Part, format_name: str) -> Part:
    name = f"{part.name}_{plain_name(format_name.removesuffix('-XML'))}"
    remark = (
        f"{part.sources[0].name}: Another file is dataset {part.name}, so this one is {name}. "
        "If it is a copy, its records count twice: list it under skip."
    )
    if isinstance(part, Dataset):
        return replace(part, name=name, remarks=(*part.remarks, remark))
    return part.model_copy(update={"name": name, "remarks": [*part.remarks, remark]})


def _position_of_format(file_name: str) -> int:
    file_format = format_by_suffix(file_name)
    return FORMATS.index(file_format) if file_format else 0
