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
    """Skip the test, or fail it under CI."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def reference_data():
    folder = Path(os.environ.get("CUTREVIEW_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        unavailable(f"the reference data is not at {folder}; set CUTREVIEW_TEST_DATA")
    return folder


def samples():
    """Return the folder of EDC exports, small cases and criteria, which is beside the reference data."""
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
    """Run the command, and return the names of the modules that it imported."""
    run = cutreview(*arguments, env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"})
    return {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(condition, what, seconds=90):
    """Call `condition` until it returns a true value, and return that value."""
    deadline = time.monotonic() + seconds
    result = condition()
    while not result:
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.25)
        result = condition()
    return result


def table(text):
    """Return a frame from a literal table with bars between its columns. All values are text, and blank is missing."""
    header, *rows = ([cell.strip() or None for cell in line.split("|")] for line in text.strip().splitlines())
    return pd.DataFrame(rows, columns=header, dtype="str")


def fresh_environment(home, **more):
    """Return the environment of a machine where nobody has set Prefect up.

    CI is left out too, since Prefect turns its own analytics off when that is set.
    """
    kept = {
        name: value for name, value in os.environ.items() if not name.startswith(("PREFECT_", "DO_NOT_TRACK", "CI"))
    }
    return {**kept, "PREFECT_HOME": str(home), **more}


def processes_in_session(session):
    """Return the IDs of the live processes of a session that a test started."""
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, _, _, session_id = stat.read_text().rpartition(")")[2].split()[:4]
            if int(session_id) == session and state != "Z":
                found.append(int(stat.parent.name))
    return found


def end_session(process):
    """Kill a process that a test started in a new session, and all its descendants."""
    for pid in processes_in_session(process.pid):
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    process.wait()
