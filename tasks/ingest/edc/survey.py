"""What the headers of a transfer's files say about each other: which describe which, and what each form is called."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import PurePosixPath

from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.ingest.edc.layouts import bare, first_rows, named, part_of, subject_of_items, wanted
from cutreview.tasks.ingest.landing.naming import name_from_file
from cutreview.tasks.ingest.landing.transfer_files import LandedFile
from cutreview.tasks.ingest.readers.registry import TEXT_SUFFIXES

DECEASED = "DECEASED"
_DESCRIBING = ("items", "questions", "forms", "codes", "visits", "centres", "patients")
_LONG_NAME = re.compile(r"(?i)(?P<table>.+?)_(?P<project>[a-z0-9]+)_\d{8}-\d{6}")
_OF_REDCAP = re.compile(r"redcap_.*|.*_complete|Complete\?|Event Name|Repeat Instrument")
_SAVED_IN_EXCEL = re.compile(r"(?i).*dict[^/]*\.xlsx")

Heads = dict[LandedFile, list[list[str]]]


@dataclass
class ExportSurvey:
    aside: set[LandedFile] = field(default_factory=set)
    companions: dict[LandedFile, tuple[LandedFile, ...]] = field(default_factory=dict)
    forms: dict[LandedFile, str] = field(default_factory=dict)
    # Files that may turn out to hold several datasets.
    of_many_forms: set[LandedFile] = field(default_factory=set)


def survey(files: Sequence[LandedFile], profile: StudyProfile) -> ExportSurvey:
    found, layouts = (
        ExportSurvey(),
        {file: wanted(profile.dataset(name_from_file(file, profile)).read) for file in files},
    )
    # secuTrial's `.xls` files are text.
    texts = [file for file in files if layouts[file] and file.suffix in (*TEXT_SUFFIXES, ".xls")]
    heads = {file: [*first_rows(file.start()), [], []][:2] for file in texts}
    heads |= {file: _sheet_head(file) for file in files if layouts[file] and _SAVED_IN_EXCEL.fullmatch(file.name)}
    for layout, look in (("redcap", _redcap), ("secutrial", _secutrial), ("items", _items)):
        look(found, {file: head for file, head in heads.items() if layout in layouts[file]}, files, profile)
    found.of_many_forms |= {file for file in files if layouts[file] and file not in texts}
    if found.aside >= set(files):
        return ExportSurvey()  # Someone wants to compare just these.
    return found


def _sheet_head(dictionary: LandedFile) -> list[list[str]]:
    from cutreview.tasks.ingest.formats import read_tables

    try:
        table, *_ = read_tables(dictionary.name, dictionary.read()[0], Reading(header_row=1, label_row=False))
        return [list(table.values), list(table.rows()[0].values())]
    except (TransferError, ValueError, IndexError):
        return [[], []]  # It is read as any other file, which says what is wrong with it.


def _redcap(found: ExportSurvey, heads: Heads, files: Sequence[LandedFile], profile: StudyProfile) -> None:
    parts = {file: part for file, (header, _) in heads.items() if (part := part_of("redcap", header))}
    found.aside |= parts.keys()
    for file in files:
        # Data begins with the dictionary's first field, by name or by label.
        begins = heads[file][0][:1] if file in heads else []
        dictionaries = tuple(
            own
            for own, part in parts.items()
            if part == "dictionary" and (file.suffix == ".xlsx" or named(begins, heads[own][1][:5]))
        )
        if dictionaries and file not in parts:
            found.companions[file] = dictionaries
        if dictionaries or (file in heads and any(_OF_REDCAP.fullmatch(name) for name in heads[file][0])):
            found.of_many_forms.add(file)


def _secutrial(found: ExportSurvey, heads: Heads, files: Sequence[LandedFile], profile: StudyProfile) -> None:
    of_patients = [file for file, (header, _) in heads.items() if "MNPPID" in map(bare, header)]
    if not of_patients:
        return
    parts = {file: part for file, (header, _) in heads.items() if (part := part_of("secutrial", header))}
    found.aside |= parts.keys()
    for file in of_patients:
        if parts.get(file) == "patients" and _marks_a_death(file):
            found.aside.remove(file)
            found.forms[file] = DECEASED
        elif file not in parts:
            folder = PurePosixPath(file.name).parent
            beside = [own for own in parts if PurePosixPath(own.name).parent == folder]
            found.companions[file] = tuple(own for own in beside if parts[own] in _DESCRIBING)
            found.forms[file] = _short_name(file)


def _marks_a_death(patients: LandedFile) -> bool:
    header, *rows = first_rows(patients.read()[0], None) or [[]]
    return any(is_deceased(cell) for row in rows for name, cell in zip(header, row, strict=False) if name == "mnpcs4")


def is_deceased(status: str | None) -> bool:
    return status not in (None, "", "0")


def _short_name(file: LandedFile) -> str:
    """`mnpabc01ae_ABC01_20240130-120000.xls` is AE, as `ae.xls` is. A subform keeps its leading E."""
    stem = PurePosixPath(file.name).stem
    if long := _LONG_NAME.fullmatch(stem):
        stem = re.sub(rf"(?i)^(e?)mnp(?:{long['project']})?(?=.)", r"\1", long["table"])
    return stem


def _items(found: ExportSurvey, heads: Heads, files: Sequence[LandedFile], profile: StudyProfile) -> None:
    mapped = profile.read.item_columns
    own = {
        file: name_from_file(file, profile).split("_")
        for file, head in heads.items()
        if any(subject_of_items(row) or (mapped and named(row, [mapped.item])) for row in head)
    }
    found.of_many_forms |= own.keys()
    if len(own) < 2:
        return
    beginnings = zip(*(pieces[:-1] for pieces in own.values()), strict=False)
    shared = len(list(takewhile(lambda pieces: len(set(pieces)) == 1, beginnings)))

    def without(count: int) -> dict[LandedFile, str]:
        return {file: "_".join(pieces[count:]) for file, pieces in own.items()}

    # Another form may arrive, or one be missing, and the rest must keep the names that the profile has for them.
    choices = [without(count) for count in range(shared, -1, -1)]
    found.forms |= max(choices, key=lambda forms: sum(name in profile.datasets for name in forms.values()))
