"""A study's open and closed reports: their files, what they leave behind, and what is refused."""

import json
import shutil
from dataclasses import replace

import pandas as pd
import pytest
from pypdf import PdfReader

from cutreview.profiles.simulator import simulate
from cutreview.schemas.errors import CutreviewError
from cutreview.tasks.history.files import file_sha256
from cutreview.tasks.history.unfinished import unfinished_cuts
from cutreview.tasks.history.verify import verify
from cutreview.tasks.render.report.publish import count_report, publish_report
from cutreview.tasks.render.report.results import all_results
from cutreview.tasks.report.meetings import meetings_of
from cutreview.tasks.report.request import ReportRequest
from tests.inline import run_inline
from tests.studies import AE, DM, Study, added, init
from tests.support import wait_for
from tests.tasks.blinding.test_non_interference import started
from tests.tasks.blinding.trials import ALLOCATIONS, LAYOUTS

pytestmark = pytest.mark.slow
ARMS = "SUBJID,Group,CONTROL\n01,Zebra,\n02,Yak,Y\n03,Zebra,\n99,Yak,\n"


@pytest.fixture(scope="module")
def stamped(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("report") / "study")
    study.land("20240115", AE=AE, DM=DM)
    study.land("20240215", AE=added(AE, AETERM="FALL <b>", AESTDTC="2024-02-01", AESER="Y"), DM=DM)
    study.run_steps(render=False)
    return study


@pytest.fixture
def study(stamped, tmp_path):
    return Study(shutil.copytree(stamped.path, tmp_path / "study"))


def publish(study, out, **options):
    return publish_report(ReportRequest(study.path, out, **options), "Dr Unblinded", lambda: None)


def arms_file(folder, text=ARMS):
    (folder / "arms.csv").write_text(text)
    return folder / "arms.csv"


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def pages_of(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(pdf).pages]


def test_an_open_report_is_the_same_whoever_got_which_treatment(tmp_path):
    hashes = []
    for name, arms in (("a", ["Zorbamab", "Placebo", "Placebo"]), ("b", ["Placebo", "Zorbamab", "Zorbamab"])):
        unblinded = Study(tmp_path / f"study-{name}")
        events = added(AE, AETERM=f"RASH AFTER {arms[0].upper()}", AESTDTC="2024-01-10", AESER="Y")
        unblinded.land("20240115", AE=events, DM=DM.assign(ARM=arms))
        unblinded.run_steps(render=False)
        hashes.append(publish(unblinded, tmp_path / name).hashes)
    assert hashes[0] == hashes[1]
    pages = pages_of(tmp_path / "a/S_open_report_20240115.pdf")
    assert all("OPEN REPORT" in page and "Cut-off date: 2024-01-15" in page for page in pages)


@pytest.mark.long
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_blinded_study_of_any_layout_has_one_open_report_and_a_closed_one_by_its_arms(tmp_path, layout):
    open_hashes = []
    closed_results = []
    for number, allocation in enumerate(ALLOCATIONS):
        study, _ = started(tmp_path / str(number), layout, allocation)
        study.run_steps(render=False)
        open_hashes.append(publish(study, tmp_path / f"open-{number}").hashes)
        closed_results.append(all_results(count_report(ReportRequest(study.path, tmp_path, closed=True))))
    assert open_hashes[0] == open_hashes[1]
    assert not closed_results[0].equals(closed_results[1])
    assert not closed_results[0]["group"].isin(["Unknown", "(blinded)"]).any()


def test_a_closed_report_leaves_only_its_line_in_the_audit_log(study, tmp_path, libreoffice):
    study.configure(blinded=True)
    before = files_in(study.path)
    out = tmp_path / "closed"
    published = publish(study, out, closed=True, arms=arms_file(tmp_path), since="previous", cutoff="2024-02-10")
    after = files_in(study.path)
    changed = {name for name in {*before, *after} if before.get(name) != after.get(name)}
    assert changed - {"history/study.lock"} == {"history/audit.jsonl", "history/audit.head"}
    entry = study.history.entries[-1]
    hashes = "; ".join(f"{name} {file_sha256(out / name)}" for name in published.hashes)
    assert (entry.user, entry.summary) == ("Dr Unblinded", f"closed report of revision 1, cut-off 2024-02-10; {hashes}")
    assert verify(study.path).damage == []

    pages = pages_of(out / "S_closed_report_20240215.pdf")
    (from_rtf,) = libreoffice([out / "S_closed_report_20240215.rtf"], "pdf", tmp_path / "office")
    for document in (pages, pages_of(from_rtf)):
        for number, page in enumerate(document, 1):
            assert "CLOSED REPORT" in page and "Cut-off date: 2024-02-10" in page
            assert f"Page {number} of {len(pages)}" in page and "The control is Yak." in page
    assert "Serious events: 1 new. S-01, FALL <b>, 2024-02-01." in pages[0]
    assert "do not match exactly one subject of this cut: 1." in pages[1]
    assert "FALL &lt;b&gt;" in (out / "S_closed_report_20240215.html").read_text("utf-8")
    results = pd.read_csv(out / "results.csv").set_index(["table", "row", "group", "statistic"])
    assert results.loc["events", "Any event", "Zebra", "events"].tolist() == [3, 2]


def test_a_blinded_study_gives_the_same_closed_numbers(study, tmp_path):
    request = ReportRequest(study.path, tmp_path / "closed", closed=True)
    unblinded = all_results(count_report(request))
    study.configure(blinded=True)
    assert all_results(count_report(request)).equals(unblinded)
    assert list(unblinded["group"].unique()) == ["Placebo", "Active", "All subjects"]


def test_the_last_meeting_keeps_its_cutoff_and_a_report_asks_for_no_new_run(study, tmp_path):
    study.run_steps()
    publish(study, tmp_path / "first", cut="20240115", cutoff="2024-01-05")
    _, last_meeting = meetings_of(ReportRequest(study.path, tmp_path, since="20240115"))
    assert last_meeting.cutoff == "2024-01-05"
    assert unfinished_cuts(study.history) == []


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"out": "study/outputs/closed", "closed": True}, "must not be written inside a study"),
        ({"out": "link/closed", "closed": True}, "must not be written inside a study"),
        ({"out": "elsewhere/../study", "closed": True}, "must not be written inside a study"),
        ({"out": "study/data/report"}, "cannot be written in"),
        ({"out": "sent", "closed": True}, "contains the open report"),
        ({"arms": ARMS}, "an open report shows no arm"),
        ({"cutoff": "01/02/2024"}, "is not a date"),
        ({"since": "20240215"}, "does not come before"),
        ({"since": "previous", "cut": "20240115"}, "no cut comes before"),
        ({"closed": True, "control": "Plazebo"}, "Did you mean 'Placebo'"),
        ({"closed": True, "arms": "SUBJID,ARM\n01,Yak\nS-01,Zebra\n"}, "data row 2: an earlier row"),
        ({"closed": True, "arms": "SUBJID,ARM\n77,Yak\n"}, "none of the subjects"),
        ({"closed": True, "arms": "SUBJID,X,Y\n01,Yak,1\n"}, "no column was recognised as the arm"),
    ],
)
def test_what_is_refused(study, tmp_path, options, cause):
    (tmp_path / "link").symlink_to(study.path / "outputs")
    (tmp_path / "sent").mkdir()
    (tmp_path / "sent/S_open_report_20240115.pdf").touch()
    options = {**options, "out": tmp_path / options.get("out", "out")}
    if "arms" in options:
        options["arms"] = arms_file(tmp_path, options["arms"])
    before = files_in(tmp_path)
    with pytest.raises(CutreviewError, match=cause):
        publish(study, **options)
    assert files_in(tmp_path) == before


@pytest.mark.long
def test_a_raw_export_gives_the_numbers_of_sdtm(tmp_path):
    cut = simulate(12, signals=True)[-1]
    cut = replace(cut, datasets={name: cut.datasets[name] for name in ("DM", "AE", "DS", "EX")})
    found = []
    for layout in ("sdtm", "redcap"):
        folder = tmp_path / layout
        init(folder, cut.write(folder / "data", layout))
        run_inline(folder, render=False)
        results = all_results(count_report(ReportRequest(folder, tmp_path / "out", closed=True)))
        results = results[results["table"].isin(["summary", "disposition", "event_overview", "events", "deaths"])]
        found.append({(name, row.upper(), *rest) for name, row, *rest, _ in results.itertuples(index=False)})
    assert len(found[0]) > 300 and found[0] == found[1]


@pytest.mark.long
def test_prefect_is_told_nothing_of_a_closed_report(study, tmp_path, server):
    from prefect.logging.handlers import APILogWorker

    from cutreview.flows.report import committee_report

    arms = arms_file(tmp_path)
    options = {"study": str(study.path), "out": str(tmp_path / "closed"), "closed": True, "arms": str(arms)}
    made = committee_report(**options, return_state=True)
    arms.write_text("SUBJID,ARM,CONTROL\n01,Zebra,\n99,Yak,Y\n")
    failed = committee_report(**options, return_state=True)
    assert made.is_completed() and "could reveal an arm" in failed.message

    APILogWorker.drain_all()
    run_ids = {"any_": [str(state.state_details.flow_run_id) for state in (made, failed)]}
    wait_for(
        lambda: "could reveal an arm" in json.dumps(server.find("logs", logs={"flow_run_id": run_ids})), "the logs"
    )
    runs = server.find("flow_runs", flow_runs={"id": run_ids})
    told = json.dumps([runs, server.find("logs", logs={"flow_run_id": run_ids})])
    assert "SHA-256" in told and "Zebra" not in told and "Yak" not in told
    assert [run["state"]["data"] for run in runs] == [None, None]
    assert server.find("artifacts", flow_runs={"id": run_ids}) == []
    assert not any(b"Zebra" in content for content in files_in(study.path).values())
