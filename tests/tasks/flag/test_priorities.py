import pandas as pd
import pytest

from cutreview.profiles.loader import parse_profile
from cutreview.schemas.dataset import Dataset
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.diff import compare_datasets
from cutreview.tasks.flag.priorities import hits_in, priorities_of, rows_to_date, verdicts
from tests.studies import AE, edited, without

DEATHS = "New deaths"
SERIOUS = "New serious events"
NO_LONGER_SERIOUS = "Serious changed to non-serious"
EVENTS = AE.assign(AEOUT="RECOVERED")


def judged(old, new, profile=None, name="AE"):
    """For each title: the terms of the hits, and the not-checked reasons."""
    profile = profile or StudyProfile(study="S")
    priorities = priorities_of(profile.overview, profile.labs)
    aligned = compare_datasets(None if old is None else Dataset(name, old), Dataset(name, new), profile.dataset(name))
    terms = pd.Series(aligned.latest("AETERM").to_pylist())
    hits = hits_in(priorities, aligned, profile.labs)
    judgements = {priority: found.judgement for priority, found in hits.items()}
    by_title = {}
    for verdict in verdicts(priorities, {name: judgements}, [], first_cut=old is None):
        found = hits.get(verdict.priority.id)
        reasons = dict.fromkeys([*verdict.coverage.reasons, *(group.reason for group in found.not_examined)])
        by_title[verdict.priority.title] = (terms[found.records].tolist(), list(reasons))
    return by_title


def test_a_first_cut_has_all_so_far_and_no_rule_about_changes():
    events = edited(EVENTS, "RASH", AEOUT="Fatal")
    found = judged(None, events)
    assert (found[DEATHS], found[SERIOUS], "Raised severity" in found) == ((["RASH"], []), (["SYNCOPE"], []), False)
    profile = StudyProfile(study="S")
    to_date = rows_to_date(priorities_of(profile.overview, profile.labs), meanings_of(events), profile.labs)
    assert {priority: events["AETERM"][rows].tolist() for priority, rows in to_date.items()} == {
        "deaths": ["RASH"],
        "serious": ["SYNCOPE"],
    }


def test_a_new_column_is_judged_as_if_it_had_been_empty_and_one_that_goes_is_not_checked():
    assert judged(EVENTS.drop(columns="AESER"), EVENTS)[SERIOUS] == (["SYNCOPE"], [])
    found = judged(EVENTS, edited(EVENTS, "SYNCOPE", AESEV="MILD").drop(columns="AESER"))
    terms, (reason,) = found["Serious changed to non-serious"]
    assert (terms, reason.line) == ([], "datasets: {AE: {roles: {serious: COLUMN}}}")


@pytest.mark.parametrize(
    ("old", "new", "title", "word"),
    [
        (EVENTS, edited(EVENTS, "RASH", AEOUT="Zgon: tak"), DEATHS, "fatal"),
        (EVENTS, edited(EVENTS, "RASH", AEOUT="Zgon" + " pacjenta" * 10), DEATHS, "fatal"),
        (EVENTS, edited(EVENTS, "RASH", AESER="Igen"), SERIOUS, "yes"),
        (EVENTS, edited(EVENTS, "RASH", AESEV="Awful"), "Raised severity", "severe"),
        (edited(EVENTS, "RASH", AESER="Igen"), EVENTS, "Serious changed to non-serious", "yes"),
        (
            edited(EVENTS, "RASH", AESER="Y"),
            edited(EVENTS, "RASH", AESER="Nem"),
            "Serious changed to non-serious",
            "no",
        ),
        (edited(EVENTS, "RASH", AESER="Igen"), without(EVENTS, "RASH"), "Deleted serious events", "yes"),
    ],
)
def test_an_unknown_value_is_not_checked_and_the_line_given_mends_it(old, new, title, word):
    (reason,) = judged(old, new)[title][1]
    assert "In 1 record of AE" in reason.reason and word in reason.choices
    mended = parse_profile(f"study: S\n{reason.line.replace('MEANING', word)}")
    assert judged(old, new, mended)[title] == (["RASH"], [])


def test_an_unknown_value_in_a_record_that_did_not_change_hides_nothing_new():
    events = edited(EVENTS, "RASH", AEOUT="Zgon")
    assert judged(events, edited(events, "COUGH", AESEV="SEVERE"))[DEATHS] == ([], [])


def test_a_form_that_is_not_understood_checks_nothing():
    form = pd.DataFrame({"USUBJID": ["1"], "CO": ["x"]})
    found = judged(form, form, name="FORM")
    assert found.pop("Possible deaths") == ([], [])
    assert all(reasons and not terms for terms, reasons in found.values())
    assert "AESER is blank" in judged(None, EVENTS.assign(AESER=None))[SERIOUS][1][0].reason


def test_severity_words_in_a_grade_column_and_grades_in_a_severity_column():
    old = EVENTS.rename(columns={"AESEV": "AETOXGR"})
    new = edited(edited(old, "RASH", AETOXGR="Grade 3"), "SYNCOPE", AETOXGR="2")
    assert judged(old, new)["Raised severity"] == (["RASH"], [])


def found_in(old, new, name="AE", **settings):
    profile = StudyProfile(study="S", **settings)
    aligned = compare_datasets(None if old is None else Dataset(name, old), Dataset(name, new), profile.dataset(name))
    return hits_in(priorities_of(profile.overview, profile.labs), aligned, profile.labs)


def test_only_the_records_that_could_be_hits_are_counted():
    new = edited(edited(without(EVENTS, "COUGH"), "RASH", AEOUT="Fatal"), "NAUSEA", AEOUT="4")
    found = found_in(EVENTS, new)
    counts = {priority: tuple(hits.judgement.counts.model_dump().values()) for priority, hits in found.items()}
    assert (counts["deaths"], counts["raised_severity"], counts["deleted_serious"]) == ((1, 0, 1), (0, 2, 0), (0, 1, 0))
    assert {
        priority: hits.judgement.dead_subjects for priority, hits in found.items() if hits.judgement.dead_subjects
    } == {"deaths": ["S-02"]}


def test_a_word_for_death_is_a_hit_of_the_keyword_screen():
    events = edited(EVENTS, "RASH", AETERM="RASH, THEN DIED")
    assert judged(EVENTS, events)["Possible deaths"] == (["RASH, THEN DIED"], [])


def test_a_severity_that_had_no_rank_may_have_risen():
    assert judged(edited(EVENTS, "RASH", AESEV="Awful"), EVENTS)["Raised severity"][0] == ["RASH"]
    assert judged(edited(EVENTS, "RASH", AESEV="Awful"), edited(EVENTS, "RASH", AESEV=None))["Raised severity"][0] == []


def test_an_event_does_not_cease_to_be_serious_because_its_column_has_gone():
    old = EVENTS.assign(AESHOSP="N")
    assert judged(old, edited(old, "SYNCOPE", AESEV="MILD").drop(columns="AESER"))[NO_LONGER_SERIOUS][0] == []
    assert judged(old, edited(old, "SYNCOPE", AESER=None))[NO_LONGER_SERIOUS][0] == ["SYNCOPE"]


def test_the_criteria_prove_no_event_not_serious_while_an_unknown_column_may_be_the_seriousness():
    events = EVENTS.assign(AESHOSP="N").drop(columns="AESER")
    assert judged(None, events)[SERIOUS][1] == []
    (reason,) = judged(None, events.assign(F7="2"))[SERIOUS][1]
    assert reason.line == "datasets: {AE: {roles: {serious: COLUMN}}}"
    assert judged(None, events.assign(F7="2"), name="SAE")[SERIOUS][1] == []


@pytest.mark.parametrize(
    ("datasets", "settings", "headlines"),
    [
        ({"AE": EVENTS}, {}, ("0", "No data")),
        ({"AE": AE}, {}, ("Not checked", "No data")),
        ({"AE": AE}, {"datasets": {"AE": {"roles": {"outcome": "none"}}}}, ("No data", "No data")),
        ({"FORM": AE[["USUBJID"]]}, {}, ("Not checked", "Not checked")),
    ],
)
def test_a_priority_has_no_data_only_if_no_dataset_can_hold_it(datasets, settings, headlines):
    profile = StudyProfile(study="S")
    judgements = {
        name: {priority: hits.judgement for priority, hits in found_in(None, frame, name, **settings).items()}
        for name, frame in datasets.items()
    }
    found = verdicts(priorities_of(profile.overview, profile.labs), judgements, [], first_cut=True)
    headline_of = {verdict.priority.id: verdict.coverage.headline(0) for verdict in found}
    assert (headline_of["deaths"], headline_of["hys_law"]) == headlines and "qtc_prolongation" not in headline_of
