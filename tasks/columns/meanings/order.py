"""The order in which a reviewer wants a dataset's columns."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cutreview.tasks.columns.meanings.conventions import convention, fits, squeezed

if TYPE_CHECKING:
    from cutreview.tasks.columns.meanings.model import Meanings


def by_roles(meanings: Meanings, which: str) -> list[str]:
    """The first column of each role that the dataset's kind lists under `shown` or `brief`."""
    stand_ins = {
        **meanings.measurement._asdict(),
        "test": meanings.column("test", "test_code"),
        "term": meanings.column("term", "coded_term"),
    }
    columns = (stand_ins.get(role) or meanings.column(role) for role in convention("kinds")[meanings.kind][which])
    return list(dict.fromkeys(column for column in columns if column is not None))


def content(meanings: Meanings) -> list[str]:
    aside = {*meanings.twins, *meanings.bookkeeping, *meanings.columns("subject", "study", "domain")}
    fields = [
        column
        for column in meanings.frame.columns
        if column not in aside and not fits(meanings.layout_rules.get("background"), squeezed(column))
    ]
    last = meanings.columns("coding", "visit")
    return list(
        dict.fromkeys(
            [*meanings.columns("other_id")[:1], *meanings.shown, *sorted(fields, key=lambda column: column in last)]
        )
    )
