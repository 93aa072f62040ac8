"""Each stage does its own work, so that the timings and errors in Prefect's UI belong to the right task."""

import shutil

import pytest

from cutreview.tasks.cuts import aligning, datasets, derive, findings, priority_hits
from cutreview.tasks.history.layout import CACHE
from cutreview.tasks.validate import findings as dataset_rules
from tests import inline
from tests.studies import AE, DM, EPISODES, edited
from tests.support import table

LB = table("""
    STUDYID | USUBJID | LBSEQ | LBTESTCD | LBDTC      | LBSTRESN | LBSTRESU | LBSTNRLO | LBSTNRHI
    S       | S-01    | 1     | ALT      | 2024-01-15 | 30       | U/L      | 7        | 45
""")
WORK = [
    (datasets, "grade_columns"),
    (dataset_rules, "validate"),
    (findings, "check_across"),
    (aligning, "align"),
    (derive, "collapsed"),
    (derive, "flagged"),
    (priority_hits, "hits_in"),
]


@pytest.fixture
def second_cut(study):
    study.configure(derived={"EP": EPISODES}, patient_profiles={"formats": ["html"]}, data_files=True)
    study.land("20240101", ae=AE, dm=DM, lb=LB)
    study.run_steps()
    study.land("20240201", ae=edited(AE, "RASH", AESER="Y"), dm=DM, lb=LB.assign(LBSTRESN="300"))
    return study


def around_each_task(monkeypatch, before):
    """Call `before` with the name of each task's function, just before the task runs."""
    run = inline.Called.__init__

    def run_after(called, call, task, *arguments, **options):
        before(task.fn.__name__)
        run(called, call, task, *arguments, **options)

    monkeypatch.setattr(inline.Called, "__init__", run_after)


def test_each_kind_of_work_is_done_in_its_own_stage_alone(second_cut, monkeypatch):
    tasks = []
    done_in = {name: set() for _, name in WORK}
    around_each_task(monkeypatch, tasks.append)

    def watched(name, work):
        return lambda *arguments, **options: done_in[name].add(tasks[-1]) or work(*arguments, **options)

    for module, name in WORK:
        monkeypatch.setattr(module, name, watched(name, getattr(module, name)))
    second_cut.run_steps()
    assert done_in == {
        "grade_columns": {"grade_labs"},
        "validate": {"validate_dataset"},
        "check_across": {"validate_cut"},
        "align": {"diff_dataset"},
        "collapsed": {"collapse_dataset"},
        "flagged": {"flag_dataset"},
        "hits_in": {"flag_priorities"},
    }


def test_a_table_that_is_lost_between_two_stages_is_made_again(second_cut, monkeypatch):
    tables = second_cut.path / CACHE / "tables"

    def lose_tables(task):
        if task in ("diff_dataset", "flag_dataset", "flag_priorities", "publish_listing"):
            shutil.rmtree(tables, ignore_errors=True)

    around_each_task(monkeypatch, lose_tables)
    result = second_cut.run_steps()
    assert result.datasets["LB"].changed_cells == {"LBSTRESN": 1, "CTCAEGR": 1}
    assert result.priorities["New serious events"].records == 1
    assert result.priorities["New or worsened grade 3 or 4 labs"].records == 1
