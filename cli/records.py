"""The commands on a study's history: history, status, reopen, notes, verify and reproduce."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from cutreview.cli import display
from cutreview.cli.options import Json, Study, existing


def history(
    study: Study, runs: Annotated[bool, Option("--runs", help="List the runs instead.")] = False, as_json: Json = False
) -> None:
    """List DOTsaved, the history of the study's transfers."""
    from cutreview.tasks.history import History

    stored = History(existing(study))
    if runs:
        fields = ["run", "cut", "revision", "baseline", "outcome", "requested_by", "finished_at"]
        rows = [manifest.model_dump(include=set(fields)) for manifest in stored.runs()][::-1]
    else:
        fields, rows = (
            ["TimeStamp", "PrevStamp", "DataDate", "PrevDataDate", "cut", "revision", "rows"],
            stored.dotsaved(),
        )
    if as_json:
        return display.print_json(rows)
    display.table(
        fields, [[sum(row[name].values()) if name == "rows" else row[name] for name in fields] for row in rows]
    )


def status(study: Study, as_json: Json = False) -> None:
    """Show where each reviewer's review of each listing stands."""
    from cutreview.tasks.history import History
    from cutreview.tasks.render.start_page import stopped_cuts
    from cutreview.tasks.review.status.summary import review_status

    rows, warnings = review_status(study)
    display.warn([*stopped_cuts(History(study)), *warnings])
    if as_json:
        return display.print_json([row.model_dump() for row in rows])
    headers = {
        **({"reviewer": "Reviewer"} if any(row.reviewer for row in rows) else {}),
        "listing": "Listing",
        "newest_cut": "Newest cut",
        "last_reviewed": "Last reviewed",
        "state": "State",
        "awaiting_review": "Rows awaiting review",
        "waiting_since": "Since",
        "workbook": "Workbook",
    }
    display.table(list(headers.values()), [[getattr(row, name) for name in headers] for row in rows])


def reopen(
    study: Study,
    listing: Annotated[str, Argument(help="The listing's name, as `status` shows it.")],
    reviewer: Annotated[str | None, Option(metavar="NAME", help="Whose review. Default: the last by anyone.")] = None,
) -> None:
    """Take back the last completed review of a listing. This is recorded, and its notes stay."""
    from cutreview.tasks.review.incoming.reopening import reopen as take_back

    review = take_back(existing(study), listing, reviewer, lambda: display.say("Waiting for a run to finish ..."))
    display.say(f"Took back {review.file}, the review of cut {review.cut_name}. Its notes stay.")
    display.say(f'The next run hands its rows out again: cutreview run "{study}"')


def notes(
    study: Study,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="An .xlsx or .csv file. Default: CSV on standard output.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Export every note ever written, edited and cleared ones too."""
    from cutreview.tasks.render.notes import export_notes, notes_csv
    from cutreview.tasks.review.notes.export import all_notes

    table, warnings = all_notes(study)
    display.warn(warnings)
    if out:
        export_notes(table, out)
    if as_json:
        display.print_json(table.to_dict("records"))
    elif out:
        display.say(f"Wrote {len(table):,} notes to {out}")
    else:
        sys.stdout.buffer.write(notes_csv(table).encode())


def verify(study: Study, as_json: Json = False) -> None:
    """Check every stored hash and the audit log. Exits with 1 if anything is altered or missing."""
    from cutreview.tasks.history.verify import verify as check

    with display.progress() as listener:
        listener("checking hashes")
        result = check(existing(study))
    if as_json:
        display.print_json(vars(result))
    else:
        verdict = f"{len(result.damage):,} altered or missing" if result.damage else "all whole"
        display.say(
            "\n".join(
                [*result.damage, f"Checked {result.entries:,} log entries and {result.files:,} files: {verdict}."]
            )
        )
    raise typer.Exit(int(bool(result.damage)))


def reproduce(
    study: Study,
    run: Annotated[str, Argument(help="A run from `history --runs`, or a cut for its last run.")],
    out: Annotated[Path, Option(metavar="DIR", help="A new folder for the outputs.")],
) -> None:
    """Make a past run's outputs again from the history. Exits with 1 if any differ from those recorded."""
    from cutreview.flows.reproduce import reproduce as again

    with display.progress() as listener:
        listener("rendering")
        result = again(existing(study), run, out)
    display.warn(f"{path} differs from the file recorded." for path in result.different)
    if result.different:
        display.say(f"The run used: {', '.join(f'{name} {own}' for name, own in result.manifest.software.items())}")
    display.say(
        f"Run {result.manifest.run}: {result.identical:,} of {len(result.manifest.outputs):,} files are identical, "
        f"in {result.folder}"
    )
    raise typer.Exit(int(bool(result.different)))
