import os
import shutil
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest

from cutreview.flows.processes import Processes
from cutreview.tasks.render.patients import profiles, settings
from tests.studies import AE, DM, Study
from tests.support import processes_in_session, wait_for


def test_a_process_is_used_again_and_an_error_is_raised_here():
    with closing(Processes()) as processes:
        first = processes.call(os.getpid)
        assert processes.call(print, "a library that prints") is None
        assert processes.call(os.getpid) == first != os.getpid()
        with pytest.raises(ValueError, match="invalid literal"):
            processes.call(int, "x")
        assert processes.call(os.getpid) not in (first, os.getpid())


@pytest.mark.slow
def test_a_killed_run_leaves_no_process_at_work():
    program = (
        "import os, time; from cutreview.flows.processes import Processes; pool = Processes(); "
        "print(pool.call(os.getpid), flush=True); pool.call(time.sleep, 600)"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, start_new_session=True) as run:
        assert int(run.stdout.readline()) in processes_in_session(run.pid)
        run.kill()
    wait_for(lambda: not processes_in_session(run.pid), "the process to end", 20)


def test_profiles_from_other_processes_are_the_same_files(study, server, tmp_path, monkeypatch):
    monkeypatch.setattr(settings, "_CELLS_IN_BATCH", 20)
    study.configure(output={"formats": []}, patient_profiles={"formats": ["html", "pdf"]})
    study.land("20240101", ae=AE, dm=DM)
    here = Study(tmp_path / "here")
    shutil.copytree(study.path, here.path, dirs_exist_ok=True)
    here.run_steps()
    monkeypatch.delattr(profiles, "_ProfileWriter")  # So that this process cannot write one.
    study.run()
    assert len(profile_files(here)) == 6 and profile_files(here) == profile_files(study)


def profile_files(study):
    return {file.name: file.read_bytes() for file in study.path.glob("outputs/*/patients/S-*")}


def test_a_process_that_is_started_early_takes_calls_only_once_it_is_ready():
    with closing(Processes()) as processes:
        assert processes.call_if_idle(os.getpid) == os.getpid()
        processes.start_one(["json"])
        wait_for(lambda: processes.call_if_idle(os.getpid) != os.getpid(), "the process to take a call", 60)


def test_a_process_that_is_still_starting_ends_with_the_run():
    def children():
        return Path(f"/proc/self/task/{threading.get_native_id()}/children").read_text()

    before = children()
    with closing(Processes()) as processes:
        processes.start_one(["pandas"])
        assert children() != before
    assert children() == before
