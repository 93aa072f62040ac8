"""QTc prolongation, in datasets with a row or a column for each interval."""

import numpy as np
import pytest

from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.flag import ecg
from cutreview.tasks.flag.ecg_intervals import holds_ecgs
from tests.studies import AE, DM, init
from tests.support import table
from tests.tasks.flag.test_priorities import judged

TITLE = "QTc prolongation"


def ecgs(text, name="EG", labels=None, **settings):
    infos = {column: ColumnInfo(label=label) for column, label in (labels or {}).items()}
    return meanings_of(Dataset(name, table(text), infos), DatasetProfile(**settings))


def hits(meanings):
    return np.flatnonzero(ecg.is_too_long(meanings).yes | ecg.has_risen_too_far(meanings).yes).tolist()


def not_examined(meanings):
    groups = ecg.why_not_examined(meanings, np.ones(len(meanings.frame), dtype=bool))
    return {group.reason.reason.partition(", ")[2]: np.flatnonzero(group.rows).tolist() for group in groups}


def qtcf(meanings):
    return ecg.qtc_of(meanings).time_points["qtcf"].round(2).tolist()


def test_both_sides_of_both_limits():
    data = ecgs("""
        USUBJID | EGTESTCD | EGSTRESN | EGSTRESU | EGBLFL | EGDTC
        long    | QTCFAG   | 480      | msec     | Y      | 2024-01-01
        long    | QTCFAG   | 500      | msec     |        | 2024-02-01
        long    | QTCFAG   | 500.1    | msec     |        | 2024-03-01
        rise    | QTCFAG   | 470      | msec     |        | 2023-12-01
        rise    | QTCFAG   | 0.4001   | sec      | Y      | 2024-01-01
        rise    | QTCFAG   | 460.1    | msec     |        | 2024-02-01
        rise    | QTCFAG   | 460.2    | msec     |        | 2024-03-01
        rise    | QTCBAG   | 520      | msec     |        | 2024-03-01
    """)
    assert hits(data) == [2, 6] and not_examined(data) == {}


@pytest.mark.parametrize(
    "rows",
    [
        ["QTAG | 400 | ms", "RRAG | 800 | ms"],
        ["QT | 0.4 | s", "RR | 0.8 |"],
        ["QTMEAN | 400 |", "EGHRMN | 75 | beats/min"],
        ["QT Interval, Aggregate | 400 ms |", "Ventricular rate | 75 |", "QTcB | 447 | ms"],
        ["QTcF - Fridericia's Correction Formula | 430.89 | ms", "QT | 300 | ms", "RR | 1000 | ms"],
    ],
)
def test_qtcf_is_computed_where_it_is_not_given(rows):
    text = "\n".join(["SUBJID | VISIT | TEST | RESULT | UNIT", *(f"1 | Screening | {row}" for row in rows)])
    assert qtcf(ecgs(text, "ECG")) == [430.89]


def test_replicates_are_corrected_one_by_one_and_averaged_but_later_ecgs_of_the_day_are_not():
    data = ecgs("""
        USUBJID | EGTESTCD | EGSTRESN | VISIT     | EGDTC
        1       | QT       | 400      | SCREENING | 2024-01-01T08:00
        1       | RR       | 512      | SCREENING | 2024-01-01T08:00
        1       | QT       | 420      | SCREENING | 2024-01-01T08:02
        1       | RR       | 1000     | SCREENING | 2024-01-01T08:02
        1       | QTCF     | 510      | WEEK 2    | 2024-01-15T08:00
        1       | QTCF     | 480      | WEEK 2    | 2024-01-15T08:02
        1       | QTCF     | 505      | WEEK 2    | 2024-01-15T12:00
    """)
    assert qtcf(data) == [460, 495, 505] and hits(data) == [6]


@pytest.mark.parametrize(
    ("columns", "values", "labels"),
    [
        ("ecg_qtcf", "512", {}),
        ("QTCF_EGORRES | QTCF_EGORRESU", "512 | msec", {}),
        ("qt_ms | heart_rate | rr", "512 | 60 | 16", {}),
        ("qtcf_1 | qtcf_2 | qtcf_3", "499 | 512 | 525", {}),
        ("qt1 | hr1 | qt2 | hr2", "400 | 117.1875 | 524 | 60", {}),
        ("item7 | qtcf_abnormal", "0.512 | Yes", {"item7": "QTc interval (Fridericia)"}),
    ],
)
def test_a_form_with_a_column_for_each_interval(columns, values, labels):
    data = ecgs(f"SUBJID | VISIT | {columns}\n1 | Week 2 | {values}", "CARDIO", labels)
    assert holds_ecgs(data) and qtcf(data) == [512] and hits(data) == [0]


@pytest.mark.parametrize(
    ("earlier", "baseline"),
    [
        (["Screening | | 400", "Baseline | | 410"], 410),
        (["Screening | | 400", "Day 1 | Pre-dose | 410", "Day 1 | 2 h | 420"], 410),
        (["Baseline | | 400", "Baseline | 1 hour post-dose | 420", "Cycle 2 Day 1 | Pre-dose | 430"], 400),
        (["Screening | | 400", "Day 1 | | 410"], 400),
        (["C1D1 | | 410"], 410),
    ],
)
def test_the_baseline_is_the_last_ecg_before_treatment(earlier, baseline):
    rows = [f"1 | 2024-01-0{day} | {row}" for day, row in enumerate([*earlier, "Week 4 | | 450"], 1)]
    points = ecg.qtc_of(ecgs("\n".join(["SUBJID | EGDAT | VISIT | EGTPT | QTCF", *rows]))).time_points
    assert points[["baseline", "change"]].iloc[-1].tolist() == [baseline, 450 - baseline]


def test_adam_gives_its_own_baseline():
    data = ecgs("USUBJID | EGTESTCD | EGSTRESN | PARAMCD | AVAL | BASE\n1 | | | QTCFR | 470 | 400", "ADEG")
    assert hits(data) == [0]


def test_with_no_known_baseline_a_rise_from_the_first_ecg_is_shown_and_nothing_is_ruled_out():
    data = ecgs("SUBJID | EGDAT | QTCF\n1 | 2024-02-01 | 470\n1 | 2024-01-01 | 400")
    assert hits(data) == [0] and list(not_examined(data).values()) == [[1]]


def test_no_mean_hides_a_long_qtcf():
    assert hits(ecgs("USUBJID | EGTESTCD | EGSTRESN\n1 | QTCF | 400\n1 | QTCF | 520")) == [1]
    far_apart = ecgs("SUBJID | VISIT | QTCF\n1 | Unscheduled | 400\n1 | Unscheduled | 520")
    assert not_examined(far_apart) == {"the QTcF values of one time point differ by over 60 ms.": [0, 1]}


def test_each_row_that_cannot_be_judged_is_named():
    data = ecgs("""
        USUBJID | EGTESTCD | EGORRES  | EGORRESU | VISIT
        text    | QTCF     | >500     | ms       | SCREENING
        typo    | QTCF     | 5100     | ms       | SCREENING
        unit    | QTCF     | 410      | mm       | SCREENING
        no-rate | QT       | 480      | ms       | SCREENING
        bazett  | QTCB     | 520      | ms       | SCREENING
        late    | QTCF     | 480      | ms       | WEEK 2
        fine    | QTCF     | 400      | ms       | SCREENING
        fine    | INTP     | ABNORMAL |          | SCREENING
        fine    | QTCF     |          |          | WEEK 2
    """)
    assert hits(data) == [] and not_examined(data) == {
        "a QT or QTcF is not a plausible number of milliseconds or seconds.": [0, 1, 2],
        "the QT cannot be corrected, because there is no QTcF, RR or heart rate.": [3],
        "the QTc is not known to be a QTcF, and a QTcF cannot be computed.": [4],
        "the QTcF is not over 500 ms, but the subject has no baseline to compare it with.": [5],
    }


def test_the_profile_names_a_column_or_a_test_that_is_not_recognised():
    form = "SUBJID | VISIT | QTCF | QTCF_REPEAT\n1 | Screening | 495 | 525"
    assert not_examined(ecgs(form)) == {"QTCF_REPEAT may contain a QTcF, but is not read as one.": [0]}
    assert hits(ecgs(form, roles={"qtcf": ["QTCF", "QTCF_REPEAT"]})) == [0]
    assert hits(ecgs("USUBJID | EGTESTCD | EGSTRESN\n1 | QTC | 520", values={"EGTESTCD": {"QTC": "QTCF"}})) == [0]


def test_only_a_study_with_ecgs_has_the_priority():
    assert TITLE not in judged(None, AE)
    assert TITLE not in judged(None, table("SUBJID | QT\n1 | 600"), name="DISPENSING")
    assert TITLE not in judged(None, table("SUBJID | HR | RR\n1 | 60 | 16"), name="VITALS")
    without_intervals = table("SUBJID | FINDING\n1 | Normal")
    reason = judged(None, without_intervals, name="ECG")[TITLE][1][-1]
    assert reason.line == "datasets: {ECG: {roles: {qt: COLUMN}}}"
    profile = StudyProfile(study="S", datasets={"ECG": {"roles": {"qt": "none"}}})
    assert TITLE not in judged(None, without_intervals, profile, name="ECG")


@pytest.mark.slow
def test_a_study_lists_new_prolongation_with_the_profile_unedited(study):
    rows = table("""
        USUBJID | EGSEQ | EGTESTCD | EGSTRESN | VISIT     | EGDTC
        S-01    | 1     | QTCFAG   | 505      | SCREENING | 2023-12-20
        S-02    | 1     | QTAG     | 400      | SCREENING | 2023-12-20
        S-02    | 2     | EGHRMN   | 60       | SCREENING | 2023-12-20
        S-02    | 3     | QTAG     | 440      | WEEK 2    | 2024-01-15
        S-02    | 4     | EGHRMN   | 80       | WEEK 2    | 2024-01-15
    """)
    (study.path / "study.yaml").unlink()
    init(study.path, study.land("20240101", DM=DM, EG=rows[:3]))
    study.land("20240201", DM=DM, EG=rows)
    result = study.run_steps()
    assert result.priorities[TITLE].subjects == 1 and TITLE not in result.not_checked
    assert "QTcF 484.3 ms, +84.3 ms from baseline" in study.output("20240201", "index.html").read_text("utf-8")
