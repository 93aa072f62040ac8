"""Decide which dataset a file or sheet is, and which datasets belong together."""

import re
from dataclasses import dataclass
from pathlib import PurePosixPath

from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.ingest.landing.transfer_files import LandedFile

# The name of a dataset for which no other is found.
UNNAMED = "DATA"

# Such as 20240130, 2024-01-30 or 30JAN2024, with or without a time.
DATE_IN_NAME = re.compile(
    r"(?i)(?<!\d)(?:(?:19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d"
    r"|[0-3]\d[-_]?(?:JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC)[-_]?20\d\d)"
    r"(?:[-_T ]?\d\d[-_.]?\d\d(?:[-_.]?\d\d)?)?(?!\d)"
)
_CDISC_NAME = re.compile(r"(SUPP)?[A-Z]{2}|AD[A-Z]{2,6}|RELREC")


@dataclass(frozen=True)
class NameClues:
    """What a table's content says about which dataset it is. All text is in upper case."""

    # Its name as a member or sheet.
    table_name: str = ""
    # The STUDYID and DOMAIN of its first row.
    study: str = ""
    domain: str = ""
    is_sheet: bool = False


# For a file that has not been read yet.
_NO_CLUES = NameClues()


def is_domain(name: str) -> bool:
    """Return whether this is the name of an SDTM domain or an ADaM dataset. SUPP-- datasets are neither."""
    return _CDISC_NAME.fullmatch(name) is not None and not name.startswith("SUPP")


def claimed_by(file: LandedFile, profile: StudyProfile) -> str | None:
    """Return the dataset whose `files` setting names this file, or None."""
    return next((name for name, settings in profile.datasets.items() if file.matches(settings.files)), None)


def name_from_file(file: LandedFile, profile: StudyProfile, clues: NameClues = _NO_CLUES) -> str:
    """Return the dataset that a file's name stands for, without any date or study prefix.

    `STUDY_20240130_AE.csv`, `ae_2024-01-30.xpt` and `study-ae.xpt` are all AE.
    """
    claimed = claimed_by(file, profile)
    if claimed:
        return claimed
    stem = PurePosixPath(file.name).stem.upper()
    around_dates = [plain_name(piece) for piece in DATE_IN_NAME.split(stem)]
    pieces = [piece for piece in around_dates if piece]
    if not pieces:
        return plain_name(clues.table_name) or UNNAMED
    for name in (pieces[-1], pieces[0]):
        if _is_known(name, profile):
            return name
    name = pieces[-1]
    for study in (profile.study, clues.study):
        name = name.removeprefix(f"{plain_name(study)}_")
    last_word = name.split("_")[-1]
    return last_word if last_word == clues.domain else name


def name_of_table(clues: NameClues, file: LandedFile, profile: StudyProfile, *, alone: bool) -> str:
    """Return the dataset that a table is. `alone` says whether it is the only table in its file.

    Sheets and members that share a file have their own names. A table alone is named after its file, unless
    it is a sheet with a known name in a file with an unknown one.
    """
    table_name = plain_name(clues.table_name)
    if table_name and not alone:
        # The `files` setting can also name a sheet or a member.
        return claimed_by(LandedFile(clues.table_name, file.path), profile) or table_name
    file_name = name_from_file(file, profile, clues)
    if clues.is_sheet and _is_known(table_name, profile) and not _is_known(file_name, profile):
        return table_name
    return file_name


def name_of_form(form: str, file: LandedFile, profile: StudyProfile, *, alone: bool) -> str:
    """Return the dataset that a form of an EDC export is.

    It has the form's name, unless a `files` setting names the form, or names a file that has no other form.
    """
    claimed_as_file = claimed_by(file, profile) if alone else None
    claimed_as_form = claimed_by(LandedFile(form, file.path), profile)
    return claimed_as_file or claimed_as_form or plain_name(form) or UNNAMED


def _is_known(name: str, profile: StudyProfile) -> bool:
    return name in profile.datasets or _CDISC_NAME.fullmatch(name) is not None


def plain_name(text: str) -> str:
    """Return text as a dataset's name: at most 60 upper-case letters, digits and single underscores."""
    return re.sub(r"[\W_]+", "_", text.upper()).strip("_")[:60]


def check_distinct(name: str, files: list[str], profile: StudyProfile) -> None:
    """Raise an error if several files are the same dataset, unless the profile says that it is split."""
    if len(files) > 1 and not profile.dataset(name).files:
        raise TransferError(
            f"these files all give the dataset {name}.",
            file=", ".join(files),
            fix=f"Leave one out by listing it under skip, or join them by listing them under datasets.{name}.files.",
        )


def is_split_of(name: str, domain: str) -> bool:
    """Return whether a dataset is named as a part of a domain, like LBCH of LB."""
    return name.startswith(domain) and len(name) <= 4


def possible_parents(domain: str, names: list[str]) -> list[str]:
    """Return which of these datasets a domain's qualifiers can belong to: the domain, or else its split parts."""
    if domain in names:
        return [domain]
    return [name for name in names if is_split_of(name, domain)]
