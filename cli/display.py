"""What the commands print. Results go to standard output; progress, warnings and errors to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from cutreview.schemas.wording import counted

if TYPE_CHECKING:
    from cutreview.schemas.changes import ChangeCounts
    from cutreview.schemas.results import PriorityCount, RunResult

_MOST_WARNINGS = 20
_MOST_COLUMN_NAMES = 6
# The summary of a run has a label on the left of each line. Further lines start under the text.
_NEXT_LINE = "\n" + " " * len("Look at first: ")


def _safe(text: object) -> Text:
    """Return text for printing, in which data is never read as markup, nor as codes for the terminal."""
    return Text("".join(_printable(character) for character in str(text)))


def _printable(character: str) -> str:
    """Return a character as it is, or as Python's escape sequence if it cannot be printed."""
    if character.isprintable() or character == "\n":
        return character
    return repr(character)[1:-1]


def say(text: str = "") -> None:
    """Print a line of results."""
    Console(soft_wrap=True).print(_safe(text))


def _say_problem(label: str, style: str, text: object) -> None:
    Console(stderr=True, soft_wrap=True).print(Text(f"{label}: ", style) + _safe(text))


def error(text: object) -> None:
    """Print an error."""
    _say_problem("Error", "bold red", text)


def stopped() -> None:
    """Tell the user that the run was interrupted, and show the cursor again."""
    Console(stderr=True).show_cursor()
    print("\nStopped. No stored data was damaged. The next run continues from this point.", file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    """Print each warning once."""
    for warning in dict.fromkeys(warnings):
        _say_problem("Warning", "yellow", warning)


def run_warnings(result: "RunResult") -> None:
    """Print a run's first warnings, and say how many more there are. Its JSON has them all."""
    distinct = list(dict.fromkeys(result.warnings))
    warn(distinct[:_MOST_WARNINGS])
    if len(distinct) > _MOST_WARNINGS:
        warn([f"and {len(distinct) - _MOST_WARNINGS} more. Use --json to see all of them."])


def print_json(value: object) -> None:
    """Print a value as JSON."""
    print(json.dumps(value, indent=2))


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Give a function that shows progress messages.

    In a terminal it updates a spinner. In a log it prints a line for each new kind of work.
    """
    console = Console(stderr=True)
    if console.is_terminal:
        with console.status("starting") as status:
            yield lambda message: status.update(_safe(message))
        return
    printed_topics: set[str] = set()

    def print_new_topic(message: str) -> None:
        # A message with counts is "cut 20240115, diff: 3 of 8 done". Of any other, the first word is the topic.
        task, has_counts, _ = message.partition(": ")
        topic = task if has_counts else message.split()[0]
        if topic not in printed_topics:
            printed_topics.add(topic)
            # In one write, since tasks report from several threads.
            print(f"... {task}\n", end="", file=sys.stderr, flush=True)

    yield print_new_topic


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table, with whole numbers on the right of their columns."""
    rows = list(rows)
    drawn = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, header in enumerate(headers):
        is_numeric = bool(rows) and isinstance(rows[0][position], int)
        drawn.add_column(header, justify="right" if is_numeric else "left", overflow="fold")
    for row in rows:
        drawn.add_row(*map(_table_cell, row))
    console = Console()
    if not console.is_terminal:
        console = Console(width=200)
    console.print(drawn)


def _table_cell(value: object) -> Text:
    if isinstance(value, int):
        return _safe(f"{value:,}")
    return _safe(value or "")


def changes(datasets: Mapping[str, "ChangeCounts"]) -> None:
    """Print a table of the changes in each dataset."""
    rows = [
        (name, counts.new_rows, counts.new, counts.updated, counts.deleted, counts.unchanged, _structure(counts))
        for name, counts in datasets.items()
    ]
    table(("Dataset", "Rows", "New", "Updated", "Deleted", "Unchanged", "Structure"), rows)


def _structure(counts: "ChangeCounts") -> str:
    """Describe the changes to a dataset's structure, such as "added EPOCH; retyped AGE"."""
    retyped = [change.column for change in counts.column_changes if change.change == "retyped"]
    relabelled = [change.column for change in counts.column_changes if change.change == "relabelled"]
    remarks = []
    if counts.dataset_change:
        remarks.append(f"dataset {counts.dataset_change}")
    for verb, columns in (
        ("added", counts.columns_added),
        ("removed", counts.columns_removed),
        ("retyped", retyped),
        ("relabelled", relabelled),
    ):
        if columns:
            remarks.append(f"{verb} {_first_names(columns)}")
    return "; ".join(remarks)


def _first_names(columns: Sequence[str]) -> str:
    names = ", ".join(columns[:_MOST_COLUMN_NAMES])
    return f"{names}, ..." if len(columns) > _MOST_COLUMN_NAMES else names


def _affected(count: "PriorityCount") -> str:
    """Return the number of subjects with a priority hit, or of records if the hits have no subject."""
    if count.subjects:
        return counted(count.subjects, "subject")
    return counted(count.records, "record")


def run_summary(study: Path, result: "RunResult") -> None:
    """Print what a run found, and where its outputs are."""
    revision = f" (revision {result.revision})" if result.revision > 1 else ""
    comparison = f"compared with {result.baseline}" if result.baseline else "has no earlier cut to compare with"
    say(f"Cut {result.cut}{revision} {comparison}\n")
    changes(result.datasets)
    say()
    _say_priorities(result.priorities)
    _say_not_checked(result.not_checked_because)
    _say_findings(result.findings, len(result.checks_not_made))
    if result.notes_imported:
        say(f"Notes read:    {result.notes_imported:,}")
    say(f"Start here:    {study / str(result.overview)}")
    ready = sum(listing.state == "ready for review" for listing in result.listings.values())
    if ready:
        worklists = len(result.worklists)
        in_worklists = f", in {counted(worklists, 'worklist')}" if worklists else ""
        say(f"For review:    {study / 'listings'} ({counted(ready, 'listing')}{in_worklists})")


def _say_priorities(priorities: Mapping[str, "PriorityCount"]) -> None:
    from cutreview.tasks.flag.priorities import OUT_OF_RANGE

    lines = [
        f"{title}: {_affected(count)}"
        for title, count in priorities.items()
        if count.records and title != OUT_OF_RANGE.title
    ]
    if lines:
        say("Look at first: " + _NEXT_LINE.join(lines))


def _say_not_checked(reasons_by_title: Mapping[str, list[str]]) -> None:
    """Print each not-checked reason once, under the titles of the priorities that it applies to."""
    distinct_reasons = dict.fromkeys(chain.from_iterable(reasons_by_title.values()))
    for reason in distinct_reasons:
        titles = ", ".join(title for title, reasons in reasons_by_title.items() if reason in reasons)
        say(f"Not checked:   {titles}{_NEXT_LINE}{reason}")


def _say_findings(findings: int, checks_not_made: int) -> None:
    line = f"Findings:      {findings:,}"
    if checks_not_made:
        checks = counted(checks_not_made, "check")
        line += f" ({checks} could not run in full; see the overview)"
    say(line)
