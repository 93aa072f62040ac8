"""The entry point. Each command imports what it needs only when it runs, so that help answers at once."""

import gc
import io
import os
import sys
import traceback
from typing import Annotated

import typer
from typer import Option

from cutreview.cli import display, records, report, runs, transfers
from cutreview.schemas.errors import CutreviewError, explained

app = typer.Typer(
    help="Show reviewers what changed between the data cuts of a clinical trial, and keep their notes.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


# In the order of the help.
_COMMANDS = (
    runs.demo,
    transfers.init,
    runs.run,
    transfers.compare,
    report.report,
    records.history,
    records.status,
    records.reopen,
    records.notes,
    records.queries,
    records.verify,
    records.reproduce,
    runs.serve,
)
for command in _COMMANDS:
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        display.say(f"cutreview {version('cutreview')}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    from cutreview.flows.settings import quiet_console

    quiet_console()


def main() -> None:
    """Run the command line. Any error is printed as a message with a fix, and gives exit code 2."""
    for stream in (sys.stdout, sys.stderr):
        # A Windows console or a redirected file may lack some characters, which is no reason to fail.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # A command is short, and its large data is freed without the collector. A server must not let garbage wait.
    if sys.argv[1:2] != ["serve"]:
        gc.set_threshold(50_000)
    try:
        app()
    except (CutreviewError, OSError) as error:
        display.error(explained(error) if isinstance(error, OSError) else error)
        sys.exit(2)
    except Exception as error:
        # Python's own exit code, 1, would read as "the files differ".
        if os.environ.get("CUTREVIEW_DEBUG"):
            traceback.print_exc()
        display.error(
            f"a fault in cutreview: {type(error).__name__}: {error}\n"
            "Fix: Report it to the maintainers. Set CUTREVIEW_DEBUG=1 and run again to get the details."
        )
        sys.exit(2)
    finally:
        gc.freeze()  # The million objects of Prefect and pandas need not be collected on the way out.
