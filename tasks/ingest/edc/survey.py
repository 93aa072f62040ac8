"""What the headers of a transfer's files say about each other: which describe which, and what each form is called."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import PurePosixPath

from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.ingest.edc import castor
from cutreview.tasks.ingest.edc.layouts import bare, first_rows, named, part_of, subject_of_items, wanted_layouts
from cutreview.tasks.ingest.edc.openclinica_header import header_in_text
from cutreview.tasks.ingest.formats import read_tables
from cutreview.tasks.ingest.landing.naming import name_from_file, plain_name
from cutreview.tasks.ingest.landing.transfer_files import LandedFile
from cutreview.tasks.ingest.readers.registry import PROGRAM_SUFFIXES, TEXT_SUFFIXES

DECEASED = "DECEASED"
_DESCRIBING = ("items", "questions", "forms", "codes", "visits", "centres", "patients")
_LONG_NAME = re.compile(r"(?i)(?P<table>.+?)_(?P<project>[a-z0-9]+)_\d{8}-\d{6}")
_OF_REDCAP = re.compile(r"redcap_.*|.*_complete|Complete\?|Event Name|Repeat Instrument")
_CASTOR_NAME = re.compile(r"(?i)(.+)_export(?:_[\d_-]+)?")
_AROUND_EXTRACT_NAME = re.compile(r"(?i)^(TAB|EXCEL|SPSS_DAT)_|[-_]?20\d\d[-_\d]*$")
_SAVED_IN_EXCEL = re.compile(r"(?i).*dict[^/]*\.xlsx")

# The first two rows of each file.
Heads = dict[LandedFile, list[list[str]]]


@dataclass
class ExportSurvey:
    """How the files of an EDC export belong together."""

    # Files that only describe others, such as a data dictionary or an audit trail.
    aside: set[LandedFile] = field(default_factory=set)
    # For a data file, the files that describe it.
    companions: dict[LandedFile, tuple[LandedFile, ...]] = field(default_factory=dict)
    # For a data file, the name of its form, where that differs from the file's name.
    forms: dict[LandedFile, str] = field(default_factory=dict)
    # Files that may turn out to hold several datasets.
    of_many_forms: set[LandedFile] = field(default_factory=set)
    # The SAS and SPSS programs that define value labels, for any of the data files.
    programs: tuple[LandedFile, ...] = ()


def survey(files: Sequence[LandedFile], profile: StudyProfile) -> ExportSurvey:
    """Read the first rows of each file, and work out how the files belong together."""
    layouts = {file: wanted_layouts(profile.dataset(name_from_file(file, profile)).read) for file in files}
    candidates = [file for file in files if layouts[file]]
    # secuTrial's `.xls` files are text.
    texts = [file for file in candidates if file.suffix in (*TEXT_SUFFIXES, ".xls")]
    heads = {file: _text_head(file) for file in texts}
    heads |= {file: _sheet_head(file) for file in candidates if _SAVED_IN_EXCEL.fullmatch(file.name)}

    def heads_for(layout: str) -> Heads:
        return {file: head for file, head in heads.items() if layout in layouts[file]}

    found = ExportSurvey()
    _survey_redcap(found, heads_for("redcap"), files)
    _survey_secutrial(found, heads_for("secutrial"))
    _survey_castor(found, heads_for("castor"), profile)
    _survey_openclinica(found, list(heads_for("openclinica")))
    _survey_items(found, heads_for("items"), profile)
    found.programs = tuple(file for file in files if file.suffix in PROGRAM_SUFFIXES)
    found.aside.update(found.programs)
    found.of_many_forms |= set(candidates) - set(texts)
    if found.aside >= set(files):
        return ExportSurvey()  # Someone wants to compare just these.
    return found


def _text_head(file: LandedFile) -> list[list[str]]:
    rows = first_rows(file.start())
    return [*rows, [], []][:2]


def _sheet_head(dictionary: LandedFile) -> list[list[str]]:
    try:
        table, *_ = read_tables(dictionary.name, dictionary.read()[0], Reading(header_row=1, label_row=False))
        return [list(table.values), list(table.rows()[0].values())]
    except (TransferError, ValueError, IndexError):
        return [[], []]  # It is read as any other file, which says what is wrong with it.


def _parts(layout: str, heads: Heads) -> dict[LandedFile, str]:
    """Return the files that are design or audit tables, each with which one it is."""
    return {file: part for file, (header, _) in heads.items() if (part := part_of(layout, header))}


def _survey_redcap(found: ExportSurvey, heads: Heads, files: Sequence[LandedFile]) -> None:
    parts = _parts("redcap", heads)
    found.aside |= parts.keys()
    all_dictionaries = [file for file, part in parts.items() if part == "dictionary"]
    for file in files:
        header = heads[file][0] if file in heads else []
        dictionaries = []
        for dictionary in all_dictionaries:
            # Data begins with the dictionary's first field, by name or by label.
            first_field = heads[dictionary][1][:5]
            if file.suffix == ".xlsx" or named(header[:1], first_field):
                dictionaries.append(dictionary)
        if dictionaries and file not in parts:
            found.companions[file] = tuple(dictionaries)
        if dictionaries or any(_OF_REDCAP.fullmatch(name) for name in header):
            found.of_many_forms.add(file)


def _survey_secutrial(found: ExportSurvey, heads: Heads) -> None:
    of_patients = [file for file, (header, _) in heads.items() if "MNPPID" in map(bare, header)]
    if not of_patients:
        return
    parts = _parts("secutrial", heads)
    found.aside |= parts.keys()
    design_files = [file for file, part in parts.items() if part in _DESCRIBING]
    for file in of_patients:
        if parts.get(file) == "patients" and _marks_a_death(file):
            found.aside.remove(file)
            found.forms[file] = DECEASED
        elif file not in parts:
            folder = PurePosixPath(file.name).parent
            beside = [design for design in design_files if PurePosixPath(design.name).parent == folder]
            found.companions[file] = tuple(beside)
            found.forms[file] = _short_name(file)


def _marks_a_death(patients: LandedFile) -> bool:
    header, *rows = first_rows(patients.read()[0], None) or [[]]
    return any(is_deceased(cell) for row in rows for name, cell in zip(header, row, strict=False) if name == "mnpcs4")


def is_deceased(status: str | None) -> bool:
    """Return whether a value of secuTrial's column `mnpcs4` says that the patient died."""
    return status not in (None, "", "0")


def _short_name(file: LandedFile) -> str:
    """Return a form's name: `mnpabc01ae_ABC01_20240130-120000.xls` is AE. A subform keeps its leading E."""
    stem = PurePosixPath(file.name).stem
    if long := _LONG_NAME.fullmatch(stem):
        stem = re.sub(rf"(?i)^(e?)mnp(?:{long['project']})?(?=.)", r"\1", long["table"])
    return stem


def _survey_castor(found: ExportSurvey, heads: Heads, profile: StudyProfile) -> None:
    """Find what describes the data, and name each file: `Trial_Adverse_event_export_20240130.csv` is Adverse_event."""
    kinds = {file: kind for file, (header, _) in heads.items() if (kind := castor.kind_of(header))}
    if not kinds:
        return
    stems = {file: PurePosixPath(file.name).stem for file in heads}
    found.aside.update(file for file, (header, _) in heads.items() if castor.is_no_form(stems[file], header))
    names = {file: match[1] for file in kinds if (match := _CASTOR_NAME.fullmatch(stems[file]))}
    study = next((name for file, name in names.items() if kinds[file] == "study"), "")
    for file, kind in kinds.items():
        found.companions[file] = tuple(_parts("castor", heads))
        found.of_many_forms.add(file)
        name = name_from_file(file, profile)
        if file in names and name not in profile.datasets:
            found.forms[file] = castor.PARTICIPANTS if kind == "study" else names[file].removeprefix(f"{study}_")
        elif plain_name(stems[file]) == name:
            # Its letter case shows where the words of its title begin.
            found.forms[file] = stems[file]


def _survey_openclinica(found: ExportSurvey, files: list[LandedFile]) -> None:
    extracts = [file for file in files if header_in_text(file.start())]
    found.of_many_forms.update(extracts)
    if len(extracts) > 1:
        found.forms |= {file: _AROUND_EXTRACT_NAME.sub("", PurePosixPath(file.name).stem) for file in extracts}


def _survey_items(found: ExportSurvey, heads: Heads, profile: StudyProfile) -> None:
    """Name the forms of an item-per-row export, without the beginning that all its files' names share."""
    stated = profile.read.item_columns
    name_pieces = {
        file: name_from_file(file, profile).split("_")
        for file, head in heads.items()
        if any(subject_of_items(row) or (stated and named(row, [stated.item])) for row in head)
    }
    found.of_many_forms |= name_pieces.keys()
    if len(name_pieces) < 2:
        return
    beginnings = zip(*(pieces[:-1] for pieces in name_pieces.values()), strict=False)
    shared = len(list(takewhile(lambda pieces: len(set(pieces)) == 1, beginnings)))

    def without(count: int) -> dict[LandedFile, str]:
        return {file: "_".join(pieces[count:]) for file, pieces in name_pieces.items()}

    # Another form may arrive, or one be missing, and the rest must keep the names that the profile has for them.
    choices = [without(count) for count in range(shared, -1, -1)]
    found.forms |= max(choices, key=lambda forms: sum(name in profile.datasets for name in forms.values()))
