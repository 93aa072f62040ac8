import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cutreview.profiles.simulator import simulate, true_status
from cutreview.tasks import compare
from cutreview.tasks.diff.matching.similarity import Similarity
from tests.studies import AE, added, edited, without
from tests.support import table


def counts(old, new, **options):
    summary = compare(old, new, **options).summary()
    return summary["new"], summary["updated"], summary["deleted"]


@pytest.mark.parametrize(
    ("change", "expected", "matched_by"),
    [
        ({"AESEV": "SEVERE", "AEENDTC": "2024-02-01", "AESEQ": "7"}, (0, 1, 0), "natural key"),
        ({"AESTDTC": "2024-01-06", "AESEQ": "7"}, (0, 1, 0), "similarity"),
        ({"AETERM": "NAUSEAS", "AESEQ": "7"}, (0, 1, 0), "similarity"),
        ({"AETERM": "FEELING SICK"}, (0, 1, 0), "similarity"),
        ({"AETERM": "FRACTURE", "AEDECOD": "Fracture"}, (1, 0, 1), None),
        ({"AESTDTC": "2024-06-20"}, (1, 0, 1), None),
        ({"USUBJID": "S-03"}, (1, 0, 1), None),
    ],
)
def test_one_record_changes(change, expected, matched_by):
    new = edited(AE, "NAUSEA", **change)
    rows = compare(AE, new).rows
    assert counts(AE, new) == expected
    assert rows.loc[rows["status"] == "updated", "matched_by"].tolist() == ([matched_by] if matched_by else [])


def test_a_reused_sequence_number_is_not_the_same_record():
    new = added(without(AE, "NAUSEA"), AESEQ="2", AETERM="FALL", AEDECOD="Fall", AESEV="MODERATE", AESTDTC="2024-01-08")
    assert counts(AE, new) == (1, 0, 1)
    assert counts(AE, new, keys=["USUBJID", "AESEQ"]) == (0, 1, 0)


def test_two_equally_good_candidates_are_both_left_unmatched():
    old = table("""
        USUBJID | AETERM   | AESEV | AESTDTC
        1       | HEADACHE | MILD  | 2024-01-10
        1       | RASH     | MILD  | 2023-05-05
    """)
    new = pd.concat([old[1:], old[:1].assign(AESTDTC="2024-01-09"), old[:1].assign(AESTDTC="2024-01-11")])
    assert counts(old, new) == (2, 0, 1)
    assert counts(old, new[:2]) == (0, 1, 0)


def test_a_lab_result_never_becomes_another_test_or_visit():
    old = table("""
        USUBJID | LBSEQ | LBTESTCD | VISITNUM | LBDTC      | LBSTRESN | LBSTRESU
        1       | 1     | ALT      | 2        | 2024-01-10 | 20       | U/L
    """)
    assert counts(old, old.assign(LBTESTCD="AST")) == (1, 0, 1)
    assert counts(old, old.assign(VISITNUM="3", LBDTC="2024-01-24")) == (1, 0, 1)
    assert counts(old, old.assign(VISITNUM="2.1")) == (0, 1, 0)


@pytest.mark.parametrize("keys", [None, ["USUBJID", "AETERM"]])
def test_one_of_two_identical_rows_is_deleted(keys):
    assert counts(pd.concat([AE, AE[:1]]), AE, keys=keys) == (0, 0, 1)


def test_identical_rows_prefer_their_own_sequence_number():
    old = pd.concat([AE[:1].assign(AESEQ=str(number)) for number in (1, 2, 3)])
    comparison = compare(old, old.iloc[[2, 0]])
    assert comparison.summary()["renumbered"] == 0
    assert comparison.rows.loc[comparison.rows["status"] == "deleted", "AESEQ"].tolist() == ["2"]


def test_repeated_and_missing_keys_drop_and_multiply_nothing():
    old = table("""
        ID | VISIT | VALUE
        1  | A     | 10
        1  | A     | 20
        1  |       | 30
           |       | 40
    """)
    assert compare(old, old[::-1], keys=["ID", "VISIT"]).equal
    cells = compare(old, old.replace({"20": "21", "40": "41"})[::-1], keys=["ID", "VISIT"]).cells
    assert sorted(zip(cells["old"], cells["new"], strict=True)) == [("20", "21"), ("40", "41")]


def test_a_treatment_sequence_is_data_and_no_sequence_number():
    old = pd.DataFrame({"USUBJID": ["1"], "SEX": ["F"], "TRSEQ": ["AB"]})
    assert counts(old, old.assign(TRSEQ="BA")) == (0, 1, 0)


RECORD = st.fixed_dictionaries(
    {
        "USUBJID": st.sampled_from(["A", "B", None]),
        "AESEQ": st.integers(1, 4),
        "AETERM": st.sampled_from(["HEADACHE", "HEADACHES", "RASH", None]),
        "AESTDTC": st.sampled_from(["2024-01-01", "2024-01-02", "2024-06", None]),
        "AESEV": st.sampled_from(["MILD", "SEVERE", None]),
        "DOSE": st.sampled_from([1.5, 2.0, np.nan]),
    }
)
COLUMNS = ["USUBJID", "AESEQ", "AETERM", "AESTDTC", "AESEV", "DOSE"]
CUT = st.lists(RECORD, max_size=12).map(lambda rows: pd.DataFrame(rows, columns=COLUMNS))
KEYS = st.sampled_from([None, ["USUBJID", "AESEQ"], ["AETERM"]])


def as_tuples(frame):
    def text(value):
        if pd.isna(value):
            return ""
        return f"{value:g}" if isinstance(value, float) else str(value)

    return [tuple(map(text, row)) for row in frame.itertuples(index=False)]


@pytest.mark.slow
@given(CUT, CUT, KEYS)
def test_the_baseline_plus_the_changes_is_the_current_cut(old, new, keys):
    before = old.copy(), new.copy()
    comparison = compare(old, new, keys=keys)
    columns = [column for column in COLUMNS if column != "AESEQ"]
    rebuilt = dict(enumerate(map(list, as_tuples(old[columns]))))
    for cell in comparison.cells.fillna("").itertuples():
        assert rebuilt[cell.old_row][columns.index(cell.column)] == cell.old != cell.new
        rebuilt[cell.old_row][columns.index(cell.column)] = cell.new
    rows = comparison.rows
    for row in rows.loc[rows["status"] == "deleted", "old_row"]:
        del rebuilt[row]
    arrived = as_tuples(rows.loc[rows["status"] == "new", columns])
    assert sorted([*map(tuple, rebuilt.values()), *arrived]) == sorted(as_tuples(new[columns]))
    summary = comparison.summary()
    assert summary["unchanged"] + summary["updated"] == len(old) - summary["deleted"] == len(new) - summary["new"]
    assert old.equals(before[0]) and new.equals(before[1])


@pytest.mark.slow
@given(CUT, CUT, KEYS, st.integers(0, 99))
def test_shuffling_rows_changes_nothing(old, new, keys, seed):
    def outcome(old, new):
        rows = compare(old, new, keys=keys).rows
        before, after = [*as_tuples(old), ()], [*as_tuples(new), ()]
        places = zip(rows["old_row"].fillna(-1), rows["new_row"].fillna(-1), rows["status"], strict=True)
        return sorted((before[old_row], after[new_row], status) for old_row, new_row, status in places)

    assert outcome(old, new) == outcome(
        old.sample(frac=1, random_state=seed), new.sample(frac=1, random_state=seed + 1)
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_simulated_records_get_their_true_status_though_all_are_renumbered(seed):
    cuts = simulate(400, seed=seed)
    for name in cuts[0].datasets:
        old, new = cuts[0].datasets[name], cuts[2].datasets[name]
        rows = compare(old, new).rows
        truth = true_status(old, new)
        kept, gone = rows[rows["status"] != "deleted"], rows[rows["status"] == "deleted"]
        found = pd.concat([kept["status"].set_axis(new.index), gone["status"].set_axis(old.index[gone["old_row"]])])
        wrong = found.index[found.to_numpy() != truth[found.index].to_numpy()].union(
            truth.index.difference(found.index)
        )
        assert len(wrong) <= 0.005 * len(truth), name
        assert not (truth[found.index[found == "unchanged"]] != "unchanged").any(), name
        assert name == "DM" or kept.loc[kept["status"] != "new", "renumbered"].all()


@pytest.mark.parametrize("varied", [True, False])
def test_one_subject_with_20000_similar_rows_is_not_searched_pair_by_pair(varied, monkeypatch):
    count = 20_000
    rng = np.random.default_rng(1)
    tried = []
    real_weights = Similarity.weights

    def counting_weights(similarity, records, old, new):
        tried.append(len(new))
        return real_weights(similarity, records, old, new)

    monkeypatch.setattr(Similarity, "weights", counting_weights)
    readings = rng.permutation(count) if varied else 5
    old = pd.DataFrame(
        {"USUBJID": "1", "LBSEQ": np.arange(count), "LBTESTCD": "GLUC", "LBSTRESN": readings, "UNIT": "a"}
    )
    new = old.assign(UNIT="b", LBSEQ=old["LBSEQ"] + count).sample(frac=1, random_state=1)
    assert compare(old, new).summary()["changed_cells"] == {"UNIT": count}
    assert sum(tried) < 100 * count


def daily_doses(days):
    dates = pd.date_range("2023-12-28", periods=days).strftime("%Y-%m-%d")
    return pd.DataFrame({"USUBJID": "1", "EXTRT": "A", "EXDOSE": 10.0, "EXSTDTC": dates, "EXENDTC": dates})


@pytest.mark.parametrize("year", ["2023", "2025"])
@pytest.mark.parametrize(("days", "wrong"), [(10, [8, 9]), (60, [5, 6, 7]), (400, [5])])
def test_a_wrong_year_in_a_run_of_daily_doses(days, wrong, year):
    old = daily_doses(days)
    old.loc[wrong, ["EXSTDTC", "EXENDTC"]] = old.loc[wrong, ["EXSTDTC", "EXENDTC"]].replace("2024", year, regex=True)
    rows = compare(old, daily_doses(days + 14)).rows
    assert rows["status"].value_counts().to_dict() == {"unchanged": days - len(wrong), "new": 14, "updated": len(wrong)}
    assert old["EXSTDTC"][rows["old_row"][wrong]].tolist() == old["EXSTDTC"][wrong].tolist()


def test_a_deleted_dose_is_not_the_new_dose_of_a_year_later():
    assert counts(daily_doses(400), daily_doses(414).drop(index=40)) == (14, 0, 1)


@pytest.mark.parametrize("day_column", ["VISITDY", "BWNOMDY", "BWDY"])
@pytest.mark.parametrize("blank_date", [{}, {"BWDTC": np.nan}])
def test_findings_with_a_study_day_and_no_visit_or_date(day_column, blank_date):
    weights = pd.DataFrame({"USUBJID": "1", "BWTESTCD": "BW", day_column: [1.0, 8, 15, 22, 29], **blank_date})
    old = weights[:4].assign(BWORRES=[200.0, 2100, 220, 230])
    new = weights.assign(BWORRES=[200.0, 210, 220, 230, 240]).drop(index=3)
    rows = compare(old, new).rows
    assert rows["status"].tolist() == ["unchanged", "updated", "unchanged", "new", "deleted"]
