"""Write `study.yaml`, and say what was understood."""

import re
import textwrap
from collections.abc import Callable, Collection
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from cutreview.profiles.json_schema import SCHEMA_FILE, schema_text
from cutreview.profiles.loader import parse_profile
from cutreview.profiles.yaml_text import as_yaml
from cutreview.schemas.errors import ProfileError
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.meanings import Meanings, meanings_of
from cutreview.tasks.columns.meanings.keys import export_stamps
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.history.files import write_text
from cutreview.tasks.history.layout import PROFILE, make_folders
from cutreview.tasks.ingest.edc import detecting, stated_layout
from cutreview.tasks.ingest.propose.datasets import Entry, entry_of
from cutreview.tasks.ingest.propose.episodes import derived_events
from cutreview.tasks.ingest.propose.given import GIVEN_KEYS
from cutreview.tasks.ingest.propose.subjects import shared_subject
from cutreview.tasks.ingest.transfer import ReadTransfer, read_transfer


@dataclass(frozen=True)
class Proposal:
    datasets: list[Entry]
    remarks: list[str]


def init_study(study: Path, transfer: Path, given: StudyProfile, on_file: Callable[[str], None]) -> Proposal:
    """Write the profile and the folders."""
    if (study / PROFILE).exists():
        raise ProfileError(
            "it exists already, and was not changed.", file=study / PROFILE, fix="Edit it, or name a new folder."
        )
    read = read_transfer(transfer, detecting(given), on_file)
    layout = given.read.layout or stated_layout(read.datasets.values())
    given = given.model_copy(update={"read": given.read.model_copy(update={"layout": layout})})
    subject = given.subject or shared_subject(
        [meanings_of(own, given.dataset(own.name)) for own in read.datasets.values()]
    )
    profile = given.model_copy(update={"subject": subject})
    datasets = [meanings_of(own, profile.dataset(name)) for name, own in read.datasets.items()]
    facts: dict[str, Any] = {
        "subject": subject,
        "ignore": sorted({c for own in datasets for c in export_stamps(own.frame.columns) if c not in own.bookkeeping}),
        "bookkeeping": list(dict.fromkeys(column for own in datasets for column in own.bookkeeping)),
        "datasets": [entry_of(own) for own in datasets],
        "derived": derived_events(datasets),
    }
    text = _profile_text(study.resolve().name, datasets, given, facts)
    parse_profile(text, study / PROFILE)
    make_folders(study)
    write_text(study / SCHEMA_FILE, schema_text())
    write_text(study / PROFILE, f"# yaml-language-server: $schema={SCHEMA_FILE}\n{text}")
    return Proposal(facts["datasets"], _remarks(datasets, facts, read))


def _remarks(datasets: Collection[Meanings], facts: dict[str, Any], read: ReadTransfer) -> list[str]:
    subject, derived = facts["subject"], facts["derived"]
    systems = dict.fromkeys(own.layout_rules["title"] for own in datasets if own.layout)
    remarks = [f"The layout is that of {' and '.join(systems)}."] if systems else []
    remarks.append(
        f"The subject column is {subject}." if subject else f"No subject column was found. Name it in {PROFILE}."
    )
    for what, names in (
        ("Set aside as bookkeeping, and not compared", facts["bookkeeping"]),
        ("Not compared, as export timestamps", facts["ignore"]),
        ("No datasets, since they describe the study or its edits", read.set_aside),
        ("Not read, since they hold no dataset", read.left_out),
    ):
        remarks += [f"{what}: {', '.join(names)}."] if names else []
    if derived:
        how = f"collapsed by {' + '.join(derived['by'])}" if derived["end"] else "flagged"
        remarks.append(f"{derived['source']} is also {how}, as the listing {derived['listing']}.")
    if not any(own.kind == "adverse events" for own in datasets):
        remarks.append("No dataset was understood as adverse events, so serious events will not be checked.")
    if not any(own.died.judged for own in datasets):
        remarks.append("No column was understood to say who died, so deaths will not be checked.")
    return [*remarks, *(remark for own in datasets for remark in own.dataset.remarks)]


def _stated_ids(datasets: Collection[Meanings], column_of: Callable[[Meanings], str | None]) -> list[str]:
    found = (own.distinct(column).written for own in datasets if (column := column_of(own)))
    return sorted({value for values in found for value in values if value})


def _study_id_column(meanings: Meanings) -> str | None:
    """The one that the gate reads. In REDCap it can be the subject."""
    column = find_column(meanings.frame, "STUDYID")
    return None if column == meanings.subject else column


def _wrapped(value: Any, indent: int) -> str:
    """YAML's brackets may span lines. A line breaks only after a comma that is outside quotes."""
    pieces = re.findall(r'(?:"(?:\\.|[^"\\])*"|[^,"])+,?', as_yaml(value))
    lines = [pieces[0]]
    for piece in pieces[1:]:
        if len(lines[-1]) + len(piece) > 100:
            lines.append(" " * indent + piece.lstrip())
        else:
            lines[-1] += piece
    return "\n".join(lines)


def _comment(text: str, indent: int = 0) -> str:
    mark = " " * indent + "# "
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.fill(printable, 116, initial_indent=mark, subsequent_indent=mark, break_on_hyphens=False)


def _profile_text(folder: str, datasets: list[Meanings], given: StudyProfile, facts: dict[str, Any]) -> str:
    splits: dict[str, list[str]] = {}
    for own in datasets:
        if all(other.dataset.name != own.domain for other in datasets):
            splits.setdefault(own.domain, []).append(own.dataset.sources[0].name)
    names = _stated_ids(datasets, lambda own: own.column("study"))
    environment = Environment(undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    environment.filters |= {"yaml": as_yaml, "wrapped": _wrapped, "comment": _comment}
    template = files("cutreview.profiles").joinpath("study.yaml.j2").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        study=re.sub(r"[^\w-]+", "-", names[0] if len(names) == 1 else folder).strip("-")[:40].strip("-") or "study",
        given=given.model_dump(include=set(GIVEN_KEYS), exclude_defaults=True, exclude_none=True),
        study_ids=_stated_ids(datasets, _study_id_column),
        splits={domain: names for domain, names in splits.items() if len(names) > 1},
        **facts,
    )
