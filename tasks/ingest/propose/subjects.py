"""The subject column of a whole transfer, which no one dataset can settle."""

from collections import Counter
from collections.abc import Collection

from cutreview.tasks.columns.codes import repeated
from cutreview.tasks.columns.meanings import Meanings, named_as_identifiers
from cutreview.tasks.columns.names import find_column


def shared_subject(datasets: Collection[Meanings]) -> str | None:
    """Return the subject column that most datasets have with no blank.

    USUBJID counts even with blanks, since only it is sure to be unique in the study.
    """
    complete: Counter[str] = Counter()
    first: Counter[str] = Counter()
    spelling: dict[str, str] = {}
    for meanings in datasets:
        for column in meanings.columns("subject"):
            name = spelling.setdefault(column.upper(), column)
            complete[name] += name.upper() == "USUBJID" or bool(meanings.filled(column).all())
            first[name] += column == meanings.subject
    return max(complete, key=lambda name: (complete[name], first[name]), default=None) or _on_every_form(datasets)


def _on_every_form(datasets: Collection[Meanings]) -> str | None:
    """Find the subject in an unknown layout: an ID that all forms have, with one form that lists each value once."""
    if len(datasets) < 2:
        return None
    names = list(next(iter(datasets)).frame.columns)
    for name in dict.fromkeys([*named_as_identifiers(names), *names[:1]]):
        found = [(form, column) for form in datasets if (column := find_column(form.frame, name))]
        if len(found) < len(datasets) or not all(form.filled(column).all() for form, column in found):
            continue
        values = [set(form.distinct(column).written) for form, column in found]
        repeats = [repeated(form.frame, [column]).any() for form, column in found]
        everyone = set().union(*values)
        lists_everyone_once = [ids == everyone and not again for ids, again in zip(values, repeats, strict=True)]
        # Row numbers are on every form too, but repeat on none.
        if any(repeats) and any(lists_everyone_once):
            return str(name)
    return None
