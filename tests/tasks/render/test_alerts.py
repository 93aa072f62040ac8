"""What is urgent about a subject, on the start page, the index of profiles, a profile and a listing."""

import re

import pytest
from playwright.sync_api import expect

from tests.studies import AE, DM, GREEN, Study, Workbook, added
from tests.support import table

pytestmark = pytest.mark.slow
EVENTS = AE.assign(AEOUT="RECOVERED/RESOLVED")
LABS = table("""
    USUBJID | LBTESTCD | LBSTRESN | LBSTRESU | LBSTNRLO | LBSTNRHI | LBDTC
    S-01    | ALT      | 20       | U/L      | 5        | 40       | 2024-01-01
    S-01    | BILI     | 10       | umol/L   | 3        | 20       | 2024-01-01
    S-01    | ALT      | 160      | U/L      | 5        | 40       | 2024-01-20
    S-01    | BILI     | 50       | umol/L   | 3        | 20       | 2024-01-21
""")
DARK_RED = "B3261E"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """S-03 dies, and S-01 has a Hy's law pair across two laboratories. Only `data` has reviewed the events."""
    study = Study(
        tmp_path_factory.mktemp("alerts") / "study",
        reviewers={"monitor": {"gets": "worklist"}, "data": {"gets": "workbooks"}},
        datasets={"LOCAL": {"kind": "labs"}},
        listings={"ae": {"dataset": "AE", "formats": ["xlsx", "html", "rtf"]}},
        list_other_datasets=False,
        patient_profiles={"formats": ["html", "rtf"]},
    )
    study.land("20240110", dm=DM, ae=EVENTS, lb=LABS[:1], local=LABS[1:2])
    events = added(EVENTS, USUBJID="S-03", AETERM="SEPSIS <b>", AEOUT="FATAL", AESTDTC="2024-01-25")
    events = added(events, USUBJID="S-03", AESEQ="10", AETERM="FEVER", AEOUT="UNKNOWN", AESTDTC="2024-01-24")
    study.land("20240201", dm=DM, ae=events, lb=LABS.iloc[[0, 2]], local=LABS.iloc[[1, 3]])
    study.run_steps()
    study.workbook("ae", "data").mark("Query", FEVER="How high?").complete()
    study.run_steps()
    return study


@pytest.fixture
def page(browser):
    page = browser.new_page()
    page.on("pageerror", lambda error: pytest.fail(str(error)))
    yield page
    page.close()


def words(locator):
    return [" ".join(text.split()) for text in locator.all_inner_texts()]


def test_the_start_page_opens_with_deaths_and_gives_each_reviewer_one_link(study, page):
    page.goto((study.path / "index.html").as_uri())
    assert words(page.locator("h2"))[0] == "Deaths and serious events to review: 2 subjects"
    death, first_cut_event = words(page.locator(".urgent tbody"))
    assert re.fullmatch("S-03 Death AE: SEPSIS <b>.* 20240201 monitor", death)
    assert re.fullmatch("S-02 Serious event AE: SYNCOPE.* 20240110 monitor", first_cut_event)
    links = [link.get_attribute("href") for link in page.locator(".reviewer a").all()]
    assert links == ["listings/monitor/S_worklist_20240201.xlsx", "listings/data/"]
    monitor, data = words(page.locator(".reviewer"))
    assert "7 records to review" in monitor and "You have no open queries. 0 of 1 listing done" in monitor
    assert "You have nothing to review. 1 open query." in data


def test_the_index_and_the_profiles_show_priorities_and_findings_and_lead_to_the_next_subject(study, page):
    page.goto(study.output("20240201", "patients/index.html").as_uri())
    rows = words(page.locator("tbody tr"))
    assert [row.split()[0] for row in rows] == ["S-03", "S-01", "S-02"]
    assert "Died" in rows[0] and "Possible Hy's law" in rows[1]

    page.click(".start")
    alerts = words(page.locator(".alerts li"))
    assert alerts[0] == "This subject died."
    assert alerts[1].startswith("New deaths. 1 record, not reviewed yet. AE: SEPSIS <b>")
    assert re.match(r"\d open findings\. .*SEPSIS <b>", alerts[-1])
    page.click(".alerts .urgent a")
    assert "SEPSIS" in page.inner_text("tr:target")
    page.click("text=Next subject to review: S-01")
    assert re.match("Possible Hy's law. 2 records, .* LB: ALT.* LOCAL: BILI", words(page.locator(".alerts li"))[0])
    page.click("#next")
    assert (page.inner_text("h1"), page.inner_text("#next")[:16]) == ("Patient profile: S-02", "This is the last")
    assert "Possible Hy's law" in study.output("20240201", "patients/S-01.rtf").read_text("ascii")


def test_a_fatal_event_does_not_look_like_another_new_row(study, page):
    book = Workbook(study.output("20240201", "S_ae_*.xlsx"))
    fatal = book.row("SEPSIS <b>")
    assert (fatal["Change"].value, fatal["Change"].fill.fgColor.rgb) == ("New", f"FF{DARK_RED}")
    assert (fatal["AETERM"].fill.fgColor.rgb, fatal["AETERM"].font.b) == (GREEN, True)
    assert (book.row("FEVER")["Change"].fill.fgColor.rgb, book.row("FEVER")["AETERM"].font.b) == (GREEN, False)
    for name in ("S_ae_*.html", "patients/S-03.html"):
        page.goto(study.output("20240201", name).as_uri())
        cells = [page.locator("tr", has_text=term).locator("td").first for term in ("SEPSIS", "FEVER")]
        fills = [cell.evaluate("cell => getComputedStyle(cell).backgroundColor") for cell in cells]
        assert fills == ["rgb(179, 38, 30)", "rgb(198, 239, 206)"]
    for name in ("S_ae_*.rtf", "patients/S-03.rtf"):
        assert r"\red179\green38\blue30" in study.output("20240201", name).read_text("ascii")


def test_packed_profiles_lead_to_the_next_subject_and_a_review_does_not_rewrite_them(tmp_path, page):
    study = Study(tmp_path / "study", patient_profiles={"formats": ["html"], "packed": True}, list_other_datasets=False)
    study.configure(listings={"ae": {"dataset": "AE"}})
    study.land("20240110", ae=EVENTS)
    fatal = added(EVENTS, USUBJID="S-03", AETERM="SEPSIS", AEOUT="FATAL")
    study.land("20240201", ae=fatal)
    study.run_steps()
    page.goto(study.output("20240201", "patients/index.html").as_uri())
    page.click(".start")
    expect(page.locator("h1")).to_have_text("Patient profile: S-03")
    assert words(page.locator(".alerts li"))[1].startswith("New deaths. 1 record. AE: SEPSIS")
    page.click("#next")
    expect(page.locator("h1")).to_have_text("Patient profile: S-02")
    page.click("#next")
    expect(page.locator("#alert")).to_have_value("to-review")

    packed_page = study.output("20240201", "patients/batches/*")
    before = packed_page.read_bytes()
    study.workbook().complete()
    study.run_steps()
    assert packed_page.read_bytes() == before
