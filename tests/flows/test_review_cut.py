"""The flow, on a real Prefect server."""

import base64
import errno
import json
import re
import shutil
from itertools import pairwise

import pytest

from cutreview.flows.reproduce import reproduce
from cutreview.flows.review_cut import review_cut
from cutreview.schemas.errors import CutHeld, CutreviewError
from cutreview.tasks.history.verify import verify
from cutreview.tasks.ingest.landing.transfer_files import LandedFile
from tests.studies import AE, DM, EPISODES, Study, edited
from tests.support import cutreview, wait_for

pytestmark = pytest.mark.usefixtures("server")
WORSE = edited(AE, "RASH", AESEV="SEVERE")
LISTINGS = {"ae": {"dataset": "AE"}, "dm": {"dataset": "DM"}, "ep": {"dataset": "EP"}}


@pytest.fixture
def two_cuts(study):
    study.configure(derived={"EP": EPISODES}, listings=LISTINGS)
    study.land("20240101", ae=AE, dm=DM)
    study.land("20240201", ae=WORSE, dm=DM)
    return study


def log_of(server, run):
    return [log["message"] for log in server.of_run("logs", run)]


def test_only_what_an_edit_touches_is_done_again(two_cuts):
    study = two_cuts
    everything = {"ingest": 2, "validate": 3, "stamp": 1, "diff": 4, "collapse": 1, "flag": 3, "render": 7}
    assert study.run().computed == {**everything, "ingest": 1, "validate": 2}, "DM is as in the first cut"
    again = study.run()
    assert (again.computed, again.cached) == ({}, everything)

    page, workbook = study.output("20240201", "*_dm_*.html"), study.output("20240201", "*_dm_*.xlsx")
    before = page.read_bytes(), workbook.stat().st_mtime_ns
    page.unlink()
    assert study.run().computed == {"render": 1}
    assert (page.read_bytes(), workbook.stat().st_mtime_ns) == before

    study.configure(listings={**LISTINGS, "ae": {"dataset": "AE", "titles": "A title"}})
    assert study.run().computed == {"render": 2}
    study.configure(derived={"EP": {**EPISODES, "flags": ["AOCCPFL"]}})
    assert study.run().computed == {"flag": 1, "diff": 1, "render": 2}, "the listing and the overview"

    study.land("20240201", ae=edited(WORSE, "COUGH", AESER="Y"))
    result = study.run()
    assert (result.revision, result.datasets["AE"].updated) == (2, 2)
    assert {stage: result.computed[stage] for stage in ("ingest", "validate", "stamp", "collapse")} == {
        "ingest": 1,
        "validate": 2,
        "stamp": 1,
        "collapse": 1,
    }
    assert workbook.stat().st_mtime_ns == before[1]

    study.land("20240201", ae=WORSE)
    assert study.run().revision == 3
    study.configure(datasets={"DM": {"drop": "AGE"}})
    study.run()
    earlier = next(study.history.runs("20240101"))
    assert (earlier.computed["ingest"], earlier.cached["ingest"]) == (1, 1)
    assert ["AGE" in cut.datasets["DM"].columns for cut in study.history.cuts()] == [False, False]
    assert verify(study.path).damage == []


def test_an_earlier_cut_whose_files_were_touched_is_hashed_once(two_cuts, monkeypatch):
    two_cuts.run()
    (two_cuts.path / "data/20240101/ae.csv").touch()
    real, hashed = LandedFile.digest, []
    monkeypatch.setattr(LandedFile, "digest", lambda file: hashed.append(file.path) or real(file))
    for _ in range(2):
        two_cuts.run()
    assert [sum(f"{cut}/ae.csv" in path for path in hashed) for cut in ("20240101", "20240201")] == [1, 2]


def test_what_the_server_shows(two_cuts, server):
    two_cuts.configure(study="Shown")
    two_cuts.run()
    assert sorted(run["name"] for run in server.runs("study:Shown")) == ["Shown 20240101", "Shown 20240201"]
    (run,) = (run for run in server.runs("study:Shown") if "cut:20240201" in run["tags"])

    def finished_tasks():
        tasks = [task for task in server.of_run("task_runs", run) if task["state_type"] == "COMPLETED"]
        return len(tasks) >= 19 and {task["name"]: task for task in tasks}

    tasks = wait_for(finished_tasks, "the tasks")
    assert {name.split()[0] for name in tasks} >= {"ingest", "validate", "stamp", "diff", "collapse", "flag", "render"}
    assert {"stage:diff", "dataset:AE", "study:Shown", "cut:20240201"} == set(tasks["diff AE"]["tags"])
    for before, after in pairwise(["ingest ae.csv", "validate AE", "stamp 20240201", "diff AE", "collapse EP"]):
        assert tasks[before]["id"] in [link["id"] for link in tasks[after]["task_inputs"]["wait_for"]]
    for before, argument, after in [
        ("collapse EP", "collapsed", "flag EP"),
        ("flag EP", "prepared", "diff EP"),
        ("diff EP", "changes", "render listing ep"),
        ("diff AE", "changes", "flag priority hits in AE"),
        ("flag priority hits in AE", "hits", "render listing ae"),
    ]:
        assert [link["id"] for link in tasks[after]["task_inputs"][argument]] == [tasks[before]["id"]]
    validated = {task["id"] for name, task in tasks.items() if name.startswith("validate")}
    assert len(validated) == 3 and validated <= {
        link["id"] for link in tasks["stamp 20240201"]["task_inputs"]["wait_for"]
    }
    artifacts = {artifact["key"]: artifact["data"] for artifact in server.of_run("artifacts", run)}
    assert artifacts.keys() == {
        f"shown-{name}" for name in ("summary", "findings", "dotsaved", "listing-ae", "listing-dm", "listing-ep")
    }
    assert "| AE | 5 | 0 | 1 | 0 |" in artifacts["shown-summary"] and "RASH" in artifacts["shown-summary"]
    assert "data:image/svg+xml" in artifacts["shown-listing-ae"]

    (deleted,) = server.find("artifacts", artifacts={"key": {"any_": ["shown-listing-dm"]}})
    wait_for(lambda: server.client.delete(f"/artifacts/{deleted['id']}").is_success, "the deletion")
    two_cuts.run()
    artifacts = {
        artifact["key"]: artifact["data"] for artifact in server.of_run("artifacts", server.runs("study:Shown")[-1])
    }
    assert artifacts.keys() == {"shown-summary", "shown-listing-dm"}
    (left_alone,) = server.find("artifacts", artifacts={"key": {"any_": ["shown-listing-ae"]}})
    assert f"[shown-listing-ae](/v2/artifacts/artifact/{left_alone['id']})" in artifacts["shown-summary"]
    assert str(two_cuts.output("20240201", "index.html")) in artifacts["shown-summary"].replace("\\", "")
    lines = wait_for(lambda: len(logged := log_of(server, run)) >= 19 and logged, "the log")
    assert {
        "diff AE: 5 rows; 0 new, 1 updated, 0 deleted.",
        "validate DM: the result of an earlier run was used.",
    } <= set(lines)
    assert [line for line in lines if "Finished in state" in line] == []


def test_a_held_or_broken_cut_blocks_no_later_one_and_is_not_tried_again(study, server):
    study.configure(study="Events")
    study.land("20240101", ae=AE)
    study.land("20240201", ae=AE[:1])
    (study.land("20240301") / "ae.xpt").write_text("a,b")
    study.land("20240401", ae=WORSE)
    for _ in range(2):
        result = study.run()
        assert (result.cut, result.baseline) == ("20240401", "20240101")
        assert [warning[:25] for warning in result.warnings] == [
            f"Cut {cut} was skipped." for cut in ("20240201", "20240301")
        ]
    expected = [
        ("cutreview.cut.held", "20240201"),
        ("cutreview.cut.failed", "20240301"),
        *[("cutreview.cut.finished", "20240401")] * 2,
    ]
    assert wait_for(lambda: len(events := server.events("events")) >= 4 and events, "the events") == expected
    (held,) = (run for run in server.runs("study:Events") if run["state_name"] == "Held")
    said = wait_for(lambda: [line for line in log_of(server, held) if "it is held" in line], "the message")
    assert said == [held["state"]["message"]] and "with cut 20240201 and accept turned on" in said[0]
    study.land("20240201", ae=AE)
    assert study.run().baseline == "20240201"
    assert [run.baseline for run in study.history.runs("20240401")] == ["20240201@1", "20240101@1", "20240101@1"]


@pytest.mark.parametrize("broken", ["study.yaml", "history/audit.jsonl", "share"])
def test_trouble_before_any_cut_raises_the_alert(tmp_path, server, broken):
    name = f"early{len(broken)}"
    if broken != "share":
        with (Study(tmp_path / name, study=name).path / broken).open("a") as file:
            file.write("{")
    with pytest.raises(CutreviewError):
        review_cut(str(tmp_path / name))
    assert wait_for(lambda: server.events(name), "the event") == [("cutreview.cut.failed", "")]


def test_a_date_can_be_given(study):
    study.land("interim", ae=AE)
    study.run(date="2024-03-05")
    assert [(row["TimeStamp"], row["date_source"]) for row in study.history.dotsaved()] == [("_20240305", "option")]


@pytest.mark.parametrize(("artifacts", "leaks"), [("counts", False), ("rows", True)])
def test_a_server_that_must_hold_no_patient_data(study, server, artifacts, leaks):
    secret = AE.assign(USUBJID="SECRET1", AETERM="SECRET2", AESEV="SECRET3")
    study.configure(study=f"Private{artifacts}", operations={"artifacts": artifacts})
    (study.land("20240101") / "ae.csv").write_text("USUBJID,AESTDTC\nSECRET1,01/02/2024\n")
    study.land("20240201", ae=secret)
    study.run()
    book = study.workbook()
    book.rows[0]["AEDECOD"].value = "SECRET4"
    book.complete()
    study.land("20240301", ae=secret.assign(AESER="Y"))
    assert any("SECRET4" in warning for warning in study.run().warnings)
    study.land("20240401", ae=secret.assign(STUDYID="SECRET5"))
    with pytest.raises(CutHeld, match="SECRET5"):
        study.run()

    runs = server.runs(f"study:Private{artifacts}")
    wait_for(lambda: any("render overview" in log["message"] for log in server.of_run("logs", runs[-1])), "the logs")
    held = json.dumps(
        [runs, *(server.of_run(kind, run) for run in runs for kind in ("logs", "artifacts", "task_runs"))]
    )
    held += "".join(base64.b64decode(picture).decode() for picture in re.findall(r"base64,([\w+/=]+)", held))
    assert [text in held for text in (*(f"SECRET{number}" for number in range(1, 6)), "01/02/2024")] == [leaks] * 6
    assert any("01/02/2024" in path.read_text() for path in study.path.glob("history/errors/*")) != leaks


def test_a_passing_fault_is_retried_and_a_data_error_is_not(study, monkeypatch):
    monkeypatch.setattr("cutreview.flows.stages.ingest.retry_delay_seconds", [0.1, 0.1])
    real, calls = LandedFile.read, []

    def locked_at_first(file):
        calls.append(file.name)
        if file.name == "ae.csv" and len(calls) < 3:
            raise PermissionError(errno.EACCES, "in use", file.path)
        return real(file)

    monkeypatch.setattr(LandedFile, "read", locked_at_first)
    folder = study.land("20240101", ae=AE)
    assert study.run().datasets["AE"].new_rows == 5
    (folder / "cm.xpt").write_text("a,b")
    with pytest.raises(CutreviewError, match="a text file"):
        study.run("20240101")
    assert (calls[:3], calls.count("cm.xpt")) == (["ae.csv"] * 3, 1)


def test_a_run_is_recorded_and_can_be_reproduced_from_the_history_alone(two_cuts, tmp_path):
    study = two_cuts
    study.configure(patient_profiles={"formats": ["html", "pdf"]}, output={"formats": ["xlsx", "html", "rtf", "pdf"]})
    study.run("20240101")
    study.workbook().note(RASH="noted").complete()
    result = study.run()
    manifest = next(study.history.runs())
    assert (manifest.run, manifest.baseline, manifest.profile) == (
        result.run,
        "20240101@1",
        (study.path / "study.yaml").read_text(),
    )
    assert manifest.inputs.keys() == {"ae.csv", "dm.csv"} and manifest.software["prefect"] and manifest.requested_by
    shown = {file.path: (study.path / file.path).read_bytes() for file in manifest.outputs}

    study.workbook().note(RASH="changed since").complete()
    study.land("20240201", ae=AE)
    study.configure(output={"style": "redline"}, listings={"ae": {"dataset": "AE"}}, patient_profiles={"formats": []})
    study.run()
    assert not list(study.path.glob("outputs/20240201/**/*.pdf"))
    kept = {path.read_bytes() for folder in ("history", "outputs") for path in (study.path / folder).rglob("*.*")}
    assert set(shown.values()) <= kept and verify(study.path).damage == []

    elsewhere = tmp_path / "archive"
    shutil.copytree(study.path / "history", elsewhere / "history", ignore=shutil.ignore_patterns("cache", "superseded"))
    assert reproduce(elsewhere, result.run, tmp_path / "again").different == []
    assert {path: (tmp_path / "again" / path).read_bytes() for path in shown} == shown
    assert cutreview("reproduce", elsewhere, "20240101", "--out", tmp_path / "first").returncode == 0


def test_verify_finds_any_altered_or_missing_file_or_entry(two_cuts):
    study = two_cuts
    study.run("20240101")
    study.workbook().note(RASH="noted").complete()
    study.run()
    study.configure(output={"style": "redline"})
    study.run()
    stored = [
        path for folder in ("history", "outputs") for path in (study.path / folder).rglob("*.*") if path.is_file()
    ]
    stored = [path for path in stored if "cache" not in path.parts and path.name != "study.lock"]
    assert {path.relative_to(study.path).parts[1] for path in stored} >= {
        "cuts",
        "snapshots",
        "runs",
        "notes",
        "issued",
        "superseded",
    }
    log = study.path / "history/audit.jsonl"
    lines = log.read_bytes().splitlines(keepends=True)
    tampered = [(log, b"".join(lines[:at] + lines[at + 1 :])) for at in range(len(lines))]
    tampered += [(log, b"".join(lines).replace(b'"revision 1"', b'"revision 2"'))]
    tampered += [(path, content) for path in stored for content in (None, b"x" + path.read_bytes()[1:])]
    for path, content in tampered:
        original = path.read_bytes()
        path.unlink() if content is None else path.write_bytes(content)
        assert verify(study.path).damage, path
        path.write_bytes(original)
    assert cutreview("verify", study.path).returncode == 0
    study.output("20240201", "index.html").write_text("altered")
    run = cutreview("verify", study.path)
    assert (run.returncode, "index.html: this output" in run.stdout) == (1, True)


def test_a_dask_cluster_gives_the_same_results_as_threads(two_cuts, tmp_path):
    pytest.importorskip("prefect_dask")
    threads, dask = two_cuts, tmp_path / "dask"
    threads.configure(patient_profiles={"formats": ["html", "pdf"]})
    shutil.copytree(threads.path, dask)
    threads.run()
    threads.output("20240201", "patients/S-01.pdf").unlink()
    assert threads.run().computed == {"render": 1}, "only the batch that is not whole"
    with (dask / "study.yaml").open("a") as profile:
        profile.write("operations: {runner: dask, workers: 2}\n")
    run = cutreview("run", dask)
    assert run.returncode == 0, run.stderr

    def outputs(study):
        return {path.relative_to(study): path.read_bytes() for path in study.glob("outputs/**/*.*")}

    assert len(outputs(dask)) > 5 and outputs(dask) == outputs(threads.path)
