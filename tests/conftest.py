"""Settings and fixtures for all tests."""

import gc
import os
import shutil
import subprocess
import sys
import tempfile

import pytest
from hypothesis import HealthCheck, settings

from tests.prefect_api import BATCHED_WRITES, Api
from tests.studies import Study
from tests.support import free_port, program, reference_data, samples, wait_for

# Prefect reads its settings on import, so the address of this process's server is fixed before any test loads.
PORT = free_port()
HOME = tempfile.mkdtemp(prefix="cutreview-tests-")
for name in [name for name in os.environ if name.startswith(("PREFECT_", "CUTREVIEW_DEBUG"))]:
    del os.environ[name]
os.environ.update(PREFECT_HOME=HOME, PREFECT_API_URL=f"http://127.0.0.1:{PORT}/api")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


# As in the command line: Prefect and pandas load a million objects, which frequent collections would only revisit.
GC_THRESHOLD = 50_000
gc.set_threshold(GC_THRESHOLD)

# These services look after deployments, workers and automations, which no test of the shared server runs.
# They would take processor time and hold SQLite's lock. test_serve.py and test_installed.py have servers with them.
UNUSED_SERVICES = (
    "CANCELLATION_CLEANUP",
    "CLEANUP_RECONCILER",
    "FOREMAN",
    "LATE_RUNS",
    "PAUSE_EXPIRATIONS",
    "REPOSSESSOR",
    "SCHEDULER",
    "TRIGGERS",
)

# A test that uses one of these, directly or through another fixture, is left out of `make test-fast`.
SLOW_FIXTURES = {"server", "browser", "libreoffice", "study", "data"}
# `make test-long` runs these files and tests and those marked `long`, and `make test` all others.
LONG_TESTS = {
    "test_faults.py",
    "test_installed.py",
    "test_pilot.py",
    "test_serve.py",
    "test_a_dask_cluster_gives_the_same_results_as_threads",
    "test_no_setting_is_missing_from_a_cache_key",
    "test_the_commands_and_programs",
}
SLOWEST_FILES = {"test_faults.py", "test_serve.py", "test_review_cut.py", "test_review_status.py", "test_docs.py"}


# It must run before pytest selects tests by their markers.
@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the slow and the long tests, and put the slowest files first so that the workers finish together."""
    for test in items:
        is_long = test.path.name in LONG_TESTS or test.name in LONG_TESTS or test.get_closest_marker("long")
        if is_long:
            test.add_marker(pytest.mark.long)
        if is_long or SLOW_FIXTURES.intersection(test.fixturenames):
            test.add_marker(pytest.mark.slow)
    items.sort(key=lambda test: test.path.name not in SLOWEST_FILES)


def pytest_collection_finish():
    """Exempt the imported modules from garbage collection."""
    gc.freeze()


def pytest_unconfigure():
    shutil.rmtree(HOME, ignore_errors=True)


@pytest.fixture(scope="session")
def server():
    """A real Prefect server, shared by the tests of this process."""
    from cutreview.flows.settings import quiet_console

    quiet_console()
    uvicorn = f"import gc, uvicorn; gc.set_threshold({GC_THRESHOLD}); uvicorn.main()"
    command = [sys.executable, "-c", uvicorn, "--factory", "prefect.server.api.server:create_app"]
    environment = {**os.environ, **BATCHED_WRITES, "PREFECT_SERVER_UI_ENABLED": "false"}
    for service in UNUSED_SERVICES:
        environment[f"PREFECT_SERVER_SERVICES_{service}_ENABLED"] = "false"
    process = subprocess.Popen([*command, "--port", str(PORT), "--log-level", "error"], env=environment)
    api = Api(f"http://127.0.0.1:{PORT}")
    try:
        wait_for(api.is_up, "the Prefect server", 180)
        yield api
        if "prefect" in sys.modules:
            from prefect.events.worker import EventsWorker
            from prefect.logging.handlers import APILogWorker

            APILogWorker.drain_all()
            EventsWorker.drain_all()
    finally:
        process.kill()
        process.wait()


@pytest.fixture
def study(tmp_path):
    """An empty study."""
    return Study(tmp_path / "study")


@pytest.fixture(scope="session")
def data():
    """The folder of reference data."""
    return reference_data()


@pytest.fixture(scope="session", name="samples")
def sample_folder():
    """The folder of sample exports."""
    return samples()


@pytest.fixture(scope="session")
def libreoffice(tmp_path_factory):
    """A function that opens files in LibreOffice and saves them into a folder, in another format or the same."""
    soffice = program("soffice")
    home = tmp_path_factory.mktemp("libreoffice")

    def convert(paths, to, folder):
        command = [soffice, f"-env:UserInstallation={home.as_uri()}", "--headless", "--convert-to", to]
        subprocess.run([*command, "--outdir", folder, *paths], check=True, capture_output=True, timeout=300)
        return [folder / f"{path.stem}.{to.split(':')[0]}" for path in paths]

    return convert


@pytest.fixture(scope="module")
def browser():
    """Chromium, driven by Playwright."""
    from playwright.sync_api import sync_playwright

    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
    ]
    with sync_playwright() as playwright:
        executable = program(os.environ.get("CUTREVIEW_TEST_CHROMIUM", "chromium"))
        # Pages under test live in files or on loopback, so no other name needs to resolve.
        local_only = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        chromium = playwright.chromium.launch(executable_path=executable, args=[*quiet, local_only])
        yield chromium
        chromium.close()
