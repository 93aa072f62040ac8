"""The commands that read transfers, and need no study: init and compare."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from cutreview.cli import display
from cutreview.cli.options import Json, Read, Study, naming_the_read_option, with_reading
from cutreview.schemas.errors import DataError, TransferError


class Format(StrEnum):
    XLSX = "xlsx"
    HTML = "html"
    RTF = "rtf"
    PDF = "pdf"


@contextmanager
def _naming_the_options_of_init() -> Iterator[None]:
    """There is no profile yet in which to make the fix."""
    try:
        yield
    except TransferError as error:
        if "under skip" in error.fix:
            error.fix += " On the command line, give --skip FILE."
        if "files" in error.fix and ("datasets." in error.fix or "`files`" in error.fix):
            error.fix += " To join files there, give --set datasets.NAME.files=[FILE,FILE]."
        raise


def init(
    study: Study,
    transfer: Annotated[Path, Option("--from", metavar="TRANSFER", help="A folder or zip of data. It is only read.")],
    read: Read = None,
    skip: Annotated[
        list[str] | None, Option(metavar="FILE", help="A file, or a pattern of files, not to read.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="SETTING=VALUE", help="A setting of the profile, such as datasets.LB.files=lb*."),
    ] = None,
) -> None:
    """Write study.yaml and the study's folders from what a transfer holds."""
    from cutreview.tasks.ingest.propose import given_profile, init_study

    with display.progress() as listener, naming_the_read_option(), _naming_the_options_of_init():
        given = with_reading(given_profile(skip or [], settings or []), read)
        proposal = init_study(study, transfer, given, lambda name: listener(f"reading {name}"))
    display.table(
        ("Dataset", "Rows", "Holds", "Matched by", "Understood", "Not understood"),
        (
            (own.name, own.rows, own.kind, own.matched_by, own.understood, own.not_understood)
            for own in proposal.datasets
        ),
    )
    display.say("\n" + "\n".join(proposal.remarks))
    display.say(f"\nWrote {study / 'study.yaml'}. Next, copy each cut to {study / 'data' / 'YYYYMMDD'} and run:")
    display.say(f'  cutreview run "{study}"')


def compare(
    old: Annotated[Path, Argument(help="The earlier file, folder or zip.")],
    new: Annotated[Path, Argument(help="The later one.")],
    key: Annotated[list[str] | None, Option(metavar="COL", help="A key column. Repeat it for each.")] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write listings and data files here.")] = None,
    formats: Annotated[list[Format] | None, Option("--format", help="A format for --out. Default: all four.")] = None,
    profile: Annotated[Path | None, Option(metavar="YAML", help="A study profile to read, match and list by.")] = None,
    read: Read = None,
    as_json: Json = False,
) -> None:
    """Compare two files or two transfers, without a study. Exits with 1 if they differ."""
    from cutreview.profiles.loader import load_profile
    from cutreview.tasks.diff.files import FileComparison
    from cutreview.tasks.diff.sweeps import sweeps_of
    from cutreview.tasks.ingest.edc import detecting

    settings = with_reading(load_profile(profile) if profile else None, read)
    with display.progress() as listener, naming_the_read_option():
        compared = partial(FileComparison, old, new, key or [], on_file=lambda name: listener(f"reading {name}"))
        try:
            comparison = compared(settings if profile else detecting(settings))
        except DataError:
            if not key or profile or settings.read.layout:
                raise
            comparison = compared(settings)  # The keys may be columns of the file as it lies, such as an item's ID.
        if out:
            from cutreview.tasks.render.compared import write_compared

            listener("writing listings")
            write_compared(comparison, out, [str(own) for own in formats or ([] if profile else Format)])
    counts = comparison.counts()
    display.warn(comparison.warnings)
    sweeps = {name: own for name, aligned in comparison.aligned.items() if (own := [*map(str, sweeps_of(aligned))])}
    if as_json:
        datasets = {name: own.model_dump() for name, own in counts.items()}
        display.print_json({"datasets": datasets, **({"sweeping_changes": sweeps} if sweeps else {})})
    else:
        display.changes(counts)
        for name, sentences in sweeps.items():
            display.say("".join(f"\n{name}: {sentence}" for sentence in sentences))
        display.say(f"\nListings: {out}" if out else "")
    raise typer.Exit(int(any(own.differs for own in counts.values())))
