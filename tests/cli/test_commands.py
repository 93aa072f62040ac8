import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest
from openpyxl import load_workbook

from cutreview.cli.main import main
from tests.proxy import busy_server
from tests.studies import AE, DM, EPISODES, Workbook, edited
from tests.support import cutreview, free_port, fresh_environment, imported_by

WORSE = edited(AE, "RASH", AESEV="SEVERE")


@pytest.fixture
def in_process(monkeypatch, capsys):
    """Like `cutreview`, but without a new process and its imports. Not for the commands that start Prefect."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["cutreview", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as exit_info:
            main()
        printed = capsys.readouterr()
        return SimpleNamespace(returncode=exit_info.value.code, stdout=printed.out, stderr=printed.err)

    return run


@pytest.mark.slow
def test_help_imports_neither_prefect_nor_pandas_and_compare_no_prefect(study):
    assert imported_by("--help") & {"typer", "prefect", "pandas"} == {"typer"}
    folder = study.land("a", ae=AE)
    assert imported_by("compare", folder, folder, "--out", study.path / "out") & {"prefect", "pandas"} == {"pandas"}


def test_compare_exit_codes_json_and_listings(study, in_process):
    old = study.land("old", ae=AE, dm=DM)
    new = study.land("new", ae=WORSE, dm=DM)
    assert in_process("compare", old / "dm.csv", new / "dm.csv").returncode == 0
    run = in_process("compare", old, new, "--key", "usubjid", "--key", "AESEQ", "--json", "--out", study.path / "out")
    assert (run.returncode, json.loads(run.stdout)["datasets"]["AE"]["changed_cells"]) == (1, {"AESEV": 1})
    written = {path.name for path in (study.path / "out").rglob("ae*")}
    assert written >= {"ae.xlsx", "ae.html", "ae.rtf", "ae.pdf", "ae_rows.parquet", "ae_cells.csv"}


def test_a_command_whose_json_has_no_warnings_prints_them_all(study, in_process, monkeypatch):
    warnings = [f"file {number} cannot be read" for number in range(25)]
    monkeypatch.setattr("cutreview.tasks.review.status.summary.review_status", lambda study: ([], warnings))
    assert in_process("status", study.path).stderr.splitlines() == [f"Warning: {text}" for text in warnings]


def test_compare_lists_by_a_profile_and_names_the_listings_that_it_cannot_make(study, in_process):
    listings = {"joined": {"dataset": "AE", "join": {"DM": "AGE"}}, "ep": {"dataset": "EP"}, "lb": {"dataset": "LB"}}
    study.configure(derived={"EP": EPISODES}, listings=listings, ignore="AESER")
    old = study.land("old", ae=AE, dm=DM)
    new = study.land("new", ae=WORSE, dm=DM)
    run = in_process("compare", old, new, "--profile", study.path / "study.yaml", "--out", study.path / "out")
    assert [line for line in run.stderr.splitlines() if "Warning" in line] == [
        "Warning: Listing ep was not made: only a study derives the dataset EP.",
        "Warning: Listing lb was not made: these files lack the dataset LB.",
    ]
    assert sorted(path.name for path in study.path.glob("out/*.xlsx")) == ["dm.xlsx", "joined.xlsx"]
    book = Workbook(study.path / "out/joined.xlsx")
    assert book.row("RASH")["AGE"].value == 55 and ("Not compared", "AESER") in book.table("About")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["compare", "data/a/ae.csv", "nowhere.xpt"], "nowhere.xpt: there is no such file"),
        (["compare", "data/a", "data/a", "--key", "USUBJD"], "Did you mean 'USUBJID'"),
        (["compare", "data/b", "data/b"], "--read SETTING=VALUE"),
        (["compare", "data/b", "data/b", "--read", "date_ordr=dmy"], "Did you mean 'date_order'"),
        (["compare", "data/a", "data/a", "--out", "study.yaml/x"], "Not a directory"),
        (["init", ".", "--from", "data/a"], "study.yaml: it exists already"),
        (["history", "nowhere"], "not a study folder"),
        (["status", "."], "no cut has been stamped"),
    ],
)
def test_errors_name_the_cause_and_the_fix(study, in_process, monkeypatch, arguments, message):
    study.land("a", ae=AE)
    study.land("b", ae=AE.assign(AESTDTC="01/02/2024"))
    monkeypatch.chdir(study.path)
    assert_is_plain_error(in_process(*arguments), message)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "nowhere"], "there is no study profile here"),
        (["demo", "."], "not empty"),
        (["serve", ".", "nowhere"], "nowhere: this is not a study folder"),
        (["serve", ".", "--host", "0.0.0.0"], "needs a password"),
    ],
)
def test_errors_before_prefect_starts_name_the_cause_and_the_fix(study, arguments, message):
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    assert_is_plain_error(cutreview(*arguments, cwd=study.path, env=environment), message)


def assert_is_plain_error(run, message):
    assert (run.returncode, run.stdout) == (2, "")
    assert message in run.stderr and "\nFix: " in run.stderr and "Traceback" not in run.stderr


def test_a_held_cut_and_its_acceptance(study, server, in_process):
    study.land("20240101", ae=AE)
    study.land("20240201", ae=AE[:1])
    held = cutreview("run", study.path)
    assert (held.returncode, "Traceback" in held.stderr, "--accept" in held.stderr) == (2, False, True)
    assert [path.name for path in study.waiting()] == ["S_ae_20240101.xlsx"]
    accepted = cutreview("run", study.path, "--accept")
    assert accepted.returncode == 0
    assert accepted.stdout.splitlines()[0] == "Cut 20240201 compared with 20240101"
    assert len(accepted.stdout.splitlines()) < 15 and "index.html" in accepted.stdout
    runs = json.loads(in_process("history", study.path, "--runs", "--json").stdout)
    assert [run["outcome"] for run in runs] == ["stamped", "held", "finished", "finished"]


def test_status_and_notes(study, in_process):
    study.land("20240101", ae=AE)
    study.run_steps()
    study.workbook().note(RASH="=Größe").complete()
    last_line = in_process("status", study.path).stdout.splitlines()[-1]
    assert last_line.split() == ["ae", "20240101", "20240101", "reviewed", "0"]
    assert "Reviewer Notes,'=Größe,current,20240101" in in_process("notes", study.path).stdout
    assert in_process("notes", study.path, "--out", study.path / "notes.xlsx").returncode == 0
    cell = load_workbook(study.path / "notes.xlsx").active["D2"]
    assert (cell.value, cell.data_type) == ("=Größe", "s")


@pytest.mark.slow
def test_a_server_that_does_not_answer(study):
    run = cutreview("run", study.path, env={**os.environ, "PREFECT_API_URL": f"http://127.0.0.1:{free_port()}/api"})
    assert (run.returncode, "Prefect's server does not answer" in run.stderr) == (2, True)


def test_a_busy_server_is_asked_again_and_is_not_taken_for_a_wrong_address(study, server):
    study.land("20240101", ae=AE)
    with busy_server(server, refusals=100) as address:
        refused = cutreview("run", study.path, env={**os.environ, "PREFECT_API_URL": address})
    assert (refused.returncode, "it is busy" in refused.stderr, "PREFECT_API_URL" in refused.stderr) == (2, True, False)
    with busy_server(server, refusals=6) as address:
        assert cutreview("run", study.path, env={**os.environ, "PREFECT_API_URL": address}).returncode == 0


@pytest.mark.long
def test_a_script_on_the_embedded_server_ends_quietly_with_all_its_tasks_recorded(study, tmp_path):
    study.land("20240101", ae=AE)
    script = "from cutreview.flows.review_cut import review_cut\n"
    script += f"print(sum(review_cut({str(study.path)!r}).computed.values()))"
    environment = fresh_environment(tmp_path / "home")
    run = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True)
    assert "Traceback" not in run.stderr
    with closing(sqlite3.connect(tmp_path / "home/prefect.db")) as database:
        states = database.execute("select state_name, count(*) from task_run group by 1").fetchall()
    assert states == [("Completed", int(run.stdout))]


@pytest.mark.slow
def test_the_public_python_interface():
    code = "import cutreview.tasks as t; print([getattr(t, name).__name__ for name in t.__all__])"
    names = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert names.strip() == str(
        ["Comparison", "CutreviewError", "collapse_events", "compare", "flag_occurrences", "read_dataset"]
    )
