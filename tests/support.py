"""Outside data and programs that tests need. Without one a test skips, and under CI it fails."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parent.parent
COMMAND = Path(sys.executable).with_name("cutreview")


def unavailable(reason):
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def reference_data():
    folder = Path(os.environ.get("CUTREVIEW_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        unavailable(f"the reference data is not at {folder}; set CUTREVIEW_TEST_DATA")
    return folder


def samples():
    """Exports of EDC systems, small cases and criteria, which lie beside the reference data."""
    folder = reference_data().with_name("samples")
    if not folder.is_dir():
        unavailable(f"the samples are not at {folder}")
    return folder


def program(name):
    return shutil.which(name) or unavailable(f"{name} is not installed")


def cutreview(*arguments, **options):
    """Run the installed command."""
    command = [COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, encoding="utf-8", timeout=400, **options)


def imported_by(*arguments):
    run = cutreview(*arguments, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"})
    return {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(condition, what, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.25)
    return result


def table(text):
    """A frame from a literal table with bars between its columns. All values are text, and blank is missing."""
    header, *rows = ([cell.strip() or None for cell in line.split("|")] for line in text.strip().splitlines())
    return pd.DataFrame(rows, columns=header, dtype="str")


def fresh_environment(home, **more):
    """As on a machine where nobody has set Prefect up. Prefect itself keeps quiet under CI, so that is hidden."""
    kept = {
        name: value for name, value in os.environ.items() if not name.startswith(("PREFECT_", "DO_NOT_TRACK", "CI"))
    }
    return {**kept, "PREFECT_HOME": str(home), **more}


def processes_in_session(session):
    """The live processes of a session that a test started."""
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, _, own = stat.read_text().rpartition(")")[2].split()[:4]
            found += [int(stat.parent.name)] if int(own) == session and state != "Z" else []
    return found


def end_session(process):
    for pid in processes_in_session(process.pid):
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    process.wait()
