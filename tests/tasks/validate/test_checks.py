"""Checks across datasets, on literal tables, CDISC's test cases and the pilot."""

from typing import get_args

import pandas as pd
import pytest

from cutreview.profiles.simulator import simulate
from cutreview.schemas.dataset import MASK, ColumnInfo, Dataset
from cutreview.schemas.profile.checks import CheckCode, Checks
from cutreview.tasks import read_dataset
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.validate.checks import check_across
from cutreview.tasks.validate.checks.catalogue import TITLES
from cutreview.tasks.validate.checks.registry import check as register_check
from tests.support import table


def checked(only=None, blinded=False, own=(), **datasets):
    """With `only`, the other shipped checks are turned off."""
    frames = {name: table(text) if isinstance(text, str) else text for name, text in datasets.items()}
    settings = Checks(turn_off=[code for code in TITLES if only is not None and code not in only], own=own)
    meanings = {name: meanings_of(Dataset(name, frame.reset_index(drop=True))) for name, frame in frames.items()}
    return check_across(meanings, settings, blinded=blinded)


def found(code, **datasets):
    findings = checked([code], **datasets).findings
    return sorted(findings["dataset"] + "." + findings["column"] + " " + findings["subject"].fillna(""))


def reasons(code, **datasets):
    return [reason for check in checked([code], **datasets).not_checked for reason in check.reasons]


def test_the_profile_knows_every_code():
    assert set(get_args(CheckCode)) == set(TITLES)
    with pytest.raises(ValueError, match="Did you mean 'arms_differ'"):
        Checks(turn_off="arm_differs")


def test_a_check_that_is_not_registered_says_where_to_add_it():
    def brand_new(trial):
        yield from ()

    with pytest.raises(LookupError, match="Add 'brand_new' to CheckCode"):
        register_check("A new check")(brand_new)


DEATHS = {
    "DM": """
        USUBJID | DTHFL | DTHDTC
        agreed  | Y     | 2024-03-10
        alive   |       |
        in-ae   |       |
        in-ds   |       |
        in-dm   | Y     | 2024-03
        undated | Y     |
        other   | Y     | 2024-03-10
        vague   | Y     | 2024-03
        no-flag |       | 2024-03-10
    """,
    "AE": """
        USUBJID | AETERM | AESTDTC    | AEENDTC    | AEOUT     | AETOXGR | AESDTH
        agreed  | SEPSIS | 2024-03-01 | 2024-03-10 | FATAL     | 5       | Y
        agreed  | RASH   | 2024-03    | 2024-03-11 | RECOVERED | 1       | N
        alive   | RASH   | 2025-01-01 |            | UNKNOWN   | 1       | N
        in-ae   | STROKE | 2024-03-01 |            |           | Grade 5 | Y
        in-dm   | COUGH  | 2024-04-01 |            |           | 1       | N
        other   | SEPSIS | 2024-03-01 | 2024-03-09 | Fatal     | 4       |
        unknown | SEPSIS | 2024-03-01 |            | FATAL     | 5       | Y
    """,
    "DS": """
        USUBJID | DSDECOD   | DSSTDTC
        agreed  | DEATH     | 2024-03
        alive   | COMPLETED | 2025-02-01
        in-ds   | Death     | 2024-03-10
        undated | DEATH     | 2024-03-10
        other   | DEATH     | 2024-03-11
        vague   | DEATH     | 2024-03-10
    """,
    "EX": """
        USUBJID | EXSTDTC    | EXENDTC
        agreed  | 2024-01-01 | 2024-03-10T23:00
        in-ds   | 2024-01-01 | 2024-03-11
        vague   | 2024-03-31 |
    """,
    "VS": """
        USUBJID | VSTESTCD | VSDTC
        agreed  | PULSE    | 2024
        other   | PULSE    | 2024-04
        alive   | PULSE    | 2025-01-01
    """,
}


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("death_not_in_dm", ["AE. unknown", "DM.DTHFL in-ae", "DM.DTHFL in-ds"]),
        ("death_only_in_dm", ["DM.DTHFL in-dm", "DM.DTHFL no-flag"]),
        ("death_flag_and_date", ["DM.DTHDTC undated", "DM.DTHFL no-flag"]),
        ("death_dates_differ", ["AE.AEENDTC other", "DS.DSSTDTC other"]),
        ("death_date_incomplete", ["DS.DSSTDTC undated", "DS.DSSTDTC vague"]),
        ("fatal_signs_disagree", ["AE.AEOUT in-ae", "AE.AESDTH other", "AE.AETOXGR other"]),
        ("event_after_death", ["AE.AEENDTC agreed", "AE.AESTDTC in-dm"]),
        ("dose_after_death", ["EX.EXENDTC in-ds"]),
        ("assessment_after_death", ["VS.VSDTC other"]),
    ],
)
def test_deaths(code, expected):
    assert found(code, **DEATHS) == expected
    assert reasons(code, **DEATHS) == []


def test_a_message_gives_the_site_both_sides():
    assert list(checked(["death_dates_differ"], **DEATHS).findings["message"]) == [
        "The date of death here is 2024-03-11, but DM dates the death 2024-03-10. Please confirm which is right.",
        "The fatal event ends on 2024-03-09, but DM dates the death 2024-03-10. Please confirm which is right.",
    ]


def test_a_standard_dm_without_death_columns_lacks_the_death_and_a_raw_form_cannot_be_judged():
    events = "{} | AETERM | AEOUT\n1 | SEPSIS | FATAL"
    assert found("death_not_in_dm", DM="USUBJID | AGE\n1 | 70", AE=events.format("USUBJID")) == ["DM. 1"]
    raw = {"DM": "Subject | AGE\n1 | 70", "AE": events.format("Subject")}
    assert found("death_not_in_dm", **raw) == []
    assert reasons("death_not_in_dm", **raw) == [
        "DM has no column that was recognised as its death flag (datasets.DM.roles.death_flag)."
    ]


def test_a_value_that_is_not_understood_is_said_and_makes_no_finding():
    odd = {"DM": "USUBJID | DTHFL\n1 | Y", "AE": "USUBJID | AETERM | AEOUT\n1 | SEPSIS | 6"}
    assert found("death_only_in_dm", **odd) == []
    assert reasons("death_only_in_dm", **odd) == [
        "AE.AEOUT contains '6', which is not understood (datasets.AE.values.AEOUT)."
    ]


@pytest.mark.parametrize("datasets", [{}, {"XX": "A | B\n1 | 2"}, {"DM": "USUBJID\n1", "AE": "AETERM\nRASH"}])
def test_no_check_passes_for_lack_of_data(datasets):
    result = checked(**datasets)
    assert result.findings.empty and [check.code for check in result.not_checked] == list(TITLES)


def test_datasets_without_rows_have_no_findings():
    assert checked(**{name: table(text).iloc[:0] for name, text in (DEATHS | EVENTS | DOSING).items()}).findings.empty


EVENTS = {
    "AE": """
        USUBJID | AETERM | AESTDTC    | AEENDTC    | AESEV  | AEOUT                      | AEACN
        1       | RASH   | 2024-01-01 | 2024-01    | MILD   | NOT RECOVERED/NOT RESOLVED | DRUG WITHDRAWN
        2       | RASH   | 2024-01-01 |            | MILD   | Recovered                  | Drug withdrawn
        3       | RASH   | 2024-01-01 |            | MILD   | NOT RECOVERED/NOT RESOLVED | DOSE REDUCED
        3       | RASH   | 2024-01-01 |            | MILD   | RECOVERING/RESOLVING       |
        3       | RASH   | 2024-01-01 |            | SEVERE | UNKNOWN                    |
        4       |        |            |            |        |                            |
        4       |        |            |            |        |                            |
    """,
    "DS": """
        USUBJID | DSDECOD
        1       | ADVERSE EVENT
        2       | COMPLETED
        3       | ADVERSE EVENT
        5       | ADVERSE EVENT
    """,
}
DOSING = {
    "DM": """
        USUBJID | RFICDTC    | RFXSTDTC   | RFXENDTC   | ARM     | ACTARM
        agreed  | 2024-01-05 | 2024-01-05 | 2024-02-20 | Active  | ACTIVE
        partial | 2024-01    | 2024-01    | 2024-02-20 | Active  |
        differ  | 2024-01-06 | 2024-01-06 | 2024-02-19 | Active  | Placebo
        blank   |            |            |            | Placebo | Placebo
        undosed | 2024-01-01 | 2024-01-05 |            | Placebo | Placebo
    """,
    "EX": """
        USUBJID | EXSTDTC    | EXENDTC
        agreed  | 2024-02-01 | 2024-02-20
        agreed  | 2024-01-05 | 2024-01-31
        partial | 2024-01-05 | 2024-02
        differ  | 2024-01-05 | 2024-02-20
        blank   | 2024-01-05 | 2024-02-20
    """,
    "DS": """
        USUBJID | DSDECOD                   | DSSTDTC
        agreed  | ADVERSE EVENT             | 2024-01-31
        agreed  | COMPLETED                 | 2024-02-20
        partial | LOST TO FOLLOW-UP         | 2024-02-02
        differ  | WITHDRAWAL BY SUBJECT     | 2024-02-19
        blank   | INFORMED CONSENT OBTAINED | 2024-02
    """,
}
VISITS = """
    USUBJID | VISITNUM | VISIT       | {}
    1       | 2        | WEEK 2      | 2024-01-01
    1       | 1        | WEEK 1      | 2024-01-08
    1       | 3        | WEEK 3      | 2024-01
    2       | 1        | WEEK 1      | 2023-12-01
    2       | 99       | UNSCHEDULED | 2023-11-01
"""


@pytest.mark.parametrize(
    ("code", "datasets", "expected"),
    [
        ("ongoing_with_end_date", EVENTS, ["AE.AEENDTC 1"]),
        ("resolved_without_end_date", EVENTS, ["AE.AEENDTC 2"]),
        ("duplicate_event", EVENTS, ["AE.AETERM 3", "AE.AETERM 3"]),
        ("withdrawn_without_discontinuation", EVENTS, ["AE.AEACN 2"]),
        ("discontinued_without_event", EVENTS, ["DS.DSDECOD 3", "DS.DSDECOD 5"]),
        ("first_dose_differs", DOSING, ["DM.RFXSTDTC blank", "DM.RFXSTDTC differ", "DM.RFXSTDTC undosed"]),
        ("last_dose_differs", DOSING, ["DM.RFXENDTC differ"]),
        ("dose_before_consent", DOSING, ["EX.EXSTDTC blank", "EX.EXSTDTC differ"]),
        ("dose_after_discontinuation", DOSING, ["EX.EXENDTC differ"]),
        ("arms_differ", DOSING, ["DM.ACTARM differ"]),
        ("visits_out_of_order", {"SV": VISITS.format("SVSTDTC")}, ["SV.SVSTDTC 1"]),
        ("visits_out_of_order", {"VS": pd.concat([table(VISITS.format("VSDTC"))] * 2)}, ["VS.VSDTC 1"]),
    ],
)
def test_events_doses_and_visits(code, datasets, expected):
    assert found(code, **datasets) == expected
    assert reasons(code, **datasets) == []


CRITERIA = """
    USUBJID | AETERM | AESER | AESMIE | AESHOSP | AESCAN | AEOUT
    two     | RASH   | N     | Y      | Yes     | N      |
    fatal   | SEPSIS | U     |        |         |        | FATAL
    serious | RASH   | Y     | Y      |         |        |
    cancer  | NAEVUS | N     | N      | N       | Y      |
"""


def test_an_event_that_meets_a_criterion_must_be_serious_and_the_message_names_the_criterion():
    findings = checked(["criterion_but_not_serious"], AE=CRITERIA).findings
    assert list(findings["subject"] + " " + findings["column"]) == ["two AESER", "fatal AESER"]
    assert "Medically Important (AESMIE), Hospitalisation (AESHOSP), but" in findings["message"][0]
    assert "Fatal (AEOUT), but" in findings["message"][1]


def test_a_study_whose_own_check_has_the_code_of_a_later_one_keeps_both():
    code = "criterion_but_not_serious"
    check = {"code": code, "dataset": "AE", "where": {"AESCAN": "Y"}, "forbids": {"dataset": "AE"}, "message": "Look."}
    assert found(code, own=[check], AE=CRITERIA) == ["AE. cancer", "AE.AESER fatal", "AE.AESER two"]


def test_a_date_of_death_needs_one_fatal_event():
    events = """
        USUBJID | AETERM | AEOUT     | AEDTHDTC
        1       | SEPSIS | FATAL     | 2024-03-10
        1       | RASH   | RECOVERED | 2024-03-10
        2       | SEPSIS | UNKNOWN   | 2024-03-10
    """
    assert found("fatal_signs_disagree", AE=events) == ["AE.AEOUT 2"]


def test_an_autopsy_and_a_test_that_was_not_done_may_follow_the_death():
    labs = """
        USUBJID | LBTESTCD | VISIT       | LBSTAT   | LBDTC
        agreed  | ALT      | Post-mortem |          | 2024-03-12
        agreed  | ALT      | WEEK 4      | NOT DONE | 2024-03-12
        other   | ALT      | WEEK 4      |          | 2024-03-12
    """
    assert found("assessment_after_death", DM=DEATHS["DM"], LB=labs) == ["LB.LBDTC other"]


def test_a_blinded_study_learns_nothing_of_its_arms():
    result = checked(["arms_differ"], blinded=True, **DOSING)
    assert result.findings.empty and result.not_checked[0].reasons == ["The study is blinded."]


def test_a_result_without_a_range_is_a_finding_and_so_is_a_test_that_never_has_one():
    labs = table("""
        USUBJID | LBTEST  | LBSTRESN | LBSTNRLO | LBSTNRHI
        1       | ALT     | 30       |          | 40
        2       | ALT     | 30       |          |
        3       | ALT     |          |          |
        4       | Ketones | 0        |          |
    """)
    assert found("no_reference_range", LB=labs) == ["LB.LBSTRESN 2", "LB.LBSTRESN 4"]
    assert found("no_reference_range", LB=labs.iloc[[0, 1, *[3] * 50]]) == ["LB.LBSTRESN ", "LB.LBSTRESN 2"]


OWN = {
    "AE": """
        USUBJID | AETERM | AESTDTC    | AECONTRT
        treated | RASH   | 2024-01-10 | Y
        early   | RASH   | 2024-01-10 | Y
        partial | RASH   | 2024-01-10 | Y
        undated | RASH   | 2024-01-10 | Y
        other   | RASH   | 2024-01-10 | Y
        none    | RASH   | 2024-01-10 | N
    """,
    "CM": """
        USUBJID | CMINDC | CMSTDTC
        treated | RASH   | 2024-01-10
        early   | RASH   | 2023-12
        partial | RASH   | 2024-01
        undated | RASH   |
        other   | COUGH  | 2024-01-11
    """,
}


def test_a_study_writes_its_own_checks_and_a_partial_date_makes_no_finding():
    partner = {"dataset": "cm", "match": {"CMINDC": "AETERM", "CMSTDTC": {"ge": "AESTDTC"}}}
    check = {"code": "mine", "dataset": "AE", "where": {"AECONTRT": "Y"}, "column": "AECONTRT", "message": "Look."}
    assert found("mine", own=[check | {"requires": partner}], **OWN) == ["AE.AECONTRT early", "AE.AECONTRT other"]
    assert found("mine", own=[check | {"forbids": partner}], **OWN) == ["AE.AECONTRT treated"]
    misspelt = check | {"requires": {"dataset": "CM", "where": {"CMINDX": "RASH"}}}
    assert reasons("mine", own=[misspelt], **OWN) == [
        "The condition column 'CMINDX' is not in CM. Did you mean 'CMINDC'?"
    ]


@pytest.mark.parametrize(("name", "column"), [("AE", "AETERM"), ("CM", "CMINDC")])
def test_a_check_that_matches_on_a_masked_column_is_not_made(name, column):
    datasets = {dataset: Dataset(dataset, table(text)) for dataset, text in OWN.items()}
    datasets[name] = Dataset(name, datasets[name].frame.assign(**{column: MASK}), {column: ColumnInfo(masked="all")})
    partner = {"dataset": "CM", "match": {"CMINDC": "AETERM"}}
    own = {"code": "mine", "dataset": "AE", "message": "Look.", "requires": partner}
    meanings = {dataset.name: meanings_of(dataset) for dataset in datasets.values()}
    result = check_across(meanings, Checks(turn_off=list(TITLES), own=[own]), blinded=True)
    assert result.findings.empty
    assert f"{name}.{column} is masked" in result.not_checked[0].reasons[0]


CORE_RULES = {
    "CORE-000007": (["death_flag_and_date"], "DTHFL"),
    "CORE-000034": (["death_dates_differ", "death_date_incomplete"], "DSSTDTC"),
    "CORE-000238": (["last_dose_differs"], "RFXENDTC"),
    "CORE-000252": (["death_not_in_dm"], "DTHFL"),
}


@pytest.mark.parametrize("rule", CORE_RULES)
def test_cdiscs_cases(samples, rule):
    (codes, column), cases = CORE_RULES[rule], sorted((samples / "core-rules" / rule).glob("*/*"))
    assert len(cases) >= 2
    for case in cases:
        findings = checked(codes, **{path.stem.upper(): read_dataset(path) for path in case.glob("data/*")}).findings
        at_fault = pd.read_csv(case / "results" / "results.csv").iloc[:, :2].itertuples(index=False, name=None)
        assert set(findings[["dataset", "row"]].itertuples(index=False, name=None)) == set(at_fault), case
        assert set(findings["column"]) <= {column}


@pytest.mark.parametrize(("cut", "duplicates", "ongoing", "criteria"), [("2013", 460, 250, 33), ("phuse", 0, 21, 30)])
def test_the_pilot(data, cut, duplicates, ongoing, criteria):
    datasets = {name: read_dataset(data / f"pilot/{cut}/sdtm/{name.lower()}.xpt") for name in ("AE", "DM", "DS")}
    findings = checked(**datasets).findings
    counts = {
        "duplicate_event": duplicates,
        "ongoing_with_end_date": ongoing,
        "criterion_but_not_serious": criteria,
        "arms_differ": 12,
        "death_dates_differ": 1,
    }
    assert findings["rule"].value_counts().to_dict() == {code: count for code, count in counts.items() if count}
    assert list(findings["subject"][findings["rule"] == "death_dates_differ"]) == ["01-704-1445"]


def test_the_simulated_death_that_dm_lacks_is_found():
    findings = checked(["death_not_in_dm"], **simulate(40, signals=True)[-1].datasets).findings
    assert list(findings["dataset"]) == ["DM"]
