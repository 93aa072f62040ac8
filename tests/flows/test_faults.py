"""After any fault the history verifies, no note is lost, and the next run ends as an undisturbed one does."""

import os
import random
import shutil
import signal
import subprocess
import time
import zipfile
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

from cutreview.flows.reproduce import reproduce
from cutreview.profiles.simulator import simulate
from cutreview.schemas.errors import CutreviewError
from cutreview.tasks.history.verify import verify
from cutreview.tasks.ingest.landing.transfer_files import LandedFile
from tests.studies import NOTES, Study
from tests.support import COMMAND, cutreview, end_session, fresh_environment, processes_in_session, program, unavailable

KILLS = int(os.environ.get("CUTREVIEW_TEST_KILLS", "3"))
SETTINGS = {
    "study": "DEMO-01",
    "patient_profiles": {"formats": "html"},
    "data_files": True,
    "sources": ["history", "dosing"],
}
pytestmark = pytest.mark.usefixtures("server")


@dataclass(frozen=True)
class Reference:
    """A study before the run under test, and the outputs and the duration of an undisturbed run of it."""

    folder: Path
    outputs: dict[str, bytes]
    seconds: float


def outputs_of(path):
    files = (*path.glob("outputs/**/*.*"), *path.glob("listings/**/*.*"))
    return {file.relative_to(path).as_posix(): file.read_bytes() for file in files}


def start(study):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return subprocess.Popen([COMMAND, "run", study.path], start_new_session=True, **quiet)


def start_and_wait_for_work(study, marker="history/cache/busy"):
    process = start(study)
    while not (study.path / marker).exists():
        assert process.poll() is None
        time.sleep(0.005)
    return process


@pytest.fixture(scope="module")
def reference(tmp_path_factory, server):
    """A study with three sources, one cut reviewed and two more landed, and the results of running it undisturbed."""
    study = Study(tmp_path_factory.mktemp("faults") / "study", **SETTINGS)
    for number, cut in enumerate(simulate(6)):
        study.land(cut.name, **{name.lower(): cut.datasets[name] for name in ("AE", "DM")})
        if number == 1:
            study.land(f"dosing/{cut.name}", ex=cut.datasets["EX"])
        if number == 0:
            study.land(f"history/{cut.name}", mh=cut.datasets["MH"])
            study.run()
            book = study.workbook()
            book.rows[0][NOTES].value = "the note"
            book.complete()
    undisturbed = Study(shutil.copytree(study.path, study.path.with_name("undisturbed")), **SETTINGS)
    process = start_and_wait_for_work(undisturbed)
    started = time.monotonic()
    assert process.wait(200) == 0
    return Reference(study.path, outputs_of(undisturbed.path), time.monotonic() - started)


@pytest.fixture
def study(reference, tmp_path):
    return Study(shutil.copytree(reference.folder, tmp_path / "study"), **SETTINGS)


def assert_recovers(study, reference):
    assert verify(study.path).damage == []
    for name, content in outputs_of(study.path).items():
        assert name.endswith(".partial") or content == reference.outputs.get(name) or "20240115" in name, name
    for path in study.path.glob("history/**/*.parquet"):
        pd.read_parquet(path)
    study.run()
    assert outputs_of(study.path) == reference.outputs
    assert list(study.workbook().column(NOTES).values()) == ["the note"]
    assert [cut.revision for cut in study.history.revisions()] == [1, 1, 1] and len(study.history.reviews()) == 1
    assert (verify(study.path).damage, list(study.path.rglob("*.partial"))) == ([], [])


@pytest.mark.parametrize("seed", range(KILLS))
def test_a_killed_run(study, reference, seed, record_property):
    process = start_and_wait_for_work(study)
    time.sleep(random.Random(seed).random() * reference.seconds)
    record_property("interrupted", (study.path / "history/cache/busy").exists())
    record_property("log entries", len((study.path / "history/audit.jsonl").read_text().splitlines()))
    end_session(process)
    assert_recovers(study, reference)


def test_a_cut_of_several_sources_is_reproduced_with_the_listing_of_an_earlier_cut(reference, tmp_path):
    again = reproduce(reference.folder.with_name("undisturbed"), "20240311", tmp_path / "again")
    assert again.different == [] and (tmp_path / "again/outputs/20240115/DEMO-01_mh_20240115.xlsx").is_file()


@pytest.mark.parametrize("stop_signal", [signal.SIGINT, signal.SIGTERM])
def test_a_run_that_is_told_to_stop_does_and_tells_the_server(study, reference, server, stop_signal):
    process = start_and_wait_for_work(study, "history/notes")
    os.killpg(process.pid, stop_signal)
    assert (process.wait(60), processes_in_session(process.pid)) == (128 + stop_signal, [])
    runs = server.find("flow_runs", flow_runs={"state": {"type": {"any_": ["CANCELLED"]}}})
    assert str(study.path) in [run["parameters"]["study"] for run in runs]
    assert_recovers(study, reference)


def test_a_full_disk(study, reference, tmp_path):
    """The study is copied to a tiny file system of its own, run there, and copied back as it was left."""
    size = sum(path.stat().st_size + 4096 for path in study.path.rglob("*") if path.is_file())
    small = tmp_path / "small"
    small.mkdir()
    script = 'mount -t tmpfs -o size=$1 none "$2" && cp -a "$3/." "$2" || exit 99; '
    script += '"$4" run "$2"; s=$?; cp -a "$2" "$5"; exit $s'
    arguments = [str(size + 150_000), small, study.path, COMMAND, tmp_path / "left"]
    command = [program("unshare"), "-rm", "sh", "-c", script, "sh", *arguments]
    run = subprocess.run(command, capture_output=True, text=True)
    if run.returncode == 99 or run.stderr.startswith("unshare:"):
        unavailable("this system cannot mount a private file system")
    assert (run.returncode, "No space left" in run.stderr, "Traceback" in run.stderr) == (2, True, False), run.stderr
    assert_recovers(Study(tmp_path / "left", **SETTINGS), reference)


def test_an_output_that_cannot_be_written(study, reference):
    blocked = study.path / "outputs/20240311/DEMO-01_dm_20240311.html"
    blocked.mkdir(parents=True)
    with pytest.raises(CutreviewError, match=r"DEMO-01_dm_20240311\.html: Is a directory"):
        study.run()
    assert zipfile.is_zipfile(study.waiting("ae")[0])
    blocked.rmdir()
    study.run()
    assert (outputs_of(study.path), verify(study.path).damage) == (reference.outputs, [])


def test_two_runs_at_once(study, reference):
    assert [process.wait(200) for process in (start(study), start(study))] == [0, 0]
    first, second = reversed(list(study.history.runs("20240311")))
    assert (bool(first.computed), second.computed) == (True, {})
    assert_recovers(study, reference)


def test_a_file_that_changes_while_it_is_read(study, reference, monkeypatch):
    monkeypatch.setattr("cutreview.flows.retrying.RETRY_DELAYS", [0.01])
    real_read = LandedFile.read
    path = study.path / "data/20240311/ae.csv"
    whole = path.read_text()
    path.write_text("".join(whole.splitlines(keepends=True)[:-2]))

    def read_while_copying_ends(file):
        if file.path == str(path) and path.read_text() != whole:
            path.write_text(whole)
        return real_read(file)

    monkeypatch.setattr(LandedFile, "read", read_while_copying_ends)
    study.run()
    assert_recovers(study, reference)


def test_a_moved_study(study, reference, tmp_path):
    study.run()
    moved = Study(shutil.move(study.path, tmp_path / "another place"), **SETTINGS)
    assert moved.run().computed == {}
    assert not study.path.exists()
    assert_recovers(moved, reference)


def test_a_deleted_or_damaged_cache_and_a_new_prefect_home(study, reference, tmp_path):
    study.run()
    for path in study.path.glob("history/cache/**/*"):
        if path.is_file():
            path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    study.run()
    shutil.rmtree(study.path / "history/cache")
    assert cutreview("run", study.path, env=fresh_environment(tmp_path / "home")).returncode == 0
    assert_recovers(study, reference)
