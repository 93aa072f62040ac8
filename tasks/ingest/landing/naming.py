"""Which dataset a file or sheet is, and which datasets belong together."""

import re
from dataclasses import dataclass
from pathlib import PurePosixPath

from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.ingest.landing.transfer_files import LandedFile

_DATE = re.compile(
    r"(?<!\d)(?:(?:19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d|[0-3]\d[-_]?(?:JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC)[-_]?20\d\d)"
    r"(?:[-_T ]?\d\d[-_.]?\d\d(?:[-_.]?\d\d)?)?(?!\d)"
)
QUALIFIER_COLUMNS = {"RDOMAIN", "USUBJID", "QNAM", "QVAL"}
_STANDARD = re.compile(r"(SUPP)?[A-Z]{2}|AD[A-Z]{2,6}|RELREC")


@dataclass(frozen=True)
class Stated:
    """What a table says of itself, in upper case: its name as a member or sheet, its STUDYID and its DOMAIN."""

    name: str = ""
    study: str = ""
    domain: str = ""
    is_sheet: bool = False


_UNREAD = Stated()


def is_domain(name: str) -> bool:
    """Whether this is the name of an SDTM domain or an ADaM dataset. Qualifiers are neither."""
    return _STANDARD.fullmatch(name) is not None and not name.startswith("SUPP")


def claimed_by(file: LandedFile, profile: StudyProfile) -> str | None:
    """The dataset whose `files` setting names this file."""
    return next((name for name, settings in profile.datasets.items() if file.matches(settings.files)), None)


def name_from_file(file: LandedFile, profile: StudyProfile, stated: Stated = _UNREAD) -> str:
    """`STUDY_20240130_AE.csv`, `ae_2024-01-30.xpt` and `study-ae.xpt` are all AE."""
    if claimed := claimed_by(file, profile):
        return claimed
    stem = PurePosixPath(file.name).stem.upper()
    pieces = [piece for piece in map(plain_name, _DATE.split(stem)) if piece]
    if not pieces:
        return plain_name(stated.name) or "DATA"
    for name in (pieces[-1], pieces[0]):
        if name in profile.datasets or _STANDARD.fullmatch(name):
            return name
    name = pieces[-1]
    for study in (profile.study, stated.study):
        name = name.removeprefix(f"{plain_name(study)}_")
    last = name.rpartition("_")[2]
    return last if last == stated.domain else name


def name_of(stated: Stated, file: LandedFile, profile: StudyProfile, *, alone: bool) -> str:
    """Sheets and members that share a file go by their own names."""
    own = plain_name(stated.name)
    if not alone and own:
        as_file = LandedFile(stated.name, file.path)
        return claimed_by(as_file, profile) or own
    by_file = name_from_file(file, profile, stated)
    known = by_file in profile.datasets or _STANDARD.fullmatch(by_file)
    if stated.is_sheet and not known and (own in profile.datasets or _STANDARD.fullmatch(own)):
        return own
    return by_file


def name_of_form(form: str, file: LandedFile, profile: StudyProfile, *, alone: bool) -> str:
    """A form of an EDC export goes by its own name, unless the profile gives it or its file another."""
    claimed = claimed_by(file, profile) if alone else None
    return claimed or claimed_by(LandedFile(form, file.path), profile) or plain_name(form) or "DATA"


def plain_name(text: str) -> str:
    return re.sub(r"[\W_]+", "_", text.upper()).strip("_")[:60]


def check_distinct(name: str, files: list[str], profile: StudyProfile) -> None:
    """Two files of one name are a split dataset only if the profile says so."""
    if len(files) > 1 and not profile.dataset(name).files:
        raise TransferError(
            f"these files are all dataset {name}.",
            file=", ".join(files),
            fix=f"Leave one out by listing it under skip, or join them by listing them under datasets.{name}.files.",
        )


def is_supplemental(columns: list[str]) -> bool:
    return {column.upper() for column in columns} >= QUALIFIER_COLUMNS


def is_split_of(name: str, domain: str) -> bool:
    """Whether a dataset is named as a part of a domain, like LBCH of LB."""
    return name.startswith(domain) and len(name) <= 4


def possible_parents(domain: str, names: list[str]) -> list[str]:
    """The domain's dataset, or else its split parts."""
    return [domain] if domain in names else [name for name in names if is_split_of(name, domain)]
