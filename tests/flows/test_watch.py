import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from unittest.mock import patch

import pytest

from cutreview.flows.watch import PollResult, StudyWatch
from cutreview.schemas.errors import HistoryError
from cutreview.schemas.history import Manifest
from cutreview.tasks.history import audit
from cutreview.tasks.history.lock import study_lock
from tests.studies import AE

NOTHING, SETTLING = PollResult(None, settling=False), PollResult(None, settling=True)


@pytest.fixture
def clock(monkeypatch):
    now = [0]
    monkeypatch.setattr(
        "cutreview.flows.watch.time", SimpleNamespace(monotonic=lambda: now[0], time=lambda: time.time() + now[0])
    )
    return now


def record_runs(study, cut, *outcomes):
    for outcome in outcomes:
        history = study.history
        profile = (study.path / "study.yaml").read_text()
        about = {"prefect_run": "", "requested_by": "", "started_at": "", "software": {}, "profile": profile}
        history.add_run(
            Manifest(run=str(len(history.entries)), finished_at=audit.now(), outcome=outcome, cut=cut, **about)
        )


def stamp(study, cut, *outcomes):
    study.configure(operations={"settle_seconds": 0}, output={"formats": []})
    study.land(cut, ae=AE)
    with patch("cutreview.flows.record.RunRecord.save"):
        study.run_steps(cut)
    record_runs(study, cut, *outcomes)


def test_a_cut_needs_a_run_once_it_has_stopped_changing(study, clock):
    watch = StudyWatch(study.path)
    polls = []
    for clock[0], rows in ((0, 1), (50, 2), (100, None), (111, None)):
        study.land("20240101", **({"ae": AE[:rows]} if rows else {}))
        polls.append(watch.poll())
    assert polls == [SETTLING, SETTLING, SETTLING, PollResult("20240101", settling=False)]


def test_a_marker_says_when_a_cut_is_whole(study):
    study.configure(operations={"marker": "DONE"})
    watch = StudyWatch(study.path)
    first = study.land("20240101", ae=AE)
    study.land("20240201", ae=AE)
    assert watch.poll() == NOTHING
    (study.path / "data/20240201.DONE").touch()
    assert watch.poll().due == "20240201"
    (first / "DONE").touch()
    assert watch.poll().due == "20240101"


def test_each_source_is_watched_under_its_own_settings(study, clock):
    sources = {"lab": {"marker": "DONE"}, "safety": {"settle_seconds": 600}}
    study.configure(sources=sources, operations={"settle_seconds": 0}, output={"formats": []})
    watch = StudyWatch(study.path)
    study.land("safety/20240101", cases=AE[:1])
    labs = study.land("lab/20240105", cm=AE[:1])
    study.land("EDC_2024-01-05", ae=AE[:1])
    assert watch.poll().due == "20240105"
    assert list(study.run_steps("20240105", catch_up=False, complete_only=True).as_of) == ["AE"]
    assert watch.poll() == SETTLING
    (labs / "DONE").touch()
    assert watch.poll().due == "20240105"
    study.run_steps("20240105", catch_up=False, complete_only=True)
    clock[0] = 600
    assert watch.poll().due == "20240101"
    study.run_steps("20240101", catch_up=False, render=False)
    clock[0] = 610
    assert watch.poll().due == "20240105", "the late delivery must reach the later cut"


def test_a_stamped_cut_needs_a_run_until_a_run_of_it_has_finished(study, clock):
    stamp(study, "20240101")
    seen = [StudyWatch(study.path).poll().due]
    for outcome in ("failed", "finished", "failed", "finished"):
        record_runs(study, "20240101", outcome)
        seen.append(StudyWatch(study.path).poll().due)
    assert seen == ["20240101", "20240101", None, "20240101", None]


def test_a_cut_that_someone_is_running_is_left_to_them_unless_they_were_killed(study):
    stamp(study, "20240101")
    with study_lock(study.path, print), ThreadPoolExecutor(1) as watcher:
        assert watcher.submit(StudyWatch(study.path).poll).result() == SETTLING
    (study.path / "history/cache/busy").touch()
    assert StudyWatch(study.path).poll().due == "20240101"


def test_an_earlier_cut_needs_a_run_if_it_failed_but_not_if_it_was_only_caught_up(study, clock):
    for cut, outcome in (("20240101", "stamped"), ("20240201", "failed"), ("20240301", "finished")):
        stamp(study, cut, outcome)
    shutil.rmtree(study.path / "data/20240201")
    watch = StudyWatch(study.path)
    assert [watch.poll(), watch.poll()] == [PollResult("20240201", settling=False), NOTHING]


def test_runs_that_die_are_tried_again_ever_later_and_soon_hold_up_no_later_cut(study, clock):
    study.configure(operations={"settle_seconds": 0})
    study.land("20240101", ae=AE)
    study.land("20240201", ae=AE)
    watch = StudyWatch(study.path)
    tries = []
    for clock[0] in range(0, 70, 5):
        while due := watch.poll().due:
            tries.append((clock[0], due))
    assert tries == [*((at, "20240101") for at in (0, 5, 20, 65)), (65, "20240201")]


def test_a_restart_keeps_the_delay_and_a_changed_profile_ends_it(study, clock):
    stamp(study, "20240101", *["failed"] * 5)
    assert [StudyWatch(study.path).poll().due for clock[0] in (0, 100, 200)] == [None, None, "20240101"]
    clock[0] = 0
    study.configure(blinded=True)
    assert StudyWatch(study.path).poll().due == "20240101"


def test_a_cut_that_met_a_damaged_history_needs_a_run_once_that_is_restored(study):
    stamp(study, "20240101", "finished")
    study.land("20240201", ae=AE)
    with (
        patch("cutreview.tasks.stamp.reasons_to_hold", side_effect=HistoryError("it is missing.")),
        pytest.raises(HistoryError),
    ):
        study.run_steps()
    assert StudyWatch(study.path).poll().due == "20240201"
