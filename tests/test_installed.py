"""The package as others get it: from a wheel or a git URL, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

from tests.prefect_api import BATCHED_WRITES, Api
from tests.proxy import logging_proxy
from tests.studies import AE, NOTES, Study, Workbook
from tests.support import ROOT, cutreview, end_session, free_port, fresh_environment, processes_in_session, wait_for

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", autouse=True)
def without_python_path():
    """PYTHONPATH could put a checkout before the installed package."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PYTHONPATH", raising=False)
        yield


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=500, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def installed(folder, source):
    """Install cutreview from `source` in a new environment, which borrows this one's libraries to save minutes."""
    venv.create(folder)
    run(sys.executable, "-m", "pip", "--python", folder / "bin/python", "install", "-q", "--no-deps", source)
    (site,) = folder.glob("lib/*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert str(site) in run(folder / "bin/python", "-c", "import cutreview.flows as f; print(f.__file__)", cwd=folder)
    return folder / "bin"


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    folder = tmp_path_factory.mktemp("repository")
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    for arguments in (["init", "-q"], ["add", "."], ["commit", "-qm", "All"]):
        run("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", *arguments, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def from_wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, repository)
    return installed(folder / "env", next(folder.glob("*.whl")))


def check_demo(commands, folder, environment):
    result = json.loads(run(commands / "cutreview", "demo", "--json", cwd=folder, env=environment))
    assert result["priorities"]["New deaths"]["subjects"] == 2 and result["warnings"] == []
    assert result["datasets"]["AE"]["columns_added"] == ["EPOCH"] and result["datasets"]["AE"]["renumbered"] > 50
    book = Workbook(folder / "demo-study/listings/DEMO-01_ae_20240311.xlsx")
    assert len(book.column(NOTES, "Row ID")) > 10
    assert "SEPTIC SHOCK" in (folder / "demo-study/redcap/outputs/20240311/index.html").read_text("utf-8")
    assert "OPEN REPORT" in (folder / "demo-study/report/DEMO-01_open_report_20240311.html").read_text("utf-8")
    assert "all whole" in run(commands / "cutreview", "verify", folder / "demo-study")


def test_the_demo_from_a_wheel_needs_no_server_and_sends_nothing_out(from_wheel, tmp_path):
    with logging_proxy() as (through_proxy, requests):
        check_demo(from_wheel, tmp_path, fresh_environment(tmp_path / "home", **through_proxy))
        assert requests == []
        run(
            sys.executable, "-c", "import httpx; httpx.get('http://probe.invalid')", env={**os.environ, **through_proxy}
        )
        assert requests == ["GET http://probe.invalid/ HTTP/1.1"], "the proxy must see what is sent to it"


def test_a_study_from_a_git_url(repository, server, tmp_path):
    command = installed(tmp_path / "env", f"git+{repository.as_uri()}") / "cutreview"
    study = tmp_path / "study"
    transfer = Study(tmp_path / "sender").land("20240101", ae=AE)
    run(command, "init", study, "--from", transfer, cwd=tmp_path)
    shutil.copytree(transfer, study / "data/20240101")
    assert json.loads(run(command, "run", study, "--json", cwd=tmp_path))["datasets"]["AE"]["new_rows"] == 5


def test_a_teams_own_server_and_worker_run_a_cut_and_a_scan(from_wheel, tmp_path):
    reviewed = Study(tmp_path / "reviewed", operations={"settle_seconds": 1})
    scanned = Study(tmp_path / "scanned", operations={"settle_seconds": 1})
    reviewed.land("20240101", ae=AE)
    scanned.land("20240101", ae=AE)
    scanned.land("20240201", ae=AE)
    deployments = (ROOT / "prefect.yaml").read_text().replace("studies: []", f"studies: ['{scanned.path}']")
    (tmp_path / "prefect.yaml").write_text(deployments)
    port = free_port()
    api = Api(f"http://127.0.0.1:{port}", auth=("team", "secret"))
    prefect = [from_wheel / "python", "-m", "prefect", "--no-prompt"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    processes = []
    # The proxy also refuses the one look-up that Prefect makes when a pool is created.
    with logging_proxy() as (through_proxy, _):
        environment = fresh_environment(tmp_path / "home", **through_proxy, **BATCHED_WRITES)
        environment |= {
            "NO_PROXY": "127.0.0.1",
            "no_proxy": "127.0.0.1",
            "DO_NOT_TRACK": "1",
            "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
            "PREFECT_WORKER_QUERY_SECONDS": "1",
            "PREFECT_SERVER_API_AUTH_STRING": "team:secret",
            "PREFECT_API_AUTH_STRING": "team:secret",
        }
        options = {"cwd": tmp_path, "env": environment | {"PREFECT_API_URL": f"{api.address}/api"}}
        try:
            server = [*prefect, "server", "start", "--no-ui", "--port", str(port)]
            processes.append(subprocess.Popen(server, start_new_session=True, **quiet, **options))
            wait_for(api.is_up, "the server", 180)
            wrong_password = {**options["env"], "PREFECT_API_AUTH_STRING": "team:wrong"}
            refused = cutreview("run", reviewed.path, env=wrong_password)
            assert refused.returncode == 2 and "Fix: Set PREFECT_API_AUTH_STRING" in refused.stderr, refused.stderr
            run(*prefect, "work-pool", "create", "cutreview", "--type", "process", **options)
            run(*prefect, "deploy", "--all", **options)
            worker = [*prefect, "worker", "start", "--pool", "cutreview"]
            processes.append(subprocess.Popen(worker, start_new_session=True, **quiet, **options))
            _, review, scan = api.find("deployments", sort="NAME_ASC")
            assert scan["schedules"][0]["schedule"]["interval"] == 900
            for deployment, parameters in ((review, {"study": str(reviewed.path)}), (scan, {})):
                api.post(f"/deployments/{deployment['id']}/create_flow_run", parameters=parameters)
            wait_for(
                lambda: [flow_run["state_type"] for flow_run in api.runs("study:S")] == ["COMPLETED"] * 3,
                "the runs",
                180,
            )
            # The worker gives each run a session of its own, which would outlive the server.
            started = [flow_run for flow_run in api.find("flow_runs") if flow_run["infrastructure_pid"]]
            sessions = [int(flow_run["infrastructure_pid"].rpartition(":")[2]) for flow_run in started]
            wait_for(lambda: not any(map(processes_in_session, sessions)), "the runs' processes")
            ended = api.find("flow_runs", flow_runs={"id": {"any_": [flow_run["id"] for flow_run in started]}})
            assert [flow_run["state_type"] for flow_run in ended] == ["COMPLETED"] * 2
        finally:
            for process in processes:
                end_session(process)
    assert [path.name for study in (reviewed, scanned) for path in study.waiting()] == [
        "S_ae_20240101.xlsx",
        "S_ae_20240201.xlsx",
    ]
    assert {manifest.requested_by for manifest in scanned.history.runs()} == {"scheduled scan"}
