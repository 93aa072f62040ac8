"""The commands on a study's history: history, status, reopen, notes, queries, verify and reproduce."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from cutreview.cli import display
from cutreview.cli.options import Json, Study, existing
from cutreview.schemas.wording import counted


def history(
    study: Study,
    runs: Annotated[bool, Option("--runs", help="List the runs, and not the cuts.")] = False,
    as_json: Json = False,
) -> None:
    """List the study's cuts and their dates (DOTsaved)."""
    from cutreview.tasks.history import History
    from cutreview.tasks.sources.ages import ages

    stored = History(existing(study))
    if runs:
        fields = ["run", "cut", "revision", "baseline", "outcome", "requested_by", "finished_at"]
        rows = [manifest.model_dump(include=set(fields)) for manifest in stored.runs()]
        rows.reverse()  # The oldest first.
    else:
        fields = ["TimeStamp", "PrevStamp", "DataDate", "PrevDataDate", "cut", "revision", "rows"]
        rows = stored.dotsaved()
    if as_json:
        display.print_json(rows)
        return
    if not runs:
        # DOTsaved has the rows of each dataset. The table shows their total.
        rows = [{**row, "rows": sum(row["rows"].values())} for row in rows]
        if any(map(ages, stored.cuts())):
            fields.append("as of")
            rows = [{**row, "as of": ages(cut)} for row, cut in zip(rows, stored.cuts(), strict=True)]
    display.table(fields, [[row[field] for field in fields] for row in rows])


def status(study: Study, as_json: Json = False) -> None:
    """Show the review status of each listing, for each reviewer."""
    from cutreview.profiles.loader import load_profile
    from cutreview.tasks.history import History
    from cutreview.tasks.render.start_page import stopped_cuts
    from cutreview.tasks.review.status.summary import review_status

    rows, warnings = review_status(study)
    problems = stopped_cuts(History(study), load_profile(study / "study.yaml"))
    display.warn([*(problem.message for problem in problems), *warnings])
    if as_json:
        display.print_json([row.model_dump() for row in rows])
        return
    headers = [
        "Reviewer",
        "Listing",
        "Newest cut",
        "Last reviewed",
        "State",
        "Rows awaiting review",
        "Since",
        "Workbook",
    ]
    cells = [
        (
            row.reviewer,
            row.listing,
            row.newest_cut,
            row.last_reviewed,
            row.state,
            row.awaiting_review,
            row.waiting_since,
            row.workbook,
        )
        for row in rows
    ]
    if any(row.reviewer for row in rows):
        display.table(headers, cells)
    else:
        display.table(headers[1:], [row[1:] for row in cells])


def reopen(
    study: Study,
    listing: Annotated[str, Argument(help="The listing's name, as `status` shows it, or worklist.")],
    reviewer: Annotated[
        str | None, Option(metavar="NAME", help="The reviewer. Default: whoever reviewed the listing last.")
    ] = None,
) -> None:
    """Undo the last completed review of a listing. Its notes are kept, and the audit log records this."""
    from cutreview.tasks.review.incoming.reopening import reopen as reopen_review

    review = reopen_review(existing(study), listing, reviewer, lambda: display.say("Waiting for a run to finish ..."))
    display.say(f"Took back {review.file}, the review of cut {review.cut_name}. Its notes are kept.")
    display.say(f'After the next run, its rows must be reviewed again: cutreview run "{study}"')


def notes(
    study: Study,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="An .xlsx or .csv file. Default: CSV on standard output.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Export all notes, including edited and cleared ones."""
    from cutreview.tasks.render.notes import export_tables, notes_csv
    from cutreview.tasks.review.notes.export import all_notes

    table, warnings = all_notes(study)
    display.warn(warnings)
    if out:
        export_tables({"Notes": table}, out)
    if as_json:
        display.print_json(table.to_dict("records"))
    elif out:
        display.say(f"Wrote {counted(len(table), 'note')} to {out}")
    else:
        sys.stdout.buffer.write(notes_csv(table).encode())


def queries(study: Study, out: Annotated[Path, Option(metavar="FILE", help="An .xlsx or .csv file.")]) -> None:
    """Write the reviewers' open queries, by site. Nothing is written to an EDC system."""
    from cutreview.tasks.render.notes import export_tables
    from cutreview.tasks.review.queries.export import OPEN, query_tables

    tables, warnings = query_tables(study)
    display.warn(warnings)
    export_tables(tables, out)
    display.say(f"Wrote {counted(len(tables[OPEN]), 'open query')} to {out}")


def verify(study: Study, as_json: Json = False) -> None:
    """Check the stored files and the audit log. Exits with 1 if anything is altered or missing."""
    from cutreview.tasks.history.verify import verify as verify_history

    with display.progress() as listener:
        listener("checking hashes")
        result = verify_history(existing(study))
    if as_json:
        display.print_json(vars(result))
    else:
        verdict = f"{len(result.damage):,} altered or missing" if result.damage else "all whole"
        summary = f"Checked {result.entries:,} log entries and {result.files:,} files: {verdict}."
        display.say("\n".join([*result.damage, summary]))
    raise typer.Exit(1 if result.damage else 0)


def reproduce(
    study: Study,
    run: Annotated[str, Argument(help="A run from `history --runs`, or a cut's name for its last run.")],
    out: Annotated[Path, Option(metavar="DIR", help="A new folder for the outputs.")],
) -> None:
    """Make a past run's outputs again from the history. Exits with 1 if any differ from those recorded."""
    from cutreview.flows.reproduce import reproduce as reproduce_run

    with display.progress() as listener:
        listener("rendering")
        result = reproduce_run(existing(study), run, out)
    display.warn(f"{path} differs from the file that the run wrote." for path in result.different)
    if result.different:
        software = ", ".join(f"{name} {version}" for name, version in result.manifest.software.items())
        display.say(f"The run used: {software}")
    display.say(
        f"Run {result.manifest.run}: {result.identical:,} of {len(result.manifest.outputs):,} files are identical, "
        f"in {result.folder}"
    )
    raise typer.Exit(1 if result.different else 0)
