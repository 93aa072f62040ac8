"""`cutreview serve`, used as a team would: through its folders and a browser. The tests build on one another."""

import base64
import os
import re
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import httpx
import pytest
from playwright.sync_api import expect

from tests.prefect_api import Api
from tests.proxy import logging_proxy
from tests.studies import AE, Study, edited
from tests.support import COMMAND, end_session, free_port, fresh_environment, processes_in_session, wait_for

pytestmark = pytest.mark.slow
WORSE = edited(AE, "RASH", AESEV="SEVERE")
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    port = free_port()
    good = Study(folder / "good", study="GOOD", operations={"settle_seconds": 3}, patient_profiles={"formats": "html"})
    bad = Study(folder / "bad", study="BAD", operations={"settle_seconds": 0})
    good.land("20240201", ae=AE)
    good.land("20240101", ae=AE)
    (bad.land("20240101") / "ae.xpt").write_text("not a transport file")
    with logging_proxy() as (through_proxy, requests), (folder / "output.txt").open("w") as output:
        environment = fresh_environment(folder / "home", **through_proxy)
        command = [COMMAND, "serve", good.path, bad.path, "--port", str(port)]
        process = subprocess.Popen(command, env=environment, stdout=output, stderr=output, start_new_session=True)
        try:
            wait_for(lambda: f"http://127.0.0.1:{port}" in (folder / "output.txt").read_text(), "the address", 180)
            api = Api(f"http://127.0.0.1:{port}")
            yield SimpleNamespace(
                good=good, bad=bad, api=api, process=process, requests=requests, output=folder / "output.txt"
            )
        finally:
            end_session(process)


def wait_for_runs(served, study, count):
    def states():
        runs = served.api.runs(f"study:{study}")
        is_over = len(runs) >= count and all(run["state_type"] in ("COMPLETED", "FAILED") for run in runs)
        return is_over and [(run["name"], run["state_type"]) for run in runs]

    return wait_for(states, f"{count} runs of {study}", 150)


@pytest.fixture
def page(browser, request):
    page = browser.new_page(viewport={"width": 1300, "height": 1000})
    yield page
    folder = os.environ.get("CUTREVIEW_TEST_PICTURES")
    if folder:
        page.wait_for_timeout(2000)  # For the page to finish drawing.
        page.screenshot(path=f"{folder}/{request.node.name}.png")
    # An open page keeps polling the server, which slows every later test.
    page.close()


def test_cuts_that_landed_earlier_are_caught_up_in_order_and_a_broken_study_stops_no_other(served):
    assert wait_for_runs(served, "GOOD", 2) == [("GOOD 20240101", "COMPLETED"), ("GOOD 20240201", "COMPLETED")]
    assert wait_for_runs(served, "BAD", 1) == [("BAD 20240101", "FAILED")]
    assert "bad: cut 20240101 did not finish" in served.output.read_text()


def test_a_cut_copied_in_slowly_gives_exactly_one_run(served):
    with (served.good.land("20240301") / "ae.csv").open("w") as file:
        for line in WORSE.to_csv(index=False).splitlines(keepends=True):
            file.write(line)
            file.flush()
            time.sleep(1.2)
    assert wait_for_runs(served, "GOOD", 3)[2:] == [("GOOD 20240301", "COMPLETED")]
    assert served.good.history.cut("20240301").revision == 1


def test_a_completed_review_starts_a_run_and_a_broken_cut_waits_for_new_files(served):
    assert len(served.api.runs("study:BAD")) == 1
    (served.bad.path / "data/20240101/ae.xpt").unlink()
    served.bad.land("20240101", ae=AE)
    served.good.workbook().note(RASH="seen").complete()
    assert wait_for_runs(served, "GOOD", 4)[3:] == [("GOOD 20240301", "COMPLETED")]
    assert wait_for_runs(served, "BAD", 2)[1:] == [("BAD 20240101", "COMPLETED")]
    assert [note.text for note in served.good.history.reviews()[0].notes] == ["seen"]


def test_an_artifact_shows_its_colours(served, page):
    versions = served.api.find("artifacts", artifacts={"key": {"any_": ["good-listing-ae"]}}, sort="CREATED_DESC")
    assert [version["description"] for version in versions] == [f"Cut 20240{month}01" for month in (3, 2, 1)]
    page.goto(f"{served.api.address}/v2/artifacts/artifact/{versions[0]['id']}")
    picture = page.locator("img[src^='data:image/svg']").first
    expect(picture).to_be_visible()
    count_pink = """async source => {
        const image = new Image(); image.src = source; await image.decode();
        const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
        context.drawImage(image, 0, 0);
        const pixels = new Uint32Array(context.getImageData(0, 0, image.width, image.height).data.buffer);
        return pixels.filter(pixel => pixel === 0xFFCEC7FF).length;
    }"""
    assert page.evaluate(count_pink, f"data:image/png;base64,{base64.b64encode(page.screenshot()).decode()}") > 500


def test_clicks_lead_from_a_run_to_a_patient_profile(served, page):
    page.goto(f"{served.api.address}/v2/runs/flow-run/{served.api.runs('study:GOOD')[2]['id']}")
    page.get_by_role("tab", name="Artifacts").click()
    page.get_by_text("good-summary").first.click()
    expect(page.get_by_alt_text("Raised severity: 1 subject, 1 record.")).to_be_visible()
    page.get_by_role("link", name="S-02", exact=True).click()
    expect(page).to_have_title("GOOD S-02")


def test_a_profile_that_breaks_raises_the_alert_although_no_run_starts(served):
    profile = served.bad.path / "study.yaml"
    whole = profile.read_text()
    profile.write_text(whole + "{")
    wait_for(lambda: ("cutreview.cut.failed", "") in served.api.events("bad"), "the event")
    profile.write_text(whole)


def test_a_run_starts_from_the_form_fails_and_is_retried_to_success(served, page):
    served.good.output("20240201", "index.html").unlink()
    blocked = served.good.path / "outputs/20240201/index.html"
    blocked.mkdir()
    (deployment,) = served.api.find("deployments", deployments={"name": {"any_": ["review"]}})
    page.goto(f"{served.api.address}/v2/deployments/deployment/{deployment['id']}/run")
    expect(page.get_by_text("Leave it empty for the newest")).to_be_visible()
    for name, value in (("cut", "20240201"), ("baseline", "first"), ("requested_by", "A. Programmer")):
        page.get_by_label(re.compile(f"^{name}")).fill(value)
    page.get_by_role("button", name=re.compile("Submit")).click()
    assert wait_for_runs(served, "GOOD", 5)[4:] == [("GOOD 20240201", "FAILED")]

    blocked.rmdir()
    page.goto(f"{served.api.address}/v2/runs/flow-run/{served.api.runs('study:GOOD')[4]['id']}")
    page.locator("main button[aria-haspopup=menu]").first.click()
    page.get_by_role("menuitem", name="Retry").click()
    page.get_by_role("alertdialog").or_(page.get_by_role("dialog")).get_by_role("button", name="Retry").click()
    wait_for(lambda: served.api.runs("study:GOOD")[4]["state_type"] == "COMPLETED", "the retry")
    retried, failed = list(served.good.history.runs("20240201"))[:2]
    assert (retried.prefect_run, retried.requested_by, retried.baseline) == (
        failed.prefect_run,
        "A. Programmer",
        "20240101@1",
    )
    assert (retried.computed, blocked.is_file()) == ({"render": 1}, True)
    page.reload()
    expect(page.get_by_text("Completed").first).to_be_visible()


def test_a_held_cut_is_accepted_by_the_link_in_its_log(served, page):
    served.good.land("20240315", ae=AE[:1])
    assert wait_for_runs(served, "GOOD", 6)[5:] == [("GOOD 20240315", "FAILED")]
    page.goto(f"{served.api.address}/v2/runs/flow-run/{served.api.runs('study:GOOD')[5]['id']}")
    expect(page.get_by_text("Held", exact=True).first).to_be_visible()
    page.goto(page.locator("a[href*='/run?parameters=']").first.get_attribute("href"))
    expect(page.get_by_label(re.compile("^accept"))).to_be_checked()
    page.get_by_label(re.compile("^requested_by")).fill("A. Programmer")
    page.get_by_role("button", name=re.compile("Submit")).click()
    assert wait_for_runs(served, "GOOD", 7)[6:] == [("GOOD 20240315", "COMPLETED")]
    assert served.good.history.cut("20240315").datasets["AE"].rows == 1


def test_only_a_served_study_can_be_run(served):
    (deployment,) = served.api.find("deployments", deployments={"name": {"any_": ["review"]}})
    elsewhere = {"parameters": {"study": str(served.good.path.parent)}}
    answer = served.api.client.post(f"/deployments/{deployment['id']}/create_flow_run", json=elsewhere)
    assert (answer.status_code, "is not one of" in answer.text) == (409, True)


@pytest.mark.parametrize(
    "headers", [{"Origin": "http://elsewhere.example"}, {"Origin": "null"}, {"Host": "elsewhere.example"}]
)
def test_other_origins_get_no_answer(served, headers):
    assert served.api.client.post("/flow_runs/filter", json={}, headers=headers).status_code == 403


def test_forms_sent_at_the_same_moment_are_each_taken_once(served):
    (deployment,) = served.api.find("deployments", deployments={"name": {"any_": ["scan"]}})
    some_day = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2099-01-01T00:00:00Z"}}

    def submit(_):
        path = f"/deployments/{deployment['id']}/create_flow_run"
        return served.api.client.post(path, json={"state": some_day, "tags": ["together"]}).status_code

    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(submit, range(12))) == [201] * 12
    assert len(served.api.runs("together")) == 12


def test_it_sent_nothing_out_and_stops_with_no_process_left(served):
    served.good.land("20240401", ae=AE)
    wait_for(lambda: len(processes_in_session(served.process.pid)) > 1, "a run to be under way")
    served.process.send_signal(signal.SIGINT)
    assert served.process.wait(90) == 0
    assert processes_in_session(served.process.pid) == []
    assert served.requests == []
    assert "Traceback" not in served.output.read_text()
    with pytest.raises(httpx.ConnectError):
        served.api.client.get("/health")


@pytest.fixture(scope="module")
def restarted(served):
    """`serve` once more, now with a password, while a study's share is down."""
    port = free_port()
    output = served.output.with_name("restarted.txt")
    away = served.bad.path.rename(served.bad.path.with_name("away"))
    environment = fresh_environment(output.with_name("home"), PREFECT_SERVER_API_AUTH_STRING="team:secret")
    with output.open("w") as file:
        command = [COMMAND, "serve", served.bad.path, "--port", str(port)]
        process = subprocess.Popen(command, env=environment, stdout=file, stderr=file, start_new_session=True)
    try:
        wait_for(lambda: "Watching" in output.read_text() or process.poll() is not None, "the deployments", 180)
        assert process.poll() is None, output.read_text()
        yield SimpleNamespace(address=f"http://127.0.0.1:{port}", output=output, away=away)
    finally:
        end_session(process)


def test_with_a_password_only_those_who_know_it_are_answered(restarted):
    clients = (Api(restarted.address, auth=auth).client for auth in (None, ("team", "x"), ("team", "secret")))
    assert [client.post("/flow_runs/filter", json={}).status_code for client in clients] == [401, 401, 200]


def test_a_study_whose_share_is_down_at_a_restart_is_taken_up_when_it_is_back(served, restarted):
    wait_for(lambda: "that its drive is connected" in restarted.output.read_text(), "the warning")
    restarted.away.rename(served.bad.path)
    served.bad.land("20240201", ae=WORSE)
    wait_for(lambda: "bad: cut 20240201 finished." in restarted.output.read_text(), "the run")
