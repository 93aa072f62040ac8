import os
import pickle
import shutil
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest

from cutreview.flows.processes import Processes
from cutreview.flows.sharing import helper_started_early, pool_with_helper
from cutreview.schemas.profile.operations import Operations
from cutreview.tasks.cuts.stamped import Cuts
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


def children():
    return Path(f"/proc/self/task/{threading.get_native_id()}/children").read_text()


def test_a_process_that_is_still_starting_ends_with_the_run():
    before = children()
    with closing(Processes()) as processes:
        processes.start_one(["pandas"])
        assert children() != before
    assert children() == before


def test_a_run_takes_the_helper_that_its_command_started_and_no_other_is_left(study, monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    study.configure(output={"formats": []})
    study.land("20240101", dm=DM, **{f"form{number}": DM[["USUBJID"]] for number in range(5)})
    study.run_steps(render=False)
    before = children()
    with helper_started_early(study.path, Operations()):
        started = children()
        with closing(pool_with_helper()):
            assert children() == started != before
    with helper_started_early(study.path, Operations()):
        assert children() != before
    with helper_started_early(study.path, Operations(workers=1)):
        assert children() == before


def test_cuts_that_are_sent_to_a_process_share_their_data_there_but_not_with_another_run(tmp_path):
    def sent(cuts):
        return pickle.loads(pickle.dumps(cuts))

    cuts = Cuts(tmp_path, (), "20240101@1", None)
    cuts.kept("data", lambda: "made before it was sent")
    first = sent(cuts)
    assert first.kept("data", lambda: "made there") == "made there"
    assert sent(cuts.using()).kept("data", lambda: "made again") == "made there"
    assert sent(Cuts(tmp_path, (), "20240101@1", None)).kept("data", lambda: "its own") == "its own"
    del first
    assert sent(cuts).kept("data", lambda: "made again") == "made again"
