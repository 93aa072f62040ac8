"""The commands that read transfers, and need no study: init and compare."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from cutreview.cli import display
from cutreview.cli.options import Json, Read, Study, naming_the_read_option, with_reading
from cutreview.schemas.errors import DataError, TransferError

if TYPE_CHECKING:
    from cutreview.schemas.changes import ChangeCounts
    from cutreview.schemas.profile import StudyProfile
    from cutreview.tasks.diff.files import FileComparison


class Format(StrEnum):
    """The formats in which `compare` can write listings."""

    XLSX = "xlsx"
    HTML = "html"
    RTF = "rtf"
    PDF = "pdf"


@contextmanager
def _naming_the_options_of_init() -> Iterator[None]:
    """Add to an error's fix the option of `init` that makes it, since there is no profile to edit yet."""
    try:
        yield
    except TransferError as error:
        if "under skip" in error.fix:
            error.fix += " On the command line, give --skip FILE."
        if "files" in error.fix and ("datasets." in error.fix or "`files`" in error.fix):
            error.fix += " To join files on the command line, give --set datasets.NAME.files=[FILE,FILE]."
        raise


def init(
    study: Study,
    transfer: Annotated[Path, Option("--from", metavar="TRANSFER", help="A folder or zip of data. It is not changed.")],
    read: Read = None,
    skip: Annotated[list[str] | None, Option(metavar="FILE", help="A file to leave out. * matches any text.")] = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="SETTING=VALUE", help="A setting of the profile, such as datasets.LB.files=lb*."),
    ] = None,
) -> None:
    """Set up a study from a transfer. Writes study.yaml and creates the study's folders."""
    from cutreview.tasks.ingest.propose import given_profile, init_study
    from cutreview.tasks.render.manual import write_manual

    with display.progress() as listener, naming_the_read_option(), _naming_the_options_of_init():
        given = with_reading(given_profile(skip or [], settings or []), read)
        proposal = init_study(study, transfer, given, lambda name: listener(f"reading {name}"))
    write_manual(study)
    rows = [
        (dataset.name, dataset.rows, dataset.kind, dataset.matched_by, dataset.understood, dataset.not_understood)
        for dataset in proposal.datasets
    ]
    display.table(("Dataset", "Rows", "Holds", "Matched by", "Understood", "Not understood"), rows)
    display.say("\n" + "\n".join(proposal.remarks))
    display.say(f"\nWrote {study / 'study.yaml'}. Next, copy each cut to {study / 'data' / 'YYYYMMDD'} and run:")
    display.say(f'  cutreview run "{study}"')


def compare(
    old: Annotated[Path, Argument(help="The earlier file, folder or zip.")],
    new: Annotated[Path, Argument(help="The later file, folder or zip.")],
    key: Annotated[
        list[str] | None, Option(metavar="COL", help="A key column. Repeat the option for more keys.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write listings and data files here.")] = None,
    formats: Annotated[list[Format] | None, Option("--format", help="A format for --out. Default: all four.")] = None,
    profile: Annotated[Path | None, Option(metavar="YAML", help="A study profile whose settings are used.")] = None,
    read: Read = None,
    as_json: Json = False,
) -> None:
    """Compare two files or two transfers, without a study. Exits with 1 if they differ."""
    from cutreview.profiles.loader import load_profile

    settings = with_reading(load_profile(profile) if profile else None, read)
    with display.progress() as listener, naming_the_read_option():
        comparison = _read_and_compare(old, new, key or [], settings, listener, has_profile=profile is not None)
        if out:
            from cutreview.tasks.render.compared import write_compared

            listener("writing listings")
            # With no format named, a profile chooses them.
            default_formats = [] if profile else list(Format)
            write_compared(comparison, out, [str(name) for name in formats or default_formats])
    counts = comparison.counts()
    display.warn(comparison.warnings)
    sweeping_changes = _sweeping_changes(comparison)
    if as_json:
        display.print_json(_comparison_json(counts, sweeping_changes))
    else:
        display.changes(counts)
        for name, sentences in sweeping_changes.items():
            display.say("".join(f"\n{name}: {sentence}" for sentence in sentences))
        display.say(f"\nListings: {out}" if out else "")
    differs = any(dataset_counts.differs for dataset_counts in counts.values())
    raise typer.Exit(1 if differs else 0)


def _read_and_compare(
    old: Path,
    new: Path,
    keys: list[str],
    settings: "StudyProfile",
    listener: Callable[[str], None],
    *,
    has_profile: bool,
) -> "FileComparison":
    """Compare two files or transfers. Without a profile from the user, their layout is detected."""
    from cutreview.tasks.diff.files import FileComparison
    from cutreview.tasks.ingest.edc import detecting

    def compare_with(profile: "StudyProfile") -> FileComparison:
        return FileComparison(old, new, keys, profile, on_file=lambda name: listener(f"reading {name}"))

    if has_profile:
        return compare_with(settings)
    try:
        return compare_with(detecting(settings))
    except DataError:
        if not keys or settings.read.layout:
            raise
        # The keys may be columns that the file has only before it is rearranged, such as an item's ID.
        return compare_with(settings)


def _sweeping_changes(comparison: "FileComparison") -> dict[str, list[str]]:
    """Return a sentence for each sweeping change, by dataset. Datasets with none are left out."""
    from cutreview.tasks.diff.sweeps import sweeps_of

    sentences_by_dataset = {}
    for name, alignment in comparison.aligned.items():
        sentences = [str(sweep) for sweep in sweeps_of(alignment)]
        if sentences:
            sentences_by_dataset[name] = sentences
    return sentences_by_dataset


def _comparison_json(counts: dict[str, "ChangeCounts"], sweeping_changes: dict[str, list[str]]) -> dict[str, object]:
    datasets = {name: dataset_counts.model_dump() for name, dataset_counts in counts.items()}
    document: dict[str, object] = {"datasets": datasets}
    if sweeping_changes:
        document["sweeping_changes"] = sweeping_changes
    return document
