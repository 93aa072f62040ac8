"""Which records join into an episode, and which values the episode takes."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from cutreview.schemas.profile.derived import Collapse
from cutreview.tasks import CutreviewError, collapse_events
from cutreview.tasks.collapse import merging
from cutreview.tasks.columns.meanings import meanings_of
from tests.support import table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def collapse(events, **options):
    return collapse_events(events, by=["USUBJID", "AEDECOD"], start="START", end="END", **options)


def partition(episodes):
    return sorted(sorted(map(int, records.split(", "))) for records in episodes["SRCRECS"])


CASES = table("""
    USUBJID           | AEDECOD | AETERM | START      | END        | EPISODE
    same onset        | A       |        | 2024-01-01 | 2024-01-02 | 1
    same onset        | A       |        | 2024-01-01 | 2024-01-09 | 1
    contiguous        | A       |        | 2024-01-01 | 2024-01-05 | 2
    contiguous        | A       |        | 2024-01-05 | 2024-01-07 | 2
    contiguous        | A       |        | 2024-01-08 | 2024-01-09 | 2
    contiguous        | A       |        | 2024-01-11 | 2024-01-12 | 3
    latest end so far | A       |        | 2024-01-01 | 2024-01-30 | 4
    latest end so far | A       |        | 2024-01-02 | 2024-01-03 | 4
    latest end so far | A       |        | 2024-01-20 | 2024-01-21 | 4
    ongoing           | A       |        | 2024-01-01 |            | 5
    ongoing           | A       |        | 2025-06-01 | 2025-06-02 | 5
    ongoing           | B       |        | 2024-01-01 |            | 6
    partial onset     | A       |        | 2024-01    |            | 7
    partial onset     | A       |        | 2024-01    | 2024-03-01 | 7
    partial onset     | A       |        | 2024-01-01 |            | 8
    partial onset     | A       |        | 2024       |            | 9
    missing onset     | A       |        |            |            | 10
    missing onset     | A       |        |            |            | 11
    partial end       | A       |        | 2024-01-01 | 2024-02    | 12
    partial end       | A       |        | 2024-02-02 | 2024-02-03 | 12
    partial end       | B       |        | 2024-01-01 | 2024-02    | 13
    partial end       | B       |        | 2024-02-03 | 2024-02-04 | 14
    uncoded           |         | ACHE   | 2024-01-01 |            | 15
    uncoded           |         | ACHE   | 2024-01-05 |            | 15
    uncoded           |         | RASH   | 2024-01-05 |            | 16
    uncoded           |         |        | 2024-01-05 |            | 17
    uncoded           |         |        | 2024-01-05 |            | 18
    with times        | A       |        | 2024-01-01T23:00 | 2024-01-01T23:30 | 19
    with times        | A       |        | 2024-01-02T23:50 | 2024-01-03       | 19
""")


def test_which_records_join():
    assert partition(collapse(CASES)) == sorted(list(rows) for rows in CASES.groupby("EPISODE").groups.values())


def test_an_episode_has_the_earliest_onset_the_latest_end_and_its_rules():
    episodes = collapse(CASES).set_index("EPISODE")[["START", "END", "NRECS", "JOINEDBY"]].fillna("")
    assert episodes.loc["1"].tolist() == ["2024-01-01", "2024-01-09", 2, "same onset"]
    assert episodes.loc["2"].tolist() == ["2024-01-01", "2024-01-09", 3, "contiguous"]
    assert episodes.loc["4"].tolist() == ["2024-01-01", "2024-01-30", 3, "overlap"]
    assert episodes.loc["5"].tolist() == ["2024-01-01", "", 2, "overlap"]


def one_episode(**columns):
    count = len(next(iter(columns.values())))
    return pd.DataFrame({"USUBJID": "1", "AEDECOD": "A", "START": np.arange(count), "END": np.nan, **columns})


@pytest.mark.parametrize(
    ("column", "values", "ranking", "expected"),
    [
        ("AESEV", ["Severe", "mild", None], None, "Severe"),
        ("AEREL", ["PROBABLE", "REMOTE", "POSSIBLE"], None, "PROBABLE"),
        ("AEOUT", ["FATAL", "RECOVERED OR RESOLVED"], None, "FATAL"),
        ("AEACN", ["NOT APPLICABLE", "DRUG WITHDRAWN", "DOSE REDUCED"], None, "DRUG WITHDRAWN"),
        ("AESER", ["Y", "N", ""], None, "Y"),
        ("CODE", ["9", "10", None], None, "10"),
        ("ATOXGR", ["Grade: 3", "Grade: 1"], None, "Grade: 3"),
        ("AEREL", [1, 2], [2, 1], 1),
        ("IMPACT", ["low", "high", "medium"], ["low", "medium", "high"], "high"),
    ],
)
def test_worst_value(column, values, ranking, expected):
    assert collapse(one_episode(**{column: values}), worst={column: ranking})[column].tolist() == [expected]


@pytest.mark.parametrize("worst", [["AESEV"], {"AESEV": ["MILD", "SEVERE"]}])
def test_a_value_with_no_rank_is_an_error(worst):
    with pytest.raises(CutreviewError, match="column AESEV: 'AWFUL' is not in the ranking"):
        collapse(one_episode(AESEV=["MILD", "AWFUL"]), worst=worst)


def test_a_star_stands_for_all_columns_only_under_other():
    events = one_episode(AESEV=["MILD", "SEVERE"])
    assert collapse(events, other={"*": "last"})["AESEV"].tolist() == ["SEVERE"]
    with pytest.raises(CutreviewError, match=r"the worst-case column '\*' is not in the data"):
        collapse(events, worst="*")


@pytest.mark.parametrize(
    ("column", "values", "expected"),
    [("AEOUT", ["Fatal", "Awful"], "Fatal"), ("AETOXGR", ["5", "?"], "5"), ("AEOUT", ["RECOVERED", "Awful"], "Awful")],
)
def test_a_value_with_no_rank_can_count_as_the_worst_but_never_outranks_a_death(column, values, expected):
    rules = Collapse(by="USUBJID", start="START", end="END", worst=[column], unranked="worst")
    collapsed = merging.collapse(meanings_of(one_episode(**{column: values})), rules)
    assert collapsed.frame[column].tolist() == [expected] and values[1] in collapsed.remarks[0]


def test_other_columns_take_the_first_the_last_or_all():
    values = [None, "b", "a", "b", "c"]
    episode = collapse(one_episode(X=values, Y=values, Z=values)[::-1], other={"Y": "last", "Z": "join"})
    assert episode[["X", "Y", "Z"]].to_numpy().tolist() == [["b", "c", "b; a; c"]]


def test_date_values_keep_their_type_and_no_rows_give_no_episodes():
    events = CASES[:6].assign(START=pd.to_datetime(CASES["START"][:6]), END=pd.to_datetime(CASES["END"][:6]))
    assert collapse(events)["END"].tolist() == list(pd.to_datetime(["2024-01-09", "2024-01-12", "2024-01-09"]))
    assert collapse(events[:0], worst="EPISODE").empty


def brute_force(events, same_onset, contiguous, overlap, gap):
    episodes = []
    for row in events.fillna({"END": np.inf}).sort_values(["START", "END"], kind="stable").itertuples():
        of_term = [rows for rows in episodes if (rows[0].USUBJID, rows[0].AEDECOD) == (row.USUBJID, row.AEDECOD)]
        fitting = [rows for rows in of_term if same_onset and any(other.START == row.START for other in rows)]
        for rows in of_term:
            end = max(other.END for other in rows)
            if (overlap and end > row.START) or (contiguous and end <= row.START <= end + gap):
                fitting.append(rows)
        if fitting:
            fitting[0].append(row)
        else:
            episodes.append([row])
    return sorted(
        (
            rows[0].USUBJID,
            rows[0].AEDECOD,
            rows[0].START,
            max(r.END for r in rows),
            max(r.GRADE for r in rows),
            len(rows),
        )
        for rows in episodes
    )


EVENTS = st.lists(
    st.tuples(
        st.sampled_from("12"),
        st.sampled_from("AB"),
        st.integers(0, 14),
        st.none() | st.integers(0, 4),
        st.integers(1, 5),
    ),
    max_size=14,
).map(
    lambda rows: pd.DataFrame(
        [(s, t, start, np.nan if days is None else start + days, grade) for s, t, start, days, grade in rows],
        columns=["USUBJID", "AEDECOD", "START", "END", "GRADE"],
    ).astype({"START": float, "END": float})
)
RULES = st.fixed_dictionaries(
    {"same_onset": st.booleans(), "contiguous": st.booleans(), "overlap": st.booleans(), "gap": st.integers(0, 3)}
)


@pytest.mark.slow
@given(EVENTS, RULES | st.just({"same_onset": True, "contiguous": True, "overlap": True, "gap": 1}))
@example(
    pd.DataFrame({"USUBJID": "1", "AEDECOD": "A", "START": [8.0, 7, 7], "END": [np.nan, 8, 8], "GRADE": 1}),
    {"same_onset": False, "contiguous": True, "overlap": False, "gap": 0},
)
def test_collapsing_equals_brute_force_ignores_row_order_and_is_idempotent(events, rules):
    episodes = collapse(events, worst="GRADE", **rules)
    found = episodes[[*events.columns, "NRECS"]].fillna({"END": np.inf}).itertuples(index=False, name=None)
    assert sorted(found) == brute_force(events, **rules)
    if rules["same_onset"]:
        assert collapse(events[::-1], worst="GRADE", **rules).equals(episodes)
    assert collapse(episodes, worst="GRADE", **rules)[events.columns].equals(episodes[events.columns])
