"""How a site finds a record in its EDC system: by subject, form, visit and line."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from cutreview.tasks.columns.meanings import Meanings, summaries
from cutreview.tasks.columns.meanings.conventions import fits, squeezed


@dataclass(frozen=True)
class Address:
    """Where a record is. What the data does not say is empty."""

    site: str = ""
    subject: str = ""
    # The site's own ID for the subject, where the subject column holds the system's.
    other_id: str = ""
    form: str = ""
    visit: str = ""
    line: str = ""
    # The record in one line.
    summary: str = ""


def addresses(meanings: Meanings, rows: np.ndarray) -> list[Address]:
    """Return the address of each of these rows of a dataset."""
    sites = first_filled(meanings, meanings.columns("site"), rows)
    subjects = first_filled(meanings, meanings.columns("subject")[:1], rows)
    other_ids = first_filled(meanings, other_id_columns(meanings), rows)
    forms = first_filled(meanings, form_columns(meanings), rows)
    visits = first_filled(meanings, meanings.columns("visit") or meanings.columns("visit_number"), rows)
    lines = first_filled(meanings, line_columns(meanings), rows)
    visit_repeats = first_filled(meanings, _repeat_columns(meanings, "visit"), rows)
    form_repeats = first_filled(meanings, _repeat_columns(meanings, "form"), rows)
    usual_form = meanings.title or meanings.dataset.name
    return [
        Address(
            site=sites[position],
            subject=subjects[position],
            other_id=other_ids[position],
            form=_with_repeat(forms[position] or usual_form, form_repeats[position]),
            visit=_with_repeat(visits[position], visit_repeats[position]),
            # Rave gives the position 0 to a form that has no log lines.
            line="" if lines[position] == "0" else lines[position],
            summary=summary,
        )
        for position, summary in enumerate(summaries(meanings, rows))
    ]


def other_id_columns(meanings: Meanings) -> list[str]:
    """Return the columns of the ID by which the site knows a subject, such as SUBJID beside USUBJID."""
    subject_numbers = [column for column in meanings.columns("subject")[1:] if squeezed(column) == "SUBJID"]
    return meanings.columns("other_id") + subject_numbers


def form_columns(meanings: Meanings) -> list[str]:
    """Return the columns in which an EDC export gives the name that the site sees for the form."""
    return _columns_named(meanings, meanings.layout_rules.get("form"))


def line_columns(meanings: Meanings) -> list[str]:
    """Return the columns that number the records of a form, first the one that the site is likeliest to see.

    An EDC system shows its own numbers. In SDTM, --SEQ is made later, and --SPID is the line on the form.
    """
    if meanings.layout in ("", "adam"):
        return meanings.columns("line_number", "sequence")
    return _columns_named(meanings, meanings.layout_rules.get("line")) + meanings.columns("sequence", "line_number")


def _repeat_columns(meanings: Meanings, of: str) -> list[str]:
    """Return the column that numbers the repeats of a `visit` or a `form`, unless that number is the line."""
    columns = _columns_named(meanings, meanings.layout_rules.get("repeats", {}).get(of))
    return [column for column in columns if column not in line_columns(meanings)[:1]]


def _with_repeat(name: str, repeat: str) -> str:
    return name if repeat in ("", "1") else f"{name} ({repeat})"


def _columns_named(meanings: Meanings, pattern: str | None) -> list[str]:
    return [column for column in meanings.frame.columns if fits(pattern, squeezed(column))]


def first_filled(meanings: Meanings, columns: list[str], rows: np.ndarray | None = None) -> list[str]:
    """Return each row's text from the first of these columns that has one, or empty text."""
    texts = [meanings.text(column, rows) for column in (*columns, None)]
    filled: list[str] = pc.coalesce(*texts).fill_null("").to_pylist()
    return filled


def joined(of_records: list[Address]) -> Address:
    """Return one address for the records of an episode, with the visits and lines of all."""
    first = of_records[0]
    visits = dict.fromkeys(address.visit for address in of_records if address.visit)
    lines = dict.fromkeys(address.line for address in of_records if address.line)
    summary = "; ".join(dict.fromkeys(address.summary for address in of_records))
    return replace(first, visit=", ".join(visits), line=", ".join(lines), summary=summary)
