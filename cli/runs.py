"""The commands that start Prefect: demo, run and serve."""

import gc
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from cutreview.cli import display
from cutreview.cli.options import Json, Study

if TYPE_CHECKING:
    from cutreview.schemas.results import RunResult


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Pause the garbage collector during imports, and exempt what they load from later collections.

    Prefect and pandas load a million objects that live to the end, and that collecting would only revisit.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _run_flow(study: Path, work: Callable[[], "RunResult"], as_json: bool) -> None:
    """Call `work` while showing its progress, then print its warnings and its result."""
    from cutreview.flows.interrupts import exit_on_interrupt
    from cutreview.flows.progress import on_progress

    exit_on_interrupt(display.stopped)
    with display.progress() as listener:
        on_progress.set(listener)
        result = work()
    display.run_warnings(result)
    if as_json:
        display.print_json(result.model_dump())
    else:
        display.run_summary(study, result)


def demo(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="The folder for the demo study.")] = Path("demo-study"),
    as_json: Json = False,
) -> None:
    """Run a simulated study. It has three cuts, and is run both as SDTM and as a raw export."""
    with _without_garbage_collection():
        from cutreview.cli.demo import RAW_STUDY, REPORT_FOLDER, run_demo

    _run_flow(folder, lambda: run_demo(folder), as_json)
    if not as_json:
        display.say(f"\nThe safety committee's open report: {folder / REPORT_FOLDER}")
        display.say(f"The same trial as a REDCap export, under the profile that init writes: {folder / RAW_STUDY}")


def run(
    study: Study,
    cut: Annotated[
        str, Option(metavar="NAME", help="The cut to write outputs for. Default: the newest.", show_default=False)
    ] = "",
    baseline: Annotated[
        str, Option(metavar="previous|first|CUT", help="The cut to compare with.", show_default=False)
    ] = "",
    accept: Annotated[
        bool, Option("--accept", help="Stamp the cut even if it is held. The audit log records this.")
    ] = False,
    carry_forward: Annotated[
        bool, Option("--carry-forward", help="Stamp a held cut, and keep its missing datasets as last sent.")
    ] = False,
    date: Annotated[
        str, Option(metavar="YYYY-MM-DD", help="The cut's date, if its name has none.", show_default=False)
    ] = "",
    as_json: Json = False,
) -> None:
    """Process the new transfers. Stamps each one as a cut, and writes the outputs for the newest cut."""
    with _without_garbage_collection():
        from cutreview.flows.sharing import helper_started_early
        from cutreview.profiles.loader import load_profile

        # A typo is reported before the wait for Prefect.
        profile = load_profile(study / "study.yaml")

    with helper_started_early(study, profile.operations):
        with _without_garbage_collection():
            from cutreview.flows.run_study import run_study

        work = partial(run_study, study, cut, baseline, accept=accept, date=date, carry_forward=carry_forward)
        _run_flow(study, work, as_json)


def serve(
    studies: Annotated[list[Path], Argument(metavar="STUDY...", help="The studies' folders.")],
    host: Annotated[str, Option(help="The address to listen on. A non-local address needs a password.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535)] = 4200,
) -> None:
    """Start Prefect's UI, and watch the studies' folders. Also registers the deployments."""
    from cutreview.cli.served import folders_to_serve
    from cutreview.flows.server import listen, running_server

    folders = folders_to_serve(studies)
    has_own_server = not os.environ.get("PREFECT_API_URL")
    with ExitStack() as stack:
        if has_own_server:
            listener = listen(host, port)
            display.say("Starting Prefect ...")
            stack.enter_context(running_server(listener, folders))
        with _without_garbage_collection():
            from cutreview.flows.serve import serve as run_until_stopped

        run_until_stopped(folders, display.say, has_own_server=has_own_server)
    display.say("Stopped.")
