"""Coverage as a study team sees it."""

import pytest

from cutreview.profiles.loader import load_profile
from cutreview.profiles.simulator import LAYOUTS, simulate
from cutreview.tasks.diff import compare_datasets
from cutreview.tasks.flag import priorities
from cutreview.tasks.flag.priorities import hits_in
from cutreview.tasks.ingest.transfer import read_transfer
from tests.studies import AE, DM, added, edited
from tests.support import table
from tests.tasks.coverage.support import DEATHS, FEW_OUTPUTS, POSSIBLE, SERIOUS, Overview, init, run_case

pytestmark = pytest.mark.slow
EVENTS = AE.assign(AEOUT="RECOVERED")
DIARY = table("""
    USUBJID | DAY | MOOD
    S-01    | 1   | Good
    S-02    | 1   | Bad
""")


def run(study, cut, **datasets):
    study.land(cut, **datasets)
    return Overview(study.path, study.run_steps())


@pytest.mark.parametrize(
    ("case", "deaths", "possible", "serious"),
    [
        ("deaths-outside-ae", {"01", "03"}, {"05"}, {"01"}),
        ("survival-status", {"S2"}, set(), set()),
        ("death-told-by-family", {"S1"}, set(), set()),
    ],
)
def test_a_death_in_an_unusual_place(samples, tmp_path, case, deaths, possible, serious):
    overview = run_case(samples / "cases/zeros" / case, tmp_path)
    assert [overview.listed(title) for title in (DEATHS, POSSIBLE, SERIOUS)] == [deaths, possible, serious]


def test_an_unmapped_dataset_is_not_examined_until_it_is_reviewed_or_the_profile_settles_it(study):
    overview = run(study, "20240101", ae=EVENTS, diary=DIARY)
    assert overview.card(DEATHS) == "0 found|2 changed records in DIARY were not examined"
    assert overview.card(SERIOUS) == "1|subject|2 changed records in DIARY were not examined"
    assert overview.result.not_examined[DEATHS] == {"DIARY": 2}
    assert "no_safety_data: [DIARY]" in overview.result.not_checked_because[DEATHS][0]
    study.workbook("diary").complete()

    changed = DIARY.assign(MOOD=["Good", "Fine"])
    run(study, "20240201", ae=EVENTS, diary=changed)
    overview = run(study, "20240301", ae=EVENTS, diary=changed)
    assert overview.not_examined("deaths") == {"S-02"} and overview.card("Deleted serious events") == "0"

    study.configure(no_safety_data="di*")
    overview = Overview(study.path, study.run_steps())
    assert overview.card(DEATHS) == "0" and "There may be more" not in overview.html

    study.configure(no_safety_data=[])
    study.workbook("diary").complete()
    overview = Overview(study.path, study.run_steps())
    assert overview.card(DEATHS) == "0" and "There may be more" in overview.html


def test_blank_seriousness_is_not_examined_until_it_is_answered_and_a_blank_outcome_is_ordinary(study):
    run(study, "20240101", ae=EVENTS)
    study.workbook().complete()
    events = added(EVENTS, AETERM="FALL", AESER=None, USUBJID="S-03", AESTDTC="2024-01-20")
    overview = run(study, "20240201", ae=events)
    assert (overview.card(SERIOUS), overview.card(DEATHS)) == ("0 found|1 changed record in AE was not examined", "0")
    assert run(study, "20240301", ae=edited(events, "FALL", AESER="N")).card(SERIOUS) == "0"


def test_the_profile_can_say_that_a_blank_means_no_or_that_there_is_no_such_column(study):
    study.configure(**FEW_OUTPUTS)
    events = AE.assign(AESER=AE["AESER"].replace("N", None))
    assert {DEATHS, SERIOUS} <= set(run(study, "20240101", ae=events).result.not_checked)
    study.configure(datasets={"AE": {"values": {"AESER": {"": "no"}}, "roles": {"outcome": "none"}}})
    overview = Overview(study.path, study.run_steps())
    assert not {DEATHS, SERIOUS} & set(overview.result.not_checked)
    assert (overview.card(DEATHS), overview.card(SERIOUS)) == ("No data", "1|subject")


def test_a_possible_death_is_shown_in_context_until_the_death_is_known(study):
    study.configure(no_safety_data="DIARY")
    diary = DIARY.assign(MOOD=["Good", "<b>Passed away</b> on Monday"])
    overview = run(study, "20240101", ae=EVENTS, dm=DM, diary=diary)
    assert overview.listed(POSSIBLE) == {"S-02"} and "MOOD: &lt;b&gt;Passed away&lt;/b&gt; on Monday" in overview.html
    overview = run(study, "20240101", ae=edited(EVENTS, "SYNCOPE", AEOUT="FATAL"))
    assert (overview.listed(DEATHS), overview.card(POSSIBLE)) == ({"S-02"}, "0")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_clean_trial_has_no_caveat_on_deaths_or_serious_events(tmp_path, layout):
    transfer = simulate(12, signals=True)[-1].write(tmp_path / "data", layout)
    init(tmp_path)
    assert_no_caveat(tmp_path, transfer, deaths=2)


@pytest.mark.parametrize("folder", ["2013/sdtm", "phuse/sdtm"])
def test_the_pilot_has_no_caveat_on_deaths_or_serious_events(tmp_path, data, folder):
    (tmp_path / "study.yaml").write_text("study: X")
    assert_no_caveat(tmp_path, data / "pilot" / folder, deaths=3)


def assert_no_caveat(study, transfer, deaths):
    profile = load_profile(study / "study.yaml")
    read = read_transfer(transfer, profile)
    assert read.files.not_read == []
    dead = set()
    possibly_dead = set()
    for name, dataset in read.datasets.items():
        aligned = compare_datasets(None, dataset, profile.dataset(name))
        found = hits_in([priorities.DEATHS, priorities.POSSIBLE_DEATHS, priorities.SERIOUS], aligned, profile.labs)
        assert [hits.not_examined + hits.judgement.not_checked for hits in found.values()] == [[], [], []], name
        dead.update(found["deaths"].judgement.dead_subjects)
        if aligned.subject:
            possibly_dead.update(dataset.frame[aligned.subject][found["possible_deaths"].records])
    assert len(dead) == deaths and possibly_dead <= dead


def test_one_click_on_a_card_shows_the_records_that_were_not_examined(study, browser):
    overview = run(study, "20240101", ae=added(EVENTS, AETERM="FALL", AESER=None), diary=DIARY)
    page = browser.new_page()
    page.goto((study.path / overview.result.overview).as_uri())
    assert "MOOD: Bad" not in page.inner_text("main")
    page.click("a.card:has-text('New deaths')")
    shown = page.inner_text("#not-examined")
    assert "MOOD: Bad" in shown and "FALL" not in shown and "no_safety_data" not in shown
    page.click("a.card:has-text('New serious events') i")
    assert "FALL" in page.inner_text("#not-examined")
