"""Fill in `profiles/study.yaml.j2` with what was understood of a transfer."""

import re
import textwrap
from collections.abc import Callable, Collection
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined

from cutreview.profiles.yaml_text import as_yaml
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.blinding import MaskedColumns
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.keys import export_stamps
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.coverage.datasets import unmapped_names
from cutreview.tasks.ingest.propose.datasets import DatasetEntry, entry_of
from cutreview.tasks.ingest.propose.episodes import derived_events
from cutreview.tasks.ingest.propose.given import GIVEN_KEYS

_LONGEST_STUDY_NAME = 40


@dataclass(frozen=True)
class Understanding:
    """What was understood of a transfer. The template uses these names."""

    subject: str | None
    # Columns that seem to change with every export.
    ignore: list[str]
    bookkeeping: list[str]
    datasets: list[DatasetEntry]
    derived: dict[str, Any] | None
    # The datasets that may hold safety data which no rule can read.
    unmapped: list[str]
    # What is masked if the study is blinded.
    masked: list[MaskedColumns]


def understanding_of(datasets: list[Meanings], subject: str | None, masked: list[MaskedColumns]) -> Understanding:
    """Return what was understood of these datasets."""
    ignore: set[str] = set()
    bookkeeping: list[str] = []
    for meanings in datasets:
        ignore |= set(export_stamps(meanings.frame.columns)) - set(meanings.bookkeeping)
        bookkeeping += meanings.bookkeeping
    return Understanding(
        subject=subject,
        ignore=sorted(ignore),
        bookkeeping=list(dict.fromkeys(bookkeeping)),
        datasets=[entry_of(meanings) for meanings in datasets],
        derived=derived_events(datasets),
        unmapped=unmapped_names(datasets),
        masked=masked,
    )


def profile_text(
    folder: str, datasets: list[Meanings], given: StudyProfile, understanding: Understanding, not_read: list[str]
) -> str:
    """Return the text of the study profile. `folder` names the study if the data does not."""
    environment = Environment(undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    environment.filters |= {"yaml": as_yaml, "wrapped": _wrapped, "comment": _comment}
    template = files("cutreview.profiles").joinpath("study.yaml.j2").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        study=_study_name(folder, datasets),
        given=given.model_dump(include=set(GIVEN_KEYS), exclude_defaults=True, exclude_none=True),
        study_ids=_values_of(datasets, _study_id_column),
        not_read=not_read,
        splits=_split_domains(datasets),
        **vars(understanding),
    )


def _study_name(folder: str, datasets: list[Meanings]) -> str:
    names = _values_of(datasets, lambda meanings: meanings.column("study"))
    name = names[0] if len(names) == 1 else folder
    name = re.sub(r"[^\w-]+", "-", name).strip("-")
    return name[:_LONGEST_STUDY_NAME].strip("-") or "study"


def _split_domains(datasets: list[Meanings]) -> dict[str, list[str]]:
    """Return each domain that came in several files, with their names."""
    dataset_names = {meanings.dataset.name for meanings in datasets}
    files_of: dict[str, list[str]] = {}
    for meanings in datasets:
        if meanings.domain not in dataset_names:
            files_of.setdefault(meanings.domain, []).append(meanings.dataset.sources[0].name)
    return {domain: names for domain, names in files_of.items() if len(names) > 1}


def _values_of(datasets: Collection[Meanings], column_of: Callable[[Meanings], str | None]) -> list[str]:
    """Return the sorted distinct values of one column of each dataset."""
    values: set[str] = set()
    for meanings in datasets:
        if column := column_of(meanings):
            values.update(filter(None, meanings.distinct(column).written))
    return sorted(values)


def _study_id_column(meanings: Meanings) -> str | None:
    """Return the column that the gate reads, unless it is the subject, as it can be in REDCap."""
    column = find_column(meanings.frame, "STUDYID")
    return None if column == meanings.subject else column


def _wrapped(value: Any, indent: int) -> str:
    """Return a value as YAML on several lines. A line breaks only after a comma that is outside quotes."""
    pieces = re.findall(r'(?:"(?:\\.|[^"\\])*"|[^,"])+,?', as_yaml(value))
    lines = [pieces[0]]
    for piece in pieces[1:]:
        if len(lines[-1]) + len(piece) > 100:
            lines.append(" " * indent + piece.lstrip())
        else:
            lines[-1] += piece
    return "\n".join(lines)


def _comment(text: str, indent: int = 0, width: int | None = 116) -> str:
    """Return text as a YAML comment. With no `width` it stays on one line, as a setting must."""
    mark = " " * indent + "# "
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    if width is None:
        return mark + printable
    return textwrap.fill(printable, width, initial_indent=mark, subsequent_indent=mark, break_on_hyphens=False)
