"""The columns that tell one subject's records apart."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from cutreview.tasks.columns.meanings.conventions import convention, fits, squeezed
from cutreview.tasks.columns.meanings.structure import is_subject_level

if TYPE_CHECKING:
    from cutreview.tasks.columns.meanings.model import Meanings


def record_key(meanings: Meanings) -> list[str] | None:
    dataset, rules = meanings.dataset, meanings.layout_rules
    if "record_id" in meanings.settings.roles:
        return meanings.columns("record_id") or None
    if dataset.layout:
        marked = [column for column in dataset.frame.columns if dataset.info(column).key]
        return [column for column in marked if column != meanings.subject] if marked else None
    key = [column for name in rules.get("key", []) for column in dataset.frame.columns if squeezed(column) == name]
    # A REDCap form without events or repeats has one row a subject.
    return key if key or "subject_is_first" in rules else meanings.columns("record_id") or None


def content_key(meanings: Meanings) -> list[str] | None:
    """None if the layout is not a known one."""
    names = {column: squeezed(column) for column in meanings.frame.columns}
    if meanings.subject and meanings.kind in ("subjects", "other") and is_subject_level(list(names.values())):
        return []

    def first(alternatives: list[Any]) -> str | None:
        found = (
            meanings.column(own) if own.islower() else next((c for c, name in names.items() if fits(own, name)), None)
            for own in alternatives
        )
        return next((column for column in found if column is not None), None)

    for parts in convention("names")["natural_keys"]:
        if first(parts[0]):
            return [column for part in parts if (column := first(part))]
    return None


def named_as_identifiers(columns: Iterable[str]) -> list[str]:
    """For an unknown layout, the likeliest first. Whether one is unique is for the caller to find out."""
    names = list(columns)
    return [name for pattern in convention("names")["identifier"] for name in names if fits(pattern, str(name).upper())]


def suggests_several_records(columns: Iterable[str]) -> bool:
    """Whether a subject may come to have a second row, though none has yet."""
    return fits(convention("names")["several_records"], *map(squeezed, columns))


def export_stamps(columns: Iterable[str]) -> list[str]:
    return [column for column in columns if fits(convention("names")["export_stamp"], squeezed(column))]
