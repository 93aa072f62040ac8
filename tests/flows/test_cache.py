"""Whatever is edited, a run that takes tasks from the cache makes what a run without one makes."""

import json
import os
import random
import shutil

import pytest

from cutreview.tasks.cuts.datasets import DatasetVersion
from tests.inline import ResultCache, run_inline
from tests.studies import AE, DM, EPISODES, Study, added, edited
from tests.support import table

SEEDS = int(os.environ.get("CUTREVIEW_TEST_CACHE_SEEDS", "1"))
LB = table("""
    USUBJID | LBSEQ | LBTESTCD | LBTEST | LBSTRESN | LBSTRESU | LBSTNRLO | LBSTNRHI | LBDTC
    S-01    | 1     | SODIUM   | Sodium | 140      | mmol/L   | 135      | 145      | 2024-01-02
    S-02    | 1     | SODIUM   | Sodium | 141      | mmol/L   | 135      | 145      | 2024-01-09
""")
LISTINGS = {"ae": {"dataset": "AE"}, "ep": {"dataset": "EP"}}
SETTINGS = [
    {"title": "Another title"},
    {"baseline": "first"},
    {"ignore": "AESEV"},
    {"drop": "SUBJID"},
    {"blinded": True},
    {"data_files": True},
    {"read": {"encoding": "cp1252"}},
    {"datasets": {"AE": {"keys": "USUBJID, AESEQ"}}},
    {"datasets": {"AE": {"rename": {"AEENDTC": "AEENDTC", "AETERM": "AETERM"}, "ignore": "AESER"}}},
    {"datasets": {"DM": {"tolerance": {"AGE": 5}, "rules": [{"column": "SEX", "allowed": ["F"]}]}}},
    {"derived": {"EP": {**EPISODES, "flags": ["AOCCPFL"]}}},
    {"derived": {"EP": {**EPISODES, "collapse": {**EPISODES["collapse"], "gap": 90}}}},
    {"derived": {"EP": {**EPISODES, "timing": {"window": 0}}}},
    {"output": {"style": "redline"}},
    {"output": {"headers": "names", "show": "changes"}},
    {"listings": {**LISTINGS, "ae": {"dataset": "AE", "where": {"AESER": "Y"}}}},
    {"listings": {**LISTINGS, "ae": {"dataset": "AE", "join": {"DM": "AGE, ARM"}}}},
    {"listings": {"events": {"dataset": "AE"}}},
    {"reviewer_columns": ["Status"]},
    {"patient_profiles": {"formats": "html"}},
    {"patient_profiles": {"formats": "html", "only_changed": True}},
    {"overview": {"priorities": [{"title": "Mild", "dataset": "AE", "becomes": {"AESEV": "MILD"}}]}},
]


def some_data(chance):
    events = edited(AE, chance.choice(list(AE["AETERM"])), AESEV="SEVERE", AESER=chance.choice("YN"))
    if chance.random() < 0.5:
        events = added(events, AETERM="HEAD PAIN", AEDECOD="Headache", AESTDTC=f"2024-0{chance.randint(1, 3)}-04")
    return {"ae": events, "dm": DM.assign(AGE=str(chance.randint(60, 62)), RFXSTDTC=f"2024-01-0{chance.randint(1, 9)}")}


def outputs(study, cut):
    folder = study.path / "outputs" / cut
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.*")}


def outputs_without_cache(study, cut, folder):
    shutil.copytree(study.path, folder, ignore=shutil.ignore_patterns("cache", "outputs"))
    uncached = Study(folder, **study.profile)
    uncached.run_steps()
    return outputs(uncached, cut)


@pytest.mark.slow
def test_no_setting_is_missing_from_a_cache_key(study, tmp_path):
    chance = random.Random(0)
    study.configure(derived={"EP": EPISODES}, listings=LISTINGS)
    for cut in ("20240101", "20240201", "20240301"):
        study.land(cut, **some_data(chance))
    cache = ResultCache(study.path)
    run_inline(study.path, cache=cache)
    for step, settings in enumerate(SETTINGS):
        study.configure(**settings)
        run_inline(study.path, cache=cache)
        assert outputs(study, cut) == outputs_without_cache(study, cut, tmp_path / str(step)), settings
    assert cache.hits > 5 * len(SETTINGS)


@pytest.fixture
def reviewed_events(study):
    """A study of two cuts with labs, whose events' workbook has come back since the last run."""
    study.configure(reviewers_get="both", patient_profiles={"formats": "html"})
    study.land("20240101", ae=AE, dm=DM, lb=LB)
    study.land("20240201", ae=edited(AE, "RASH", AESER="Y"), dm=DM, lb=LB.assign(LBSTRESN=["160", "139"]))
    cache = ResultCache(study.path)
    run_inline(study.path, cache=cache)
    study.workbook().note(RASH="Seen.").complete()
    return cache


def test_a_review_of_events_reads_no_labs_and_still_shows_them(study, reviewed_events, tmp_path, monkeypatch):
    read = []
    load = DatasetVersion.load

    def noting_load(version, folder):
        read.append(version.dataset.name)
        return load(version, folder)

    monkeypatch.setattr(DatasetVersion, "load", noting_load)
    run_inline(study.path, cache=reviewed_events)
    assert "AE" in read and "LB" not in read
    assert "Sodium" in study.worklist().terms and "RASH" not in study.worklist().terms
    assert outputs(study, "20240201") == outputs_without_cache(study, "20240201", tmp_path / "uncached")


def test_a_stored_part_of_the_worklist_that_is_lost_is_made_again(study, reviewed_events):
    records = {path: json.loads(path.read_text()) for path in study.path.glob("history/issued/*.json")}
    (part,) = (path for path, record in records.items() if record["listing"] == "lb" and not record["sha256"])
    part.unlink()
    run_inline(study.path, cache=reviewed_events)
    assert json.loads(part.read_text()) == records[part]


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_cached_run_equals_one_with_no_cache(study, server, tmp_path, seed):
    chance = random.Random(seed)
    study.configure(derived={"EP": EPISODES}, listings=LISTINGS, reviewers_get="both")
    cuts, taken = ["20240101", "20240201"], 0
    for cut in cuts:
        study.land(cut, **some_data(chance))
    study.run()
    for step in range(6):
        edit = chance.choice(["settings"] * 4 + ["data", "cut", "review"])
        if edit == "settings":
            study.configure(**chance.choice(SETTINGS))
        elif edit == "review" and study.waiting():
            study.workbook().note(SYNCOPE=f"note {step}").complete(f"{step}.xlsx")
        else:
            cuts += [f"20240{len(cuts) + 1}01"] * (edit == "cut")
            study.land(cuts[-1] if edit == "cut" else chance.choice(cuts), **some_data(chance))
        taken += sum(study.run().cached.values())
        assert outputs(study, cuts[-1]) == outputs_without_cache(study, cuts[-1], tmp_path / str(step)), (step, edit)
    assert taken > 20
