"""What the commands print. Results go to standard output; progress, warnings and errors to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from cutreview.schemas.changes import ChangeCounts
    from cutreview.schemas.results import PriorityCount, RunResult

_MOST_WARNINGS = 20


def _safe(text: Any) -> Text:
    """Data is never read as markup, nor as codes for the terminal."""
    return Text("".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in str(text)))


def say(text: str = "") -> None:
    Console(soft_wrap=True).print(_safe(text))


def complain(word: str, text: Any) -> None:
    Console(stderr=True, soft_wrap=True).print(
        Text(f"{word}: ", "bold red" if word == "Error" else "yellow") + _safe(text)
    )


def stopped() -> None:
    Console(stderr=True).show_cursor()
    print("\nStopped. Nothing stored was harmed, and the next run goes on from here.", file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    distinct = list(dict.fromkeys(warnings))
    for warning in distinct[:_MOST_WARNINGS]:
        complain("Warning", warning)
    if len(distinct) > _MOST_WARNINGS:
        complain("Warning", f"and {len(distinct) - _MOST_WARNINGS} more; --json gives all.")


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2))


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A spinner in a terminal. In a log, a line for each new kind of work."""
    console = Console(stderr=True)
    if console.is_terminal:
        with console.status("starting") as status:
            yield lambda doing: status.update(_safe(doing))
        return
    said = set()

    def line(doing: str) -> None:
        task, is_counted, _ = doing.partition(": ")
        if (topic := task if is_counted else doing.split()[0]) not in said:
            said.add(topic)
            print(f"... {task}", file=sys.stderr, flush=True)

    yield line


def table(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    rows = list(rows)
    drawn = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for at, header in enumerate(headers):
        drawn.add_column(header, justify="right" if rows and isinstance(rows[0][at], int) else "left", overflow="fold")
    for row in rows:
        drawn.add_row(*(_safe(f"{cell:,}" if isinstance(cell, int) else cell or "") for cell in row))
    console = Console()
    (console if console.is_terminal else Console(width=200)).print(drawn)


def changes(datasets: Mapping[str, "ChangeCounts"]) -> None:
    def remarks(counts: "ChangeCounts") -> str:
        columns: dict[str, Sequence[str]] = {
            "dataset": [counts.dataset_change] if counts.dataset_change else [],
            "added": counts.columns_added,
            "removed": counts.columns_removed,
            "retyped": [own.column for own in counts.column_changes if own.change == "retyped"],
            "relabelled": [own.column for own in counts.column_changes if own.change == "relabelled"],
        }
        listed = (
            f"{word} {', '.join(names[:6])}{', ...' * (len(names) > 6)}" for word, names in columns.items() if names
        )
        return "; ".join(listed)

    rows = [
        (name, own.new_rows, own.new, own.updated, own.deleted, own.unchanged, remarks(own))
        for name, own in datasets.items()
    ]
    table(("Dataset", "Rows", "New", "Updated", "Deleted", "Unchanged", "Structure"), rows)


def _affected(count: "PriorityCount") -> str:
    number = count.subjects or count.records
    return f"{number:,} {'subject' if count.subjects else 'record'}{'s' * (number > 1)}"


def _say_not_checked(reasons_by_title: Mapping[str, list[str]]) -> None:
    for reason in dict.fromkeys(reason for reasons in reasons_by_title.values() for reason in reasons):
        titles = ", ".join(title for title, reasons in reasons_by_title.items() if reason in reasons)
        say(f"Not checked:   {titles}\n{' ' * 15}{reason}")


def run_summary(study: Path, result: "RunResult") -> None:
    from cutreview.tasks.flag.priorities import OUT_OF_RANGE

    revision = f" (revision {result.revision})" if result.revision > 1 else ""
    say(
        f"Cut {result.cut}{revision} "
        + (f"compared with {result.baseline}" if result.baseline else "has no baseline")
        + "\n"
    )
    changes(result.datasets)
    say()
    urgent = {title: count for title, count in result.priorities.items() if count.records and title != OUT_OF_RANGE}
    if first := [f"{title}: {_affected(count)}" for title, count in urgent.items()]:
        say("Look at first: " + f"\n{' ' * 15}".join(first))
    _say_not_checked(result.not_checked_because)
    unmade = len(result.checks_not_made)
    not_made = f" (not checked in full: {unmade} check{'s' * (unmade > 1)}, which the overview names)"
    say(f"Findings:      {result.findings:,}{not_made if unmade else ''}")
    if result.notes_imported:
        say(f"Notes read:    {result.notes_imported:,}")
    say(f"Start here:    {study / str(result.overview)}")
    if ready := sum(listing.state == "ready for review" for listing in result.listings.values()):
        say(f"For review:    {study / 'listings'} ({ready} workbook{'s' * (ready > 1)})")
