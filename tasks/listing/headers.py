"""Headers that tell a listing's columns apart."""

from dataclasses import replace

from cutreview.schemas.tracked import TrackedColumn


def distinct_headers(columns: list[TrackedColumn]) -> tuple[TrackedColumn, ...]:
    """Add a number to each data column's header that is blank or already used.

    The columns of a returned workbook are recognised by their headers. Columns that cutreview adds keep theirs.
    """
    used = {header_key(column.header) for column in columns if column.role != "data"}
    distinct = []
    for column in columns:
        header = _unused_header(column.header, used) if column.role == "data" else column.header
        used.add(header_key(header))
        distinct.append(column if header == column.header else replace(column, header=header))
    return tuple(distinct)


def _unused_header(wanted: str, used: set[str]) -> str:
    header = wanted
    number = 1
    while header_key(header) in used or not header.strip():
        number += 1
        header = f"{wanted} ({number})"
    return header


def header_key(header: str) -> str:
    """Return the form in which headers are compared, which ignores letter case and spacing."""
    return " ".join(header.casefold().split())
