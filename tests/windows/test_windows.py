"""Behaviour that is specific to Windows, on Windows' Python. `make test-windows` runs this under Wine."""

import ctypes
import errno
import json
import os
import subprocess
import sys
import threading
import winreg
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path

import pytest

from cutreview.flows.processes import Processes
from cutreview.flows.watch import StudyWatch
from cutreview.schemas.errors import CutreviewError, explained
from cutreview.tasks.history import files
from cutreview.tasks.history.verify import verify
from cutreview.tasks.render.patients.profiles import publish_profiles
from tests.proxy import logging_proxy
from tests.studies import AE, NOTES, Workbook, edited
from tests.support import fresh_environment

WORSE = edited(AE, "RASH", AESEV="SEVERE")
CUTREVIEW = "from cutreview.cli.main import main; main()"


def python(program, *arguments, timeout=200, **options):
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=timeout, **options)


@contextmanager
def open_in_excel(path):
    """As Excel holds a workbook: others may read it, but not write, replace or delete it."""
    import _winapi

    access, share_read = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE, 1
    handle = _winapi.CreateFile(str(path), access, share_read, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


@pytest.fixture
def short_retries(monkeypatch):
    monkeypatch.setattr(files, "PATIENCE_SECONDS", 0.05)


def test_patient_profiles_can_be_written_by_another_process():
    with closing(Processes()) as processes:
        first = processes.call(os.getpid)
        # It loads every library that a batch needs, while its pipe is being read.
        assert processes.call(callable, publish_profiles) is True
        assert processes.call(os.getpid) == first != os.getpid()


def test_the_demo_with_its_review_round_trip(tmp_path):
    study = Path(os.environ.get("CUTREVIEW_TEST_DEMO", tmp_path / "demo-study"))
    environment = fresh_environment(tmp_path / "home", PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS="900")
    run = python(CUTREVIEW, "demo", study, "--json", timeout=1500, env=environment)
    assert run.returncode == 0, run.stderr
    result = json.loads(run.stdout)
    assert (result["priorities"]["New deaths"]["subjects"], result["warnings"]) == (2, [])
    assert len(Workbook(study / "listings/DEMO-01_ae_20240311.xlsx").column(NOTES, "Row ID")) > 10
    assert verify(study).damage == []


def test_this_system_refuses_to_replace_or_delete_an_open_file(tmp_path, short_retries):
    path = tmp_path / "held.txt"
    files.write_text(path, "old")
    with path.open():
        for action in (lambda: files.write_text(path, "new"), lambda: files.delete(path)):
            with pytest.raises(PermissionError):
                action()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_scanner_that_opens_each_file_as_it_is_renamed_or_deleted_fails_nothing(study, monkeypatch):
    held = []

    def after_a_scanner(action):
        def scanned(*paths, **options):
            path = paths[0]
            if path not in held and path.is_file():
                held.append(path)
                threading.Timer(0.05, path.open("rb").close).start()
            return action(*paths, **options)

        return scanned

    study.configure(output={"formats": "xlsx"})
    for name in ("replace", "unlink"):
        monkeypatch.setattr(Path, name, after_a_scanner(getattr(Path, name)))
    for cut, frame in (("20240101", AE), ("20240201", WORSE)):
        study.land(cut, ae=frame)
        assert study.run_steps().warnings == []
    assert len(held) > 10 and verify(study.path).damage == []
    assert [path.name for path in study.waiting()] == ["S_ae_20240201.xlsx"]


def test_a_reader_of_the_audit_log_costs_no_entry(study, monkeypatch):
    monkeypatch.setattr(files, "PATIENCE_SECONDS", 0.5)
    study.configure(output={"formats": []})
    study.land("20240101", ae=AE)
    study.run_steps()
    study.land("20240201", ae=WORSE)
    threading.Timer(3, (study.path / "history/audit.jsonl").open("rb").close).start()
    with (study.path / "history/audit.head").open("rb"):
        study.run_steps()
    assert ([cut.name for cut in study.history.cuts()], verify(study.path).damage) == (["20240101", "20240201"], [])


def test_an_output_open_in_excel_stops_nothing_and_is_replaced_once_it_is_closed(study, short_retries):
    study.configure(operations={"settle_seconds": 0})
    study.land("20240101", ae=AE)
    study.run_steps()
    study.land("20240101", ae=WORSE)
    output = study.output("20240101", "*_ae_*.xlsx")
    with open_in_excel(output):
        (warning,) = study.run_steps().warnings
        assert warning.startswith(f"outputs/20240101/{output.name} is out of date")
        assert study.workbook().row("RASH")["AESEV"].value == "SEVERE"
        assert (verify(study.path).damage, StudyWatch(study.path).poll().due) == ([], None)
    assert StudyWatch(study.path).poll().due == "20240101"
    assert study.run_steps().warnings == []
    assert (Workbook(output).row("RASH")["AESEV"].value, verify(study.path).damage) == ("SEVERE", [])


def test_a_workbook_that_is_open_when_the_next_is_distributed_leaves_reviewers_with_both(study, short_retries):
    study.configure(output={"formats": "xlsx"})
    study.land("20240101", ae=AE)
    study.run_steps()
    study.land("20240201", ae=WORSE)
    old = study.workbook().path
    with open_in_excel(old):
        (warning,) = study.run_steps().warnings
    assert old.name in warning and [path.name for path in study.waiting()] == [old.name, "S_ae_20240201.xlsx"]
    study.run_steps()
    assert [path.name for path in study.waiting()] == ["S_ae_20240201.xlsx"]


def test_the_old_workbook_stays_if_the_new_one_cannot_be_distributed(study, short_retries, monkeypatch):
    def while_held(source, target, real=Path.replace):
        with source.open("rb") if target.parent.name == "listings" else nullcontext():
            return real(source, target)

    study.configure(output={"formats": "xlsx"})
    study.land("20240101", ae=AE)
    study.run_steps()
    study.land("20240201", ae=WORSE)
    monkeypatch.setattr(Path, "replace", while_held)
    with pytest.raises(CutreviewError, match=r"S_ae_20240201\.xlsx"):
        study.run_steps()
    assert [path.name for path in study.waiting()] == ["S_ae_20240101.xlsx"]


def test_ctrl_c_ends_the_wait_for_a_task():
    program = """if True:
        import ctypes, threading
        from concurrent.futures import Future
        from cutreview.flows.interrupts import exit_on_interrupt

        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
        exit_on_interrupt(lambda: print("stopped", flush=True))
        threading.Timer(1, ctypes.windll.kernel32.GenerateConsoleCtrlEvent, (0, 0)).start()
        Future().result()
        """
    # With a console of its own, so that only it gets the Ctrl+C.
    run = python(program, creationflags=subprocess.CREATE_NO_WINDOW)
    assert (run.returncode, run.stdout, run.stderr) == (130, "stopped\n", "")


def test_a_path_past_the_limit_is_named_as_the_cause(tmp_path):
    """Wine has no such limit, so this is the error as Windows gives it."""
    short, long = (FileNotFoundError(errno.ENOENT, "Not found", str(tmp_path / name)) for name in ("a", "a" * 250))
    assert "Windows allows 259" in str(explained(long)) and "Windows" not in explained(short).cause


@contextmanager
def system_proxy(**values):
    if not hasattr(ctypes.windll.ntdll, "wine_get_version"):
        pytest.skip("this would change the proxy of a real machine")
    path = r"Software\Microsoft\Windows\CurrentVersion\Internet Settings"
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, path) as key:
        for name, value in values.items():
            winreg.SetValueEx(key, name, 0, winreg.REG_SZ, value)
        winreg.SetValueEx(key, "ProxyEnable", 0, winreg.REG_DWORD, 1)
        try:
            yield
        finally:
            winreg.SetValueEx(key, "ProxyEnable", 0, winreg.REG_DWORD, 0)


def test_the_systems_proxy_is_used_for_all_but_the_local_server_and_its_exceptions():
    program = """if True:
        import cutreview.flows, httpx, os, sys
        httpx.get(sys.argv[1] + "/local")
        print(os.environ["HTTP_PROXY"], os.environ["NO_PROXY"])
        """
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_PROXY")}
    with logging_proxy() as (proxy, through_proxy), logging_proxy() as (server, at_server):
        listed = "*.corp.example;10.*;<local>"
        with system_proxy(ProxyServer=proxy["HTTP_PROXY"].removeprefix("http://"), ProxyOverride=listed):
            run = python(program, server["HTTP_PROXY"], env=environment)
    assert run.stdout.split() == [proxy["HTTP_PROXY"], ".corp.example,127.0.0.1,localhost,::1"], run.stderr
    assert (through_proxy, at_server) == ([], ["GET /local HTTP/1.1"])
