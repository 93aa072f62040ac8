"""Write `study.yaml`, and say what was understood."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from cutreview.profiles.json_schema import SCHEMA_FILE, schema_text
from cutreview.profiles.loader import parse_profile
from cutreview.schemas.errors import ProfileError
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.blinding import STILL_UNMASKED, combined, masked, survey, what_is_masked
from cutreview.tasks.columns.meanings import Meanings, meanings_of
from cutreview.tasks.coverage.files import not_read_sentence
from cutreview.tasks.history.files import write_text
from cutreview.tasks.history.layout import PROFILE, make_folders
from cutreview.tasks.ingest.edc import detecting, stated_layout
from cutreview.tasks.ingest.propose.datasets import DatasetEntry
from cutreview.tasks.ingest.propose.subjects import shared_subject
from cutreview.tasks.ingest.propose.template import Understanding, profile_text, understanding_of
from cutreview.tasks.ingest.readers.registry import format_names
from cutreview.tasks.ingest.transfer import ReadTransfer, read_transfer


@dataclass(frozen=True)
class Proposal:
    """What `init` prints: a row for each dataset, and remarks on the whole transfer."""

    datasets: list[DatasetEntry]
    remarks: list[str]


def init_study(study: Path, transfer: Path, given: StudyProfile, on_file: Callable[[str], None]) -> Proposal:
    """Read a transfer, and write the study's profile and folders. `given` has the command line's settings."""
    if (study / PROFILE).exists():
        raise ProfileError(
            "it exists already, and was not changed.", file=study / PROFILE, fix="Edit it, or name a new folder."
        )
    # The study has no name yet, so none is taken off the files' names. A run keeps the names that the profile lists.
    read = read_transfer(transfer, detecting(given).model_copy(update={"study": ""}), on_file)
    layout = given.read.layout or stated_layout(read.datasets.values())
    given = given.model_copy(update={"read": given.read.model_copy(update={"layout": layout})})
    subject = given.subject or shared_subject(_meanings(read, given))
    datasets = _meanings(read, given.model_copy(update={"subject": subject}))
    blinding = combined(given.blinding, [survey(datasets, given.blinding)])
    masked_datasets = [masked(meanings, blinding) for meanings in datasets]
    if given.blinded:
        datasets = [
            meanings_of(dataset, sent.settings) for dataset, sent in zip(masked_datasets, datasets, strict=True)
        ]
    understanding = understanding_of(datasets, subject, what_is_masked(masked_datasets))

    text = profile_text(study.resolve().name, datasets, given, understanding, read.files.not_read)
    parse_profile(text, study / PROFILE)
    make_folders(study)
    write_text(study / SCHEMA_FILE, schema_text())
    write_text(study / PROFILE, f"# yaml-language-server: $schema={SCHEMA_FILE}\n{text}")
    return Proposal(
        understanding.datasets, _remarks(datasets, understanding, read) + _blinding_remarks(understanding, given)
    )


def _meanings(read: ReadTransfer, profile: StudyProfile) -> list[Meanings]:
    return [meanings_of(dataset, profile.dataset(name)) for name, dataset in read.datasets.items()]


def _remarks(datasets: Collection[Meanings], understanding: Understanding, read: ReadTransfer) -> list[str]:
    remarks = []
    systems = dict.fromkeys(meanings.layout_rules["title"] for meanings in datasets if meanings.layout)
    if systems:
        remarks.append(f"The layout was recognised as {' and '.join(systems)}.")
    if understanding.subject:
        remarks.append(f"The subject column is {understanding.subject}.")
    else:
        remarks.append(f"No subject column was found. Name it in {PROFILE}.")
    for what, names in (
        ("These bookkeeping columns of the EDC system are not compared", understanding.bookkeeping),
        ("These columns contain the time of the export, and are not compared", understanding.ignore),
        ("These are not read as datasets, because they describe the study's design or its edits", read.set_aside),
    ):
        if names:
            remarks.append(f"{what}: {', '.join(names)}.")
    if read.files.not_read:
        fix = (
            f"Ask for {format_names()}, with a subject column. If a file has no data, list it under skip in {PROFILE}."
        )
        remarks.append(f"{not_read_sentence(read.files.not_read)} {fix}")
    if understanding.unmapped:
        remarks.append(
            f"These datasets were not recognised, and may contain deaths, events or lab results: "
            f"{', '.join(understanding.unmapped)}. "
            f"Their records are not examined until {PROFILE} gives them a kind, or lists them under no_safety_data."
        )
    if derived := understanding.derived:
        how = f"collapsed into episodes by {' + '.join(derived['by'])}" if derived["end"] else "with derived flags"
        remarks.append(f"The listing {derived['listing']} shows {derived['source']} {how}.")
    if not any(meanings.kind == "adverse events" for meanings in datasets):
        remarks.append("No dataset was recognised as adverse events, so serious events will not be checked.")
    if not any(meanings.died.judged for meanings in datasets):
        remarks.append("No column was recognised that shows who died, so deaths will not be checked.")
    for meanings in datasets:
        remarks += meanings.dataset.remarks
    return remarks


def _blinding_remarks(understanding: Understanding, given: StudyProfile) -> list[str]:
    lines = [f"  {entry.dataset}: {entry}" for entry in understanding.masked]
    if given.blinded:
        heading = "These are masked:" if lines else "No column was recognised as showing the treatment."
        return [f"{STILL_UNMASKED} {heading}", *lines]
    if lines:
        return [
            f"If the study is blinded, set blinded: true in {PROFILE} before the first run. It masks these:",
            *lines,
        ]
    return []
