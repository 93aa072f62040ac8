"""Which layouts a profile asks for, and what a file's header says that it is."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from cutreview.profiles.loader import shipped
from cutreview.schemas.dataset import SUBJECT_NAMES, Dataset
from cutreview.schemas.encodings import marked_encoding
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.ingest.table import Table

LAYOUTS = ("redcap", "secutrial", "castor", "openclinica", "items")


def detecting(profile: StudyProfile) -> StudyProfile:
    """Return the profile, set to recognise each layout by its columns unless it names one."""
    read = profile.read.model_copy(update={"layout": profile.read.layout or "auto"})
    return profile.model_copy(update={"read": read})


def stated_layout(datasets: Iterable[Dataset]) -> str | None:
    """Return the `read.layout` under which these datasets are read again."""
    found = {dataset.layout for dataset in datasets} & set(LAYOUTS)
    return "auto" if len(found) > 1 else next(iter(found), None)


def wanted_layouts(reading: Reading) -> tuple[str, ...]:
    """Return the layouts that a file may be read as, under these settings."""
    if reading.layout == "auto":
        return LAYOUTS
    layout = reading.layout or ("items" if reading.item_columns else None)
    return (layout,) if layout in LAYOUTS else ()


def export_names(layout: str) -> dict[str, Any]:
    """Return a layout's entry in `profiles/exports.yaml`."""
    return dict(shipped("exports.yaml")[layout])


def bare(name: str) -> str:
    """Return a name in upper case, with only its letters and digits."""
    return re.sub(r"[\W_]+", "", name).upper()


def named(columns: Iterable[str], candidates: Iterable[str]) -> list[str]:
    """Return the columns that have these names, in the order of the names."""
    found = {bare(column): column for column in reversed(list(columns))}
    return [found[name] for name in dict.fromkeys(map(bare, candidates)) if name in found]


def rows_by_role(table: Table, names_by_role: dict[str, list[str]]) -> list[dict[str, str]]:
    """Return the rows of a design table, with each cell under its column's role. A role with no column is blank."""
    columns = {role: named(table.values, names) for role, names in names_by_role.items()}
    return [{role: row[found[0]] if found else "" for role, found in columns.items()} for row in table.rows()]


def first_rows(data: bytes, count: int | None = 2, delimiter: str = "") -> list[list[str]]:
    """Read the first rows of delimited text, well enough to tell what the file is."""
    text = data.decode(marked_encoding(data) or "utf-8", "replace").replace("\0", "").replace("\ufeff", "")
    unquoted = re.sub(r'"[^"]*"', "", text[: 2**18])
    first_line = unquoted.partition("\n")[0]
    delimiter = delimiter or max(",\t;|", key=first_line.count)
    try:
        return list(islice(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter), count))
    except csv.Error:
        return []


def has_any_of(signs: Iterable[list[str]], header: Iterable[str]) -> bool:
    """Return whether a header has every column of one of these sets."""
    present = set(map(bare, header))
    return any(present >= set(sign) for sign in signs)


def part_of(layout: str, header: Sequence[str]) -> str | None:
    """Return which of an export's design and audit tables has this header, if any."""
    present = set(map(bare, header))
    signs_by_part = export_names("aside")[layout]
    parts = [part for part, signs in signs_by_part.items() if has_any_of(signs, present)]
    if "MNPPID" in present:
        # A form may repeat its centre, visit and design. The list of patients has no document and no item.
        is_list = "MNPDOCID" not in present and all(name.startswith("MNP") for name in present if name)
        parts = [part for part in parts if part in ("audit", "queries") or (part == "patients" and is_list)]
    return next(iter(parts), None)


def subject_of_items(header: Sequence[str]) -> str | None:
    """Return the subject column, if this is the header of an item-per-row export."""
    known = export_names("items")
    if named(header, known["not_with"]) or not (named(header, known["item"]) and named(header, known["value"])):
        return None
    return next(iter(named(header, [*SUBJECT_NAMES, *known["subject"]])), None)
