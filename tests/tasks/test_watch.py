from cutreview.flows.watch import Sighting, StudyWatch
from tests.studies import AE

NOTHING, SETTLING = Sighting(None, settling=False), Sighting(None, settling=True)


def test_a_cut_is_due_once_it_has_stopped_changing(study, monkeypatch):
    clock = [0]
    monkeypatch.setattr("cutreview.flows.watch.time.monotonic", lambda: clock[0])
    watch, sightings = StudyWatch(study.path), []
    for clock[0], rows in ((0, 1), (50, 2), (100, None), (111, None), (200, None)):
        study.land("20240101", **({"ae": AE[:rows]} if rows else {}))
        sightings.append(watch.look())
    assert sightings == [SETTLING, SETTLING, SETTLING, Sighting("20240101", settling=False), NOTHING]


def test_a_marker_says_when_a_cut_is_whole(study):
    study.configure(operations={"marker": "DONE"})
    watch, first = StudyWatch(study.path), study.land("20240101", ae=AE)
    study.land("20240201", ae=AE)
    assert watch.look() == NOTHING
    (study.path / "data/20240201.DONE").touch()
    (first / "DONE").touch()
    assert [watch.look().due for _ in range(3)] == ["20240101", "20240201", None]


def test_a_stamped_cut_is_not_due_after_a_restart(study):
    study.configure(operations={"settle_seconds": 0})
    study.land("20240101", ae=AE)
    study.run_steps()
    assert StudyWatch(study.path).look() == NOTHING
