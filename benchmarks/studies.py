"""Studies for whole runs of the command, on a Prefect server that shares the machine."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from openpyxl import load_workbook

from benchmarks.timing import measure_command

COMMAND = Path(sys.executable).with_name("cutreview")
# The server records a run's tasks for a while after the run has ended.
PAUSE_SECONDS = 3


@contextmanager
def server(folder):
    """Run `cutreview serve` on a free local port, and point later commands at it."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    (folder / "idle").mkdir(exist_ok=True)
    (folder / "idle/study.yaml").write_text("study: IDLE")
    os.environ.pop("PREFECT_API_URL", None)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Installed code is compiled once, and not at each run.
    os.environ["PREFECT_HOME"] = str(folder / "prefect")
    with subprocess.Popen([COMMAND, "serve", folder / "idle", "--port", str(port)], stdout=subprocess.PIPE) as process:
        try:
            assert any(b"Watching" in line for line in process.stdout)
            os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"
            yield
        finally:
            process.terminate()


def init(study):
    """Write the profile that `cutreview init` makes for the first of the cuts that wait in `all`."""
    subprocess.run([COMMAND, "init", study, "--from", min((study / "all").iterdir())], check=True, capture_output=True)


def land_next(study):
    """Move the next cut from `all` to the landing folder, and return its path."""
    cut = min((study / "all").iterdir())
    return cut.rename(study / "data" / cut.name)


def run(study):
    """Time one `cutreview run` of a study."""
    time.sleep(PAUSE_SECONDS)
    return measure_command(COMMAND, "run", study, "--json")


def copies_of(study, count):
    """Yield a study in its present state `count` times. The last is the study itself, and the others are copies."""
    for _ in range(count - 1):
        copy = shutil.copytree(study, study.with_name("copy"))
        run(copy)  # The copy's files have new dates, which a run notes once.
        yield copy
        shutil.rmtree(copy)
    yield study


def next_cut(study, repeats=1):
    """Land and run the next cut, and return the fastest of the repeats."""
    timings = []
    for copy in copies_of(study, repeats):
        land_next(copy)
        timings.append(run(copy))
    return min(timings, key=lambda timing: timing.seconds)


def second_cut(study):
    """Set a study up, run its first cut, and return the timing of the second."""
    init(study)
    next_cut(study)
    return next_cut(study)


def files_in(folder):
    """Return all files in a folder and below it."""
    return [path for path in folder.rglob("*") if path.is_file()]


def complete_review(study, listing, notes):
    """Put a listing's workbook in `completed_review`, with a note on each of the first rows."""
    (workbook,) = study.glob(f"listings/*_{listing}_*.xlsx")
    book = load_workbook(workbook)
    header, *rows = book.worksheets[0].iter_rows(max_row=notes + 1)
    for row in rows:
        row[[cell.value for cell in header].index("Reviewer Notes")].value = "Queried with the site."
    book.save(workbook.parent / "completed_review" / workbook.name)
    workbook.unlink()
