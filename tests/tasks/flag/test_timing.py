"""Study days and treatment emergence."""

from cutreview.schemas.profile.derived import Timing
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.flag.timing import timing_columns
from tests.support import table


def test_study_day_and_treatment_emergence():
    people = table("""
        USUBJID | RFXSTDTC         | RFXENDTC
        dosed   | 2024-03-10T09:00 | 2024-03-20
        ongoing | 2024-03-10       |
        undosed |                  |
    """)
    events = table("""
        USUBJID | AESTDTC          | AEENDTC    | DAY | OPEN | WINDOW
        dosed   | 2024-03-09       |            | -1  | N    | N
        dosed   | 2024-03-10       |            | 1   | Y    | Y
        dosed   | 2024-03-10T08:59 |            | 1   | N    | N
        dosed   | 2024-03-10T09:00 |            | 1   | Y    | Y
        dosed   | 2024-03-25       |            | 16  | Y    | Y
        dosed   | 2024-03-26       |            | 17  | Y    | N
        dosed   | 2024-03          |            |     | Y    | Y
        dosed   | 2024-02          |            |     | N    | N
        dosed   | 2024-04          |            |     | Y    | N
        dosed   | 2024             | 2024-03-09 |     | N    | N
        dosed   |                  |            |     | Y    | Y
        dosed   |                  | 2024-02    |     | N    | N
        ongoing | 2025-03-10       |            | 366 | Y    | Y
        undosed | 2024-03-11       |            |     | N    | N
        unknown | 2024-03-11       |            |     | N    | N
    """)
    timed = timing_columns(meanings_of(events), meanings_of(people), Timing())
    assert timed["ASTDY"].equals(events["DAY"].astype(float))
    assert timed["TRTEMFL"].tolist() == events["OPEN"].tolist()
    assert (
        timing_columns(meanings_of(events), meanings_of(people), Timing(window=5))["TRTEMFL"].tolist()
        == events["WINDOW"].tolist()
    )
