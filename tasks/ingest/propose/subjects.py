"""The subject column of a whole transfer, which no one dataset can settle."""

from collections import Counter
from collections.abc import Collection

from cutreview.tasks.columns.codes import repeated
from cutreview.tasks.columns.meanings import Meanings, named_as_identifiers
from cutreview.tasks.columns.names import find_column


def shared_subject(datasets: Collection[Meanings]) -> str | None:
    """The column that most datasets have without gaps. USUBJID stands even with gaps, as only it is surely unique."""
    complete, first = Counter[str](), Counter[str]()
    spelling: dict[str, str] = {}
    for own in datasets:
        for column in own.columns("subject"):
            name = spelling.setdefault(column.upper(), column)
            complete[name] += name.upper() == "USUBJID" or bool(own.filled(column).all())
            first[name] += column == own.subject
    return max(complete, key=lambda name: (complete[name], first[name]), default=None) or _on_every_form(datasets)


def _on_every_form(datasets: Collection[Meanings]) -> str | None:
    """In an unknown layout: an identifier that every form has, and whose values are all in one with a row for each."""
    if len(datasets) < 2:
        return None
    names = list(next(iter(datasets)).frame.columns)
    for name in dict.fromkeys([*named_as_identifiers(names), *names[:1]]):
        found = [(own, column) for own in datasets if (column := find_column(own.frame, name))]
        if len(found) < len(datasets) or not all(own.filled(column).all() for own, column in found):
            continue
        values = [set(own.distinct(column).written) for own, column in found]
        repeats = [repeated(own.frame, [column]).any() for own, column in found]
        everyone = set().union(*values)
        # Row numbers are on every form too, but repeat on none.
        if any(repeats) and any(own == everyone and not again for own, again in zip(values, repeats, strict=True)):
            return str(name)
    return None
