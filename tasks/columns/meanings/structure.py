"""Find a dataset's layout, kind, roles and companion columns from its names and labels alone.

No row is read, so the result is the same in every cut.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from cutreview.tasks.columns.meanings.by_name import ColumnsByRole, Headers, RoleFinder
from cutreview.tasks.columns.meanings.conventions import compiled, convention, fits, has_signs, spaced, squeezed
from cutreview.tasks.columns.meanings.names import is_identifier
from cutreview.tasks.columns.meanings.query_lists import QUERIES, is_query_list, query_list_roles
from cutreview.tasks.columns.meanings.safety_cases import is_line_listing

SERIOUS_FORM = "serious adverse events"
# The endings of companion columns, for a layout that lists none.
_USUAL_COMPANION_ENDINGS = "STD|RAW"


@dataclass(frozen=True)
class Structure:
    """What names and labels say about a dataset."""

    # A name in conventions/layouts.yaml, or empty.
    layout: str
    # A name in conventions/kinds.yaml.
    kind: str
    # Whether it is an SAE form, whose kind is `adverse events`, or a listing of safety cases.
    all_serious: bool
    # The columns that could play each role, the likeliest first.
    roles: ColumnsByRole
    # Each companion column, with the column that it repeats.
    companions: dict[str, str]


@lru_cache(maxsize=512)
def structure_of(name: str, label: str, headers: Headers, stated_kind: str | None, read_layout: str) -> Structure:
    """Return the structure of the dataset that has this name, label and columns.

    `stated_kind` comes from the study profile, and `read_layout` from the reader of an EDC export. Both may be empty.
    """
    columns = [column for column, _ in headers]
    if stated_kind == QUERIES or (not stated_kind and is_query_list(columns)):
        # Its columns name forms and records, so it would pass for a form of the system that wrote it.
        return Structure("", QUERIES, all_serious=False, roles=query_list_roles(headers), companions={})

    layout = read_layout or _layout_by_columns(columns)
    layout_rules: dict[str, Any] = dict(convention("layouts").get(layout, {}))
    if read_layout:
        # The readers of EDC exports put the subject first.
        layout_rules.setdefault("subject_is_first", True)

    if stated_kind:
        kind = stated_kind
    elif not layout and _is_line_listing(name, label, headers):
        kind = "safety cases"
    elif _is_serious_form(name, label):
        kind = SERIOUS_FORM
    else:
        kind = _kind_by_name(name, label) or _kind_by_columns(headers)
    all_serious = kind in (SERIOUS_FORM, "safety cases")
    if kind == SERIOUS_FORM:
        kind = "adverse events"

    companions = _companions(columns, layout_rules.get("companions", _USUAL_COMPANION_ENDINGS))
    companions |= label_columns(columns)
    main_headers = tuple((column, text) for column, text in headers if column not in companions)
    roles = RoleFinder(name, kind, all_serious, main_headers, layout_rules).roles()
    return Structure(layout, kind, all_serious, roles, companions)


def _layout_by_columns(columns: list[str]) -> str:
    names = [squeezed(column) for column in columns]
    for layout, rules in convention("layouts").items():
        if has_signs(rules["signs"], names):
            return str(layout)
    return ""


def _words_in(dataset_name: str) -> list[str]:
    """Return the words of a dataset's name, without digits: `AE_LOG2` gives AE and LOG."""
    return spaced(re.sub(r"\d+", " ", dataset_name)).split()


def _is_serious_form(name: str, label: str) -> bool:
    words = _words_in(name)
    # A form such as AE_SAE holds all events, and SAE_HEADER holds none.
    if "AE" in words or "HEADER" in words:
        return False
    return fits(convention("names")["serious_form"], *words, "".join(words), squeezed(label))


def _is_line_listing(name: str, label: str, headers: Headers) -> bool:
    # The safety database's listing is often called SAE, so that name does not decide.
    is_named_for_a_kind = not _is_serious_form(name, label) and _kind_by_name(name, label) is not None
    return is_line_listing(name, label, headers, is_named_for_a_kind=is_named_for_a_kind)


def _kind_by_name(name: str, label: str) -> str | None:
    """Return the kind that the dataset's whole name shows, or else its label, or else one word of its name."""
    words = _words_in(name)
    whole_name = "".join(words)
    if fits(convention("names")["not_of_a_kind"], whole_name):
        return None
    kinds = convention("kinds")
    for text in (whole_name, squeezed(label), *words):
        for kind, rules in kinds.items():
            if fits(rules.get("names"), text):
                return str(kind)
    return None


def _kind_by_columns(headers: Headers) -> str:
    """Return the kind that the columns' names and labels show, or else `other`."""
    kinds = convention("kinds")

    # A form may name an event that it relates to, so the first column that is a sign of any kind decides.
    for column, _ in headers:
        without_prefix = spaced(column).partition(" ")[2]
        spellings = [squeezed(column), squeezed(without_prefix)]
        for kind, rules in kinds.items():
            if has_signs(rules.get("signs", []), spellings):
                return str(kind)

    # Adverse events also have signs that take several columns, or that are in the labels.
    names = [squeezed(column) for column, _ in headers]
    labels = [squeezed(label) for _, label in headers]
    if has_signs(kinds["adverse events"]["signs"], names + labels) and "QNAM" not in names:
        return "adverse events"
    if has_signs(kinds["labs"]["signs"], names):
        return "labs"

    # Visit forms may repeat the age, so it is no sign of a dataset of subjects.
    if is_subject_level([name for name in names if name != "AGE"]):
        return "subjects"
    return "other"


def is_subject_level(names: list[str]) -> bool:
    """Return whether these column names, as `squeezed` spells them, suggest one row per subject."""
    of_subjects, of_records = convention("names")["subject_level"]
    return fits(of_subjects, *names) and not fits(of_records, *names)


def is_date_part(companion: str) -> bool:
    """Return whether a companion column holds only a year, month or day, or a date that the system has imputed."""
    return str(companion).upper().endswith(("_INT", "_YY", "_YYYY", "_MM", "_DD"))


def label_columns(columns: list[str]) -> dict[str, str]:
    """Return each column that is named as the labels of another column's codes, with that other column."""
    pairs = _companions(columns, convention("names")["label_endings"])
    return {labels: codes for labels, codes in pairs.items() if not is_identifier(str(codes))}


def _companions(columns: list[str], endings: str) -> dict[str, str]:
    """Return each column whose name is another column's name and one of the endings, with that other column."""
    pattern = compiled(f"(.+?)_(?:{endings})")
    by_name = {str(column).upper(): column for column in columns}
    companions = {}
    for name, column in by_name.items():
        match = pattern.fullmatch(name)
        if match and match[1] in by_name:
            companions[column] = by_name[match[1]]
    return companions
