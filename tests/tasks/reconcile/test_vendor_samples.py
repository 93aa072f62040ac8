"""Comparing a vendor's samples with the EDC's visits or sample log."""

import pandas as pd
import pyreadstat
import pytest

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.profile.reconciliation import Reconciliation
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.reconcile.deliveries import DatasetOrigin
from cutreview.tasks.reconcile.findings import reconciliation_findings
from tests.support import reference_data, samples, table

VISITS = table("""
    USUBJID | VISIT  | SVSTDTC
    1       | WEEK 2 | 2024-01-10
    2       | WEEK 2 | 2024-01-11
    3       | WEEK 2 | 2024-01-12
    4       | WEEK 2 | 2024-02-02
    1       | PHONE  | 2024-01-17
""")
LABS = table("""
    USUBJID | VISIT   | LBDTC            | LBTESTCD | LBORRES
    1       | Week 02 | 2024-01-10T08:00 | ALT      | 20
    2       | Week 02 | 2024-01-13       | ALT      | 20
    2       | Week 02 | 2024-01-13       | AST      | 20
    2       | Week 04 | 2024-01-25       | ALT      | 20
    2       | Week 04 | 2024-01-25       | AST      | 20
""")
FROM_LAB = DatasetOrigin("lab", "2024-02-01")


def checked(frames, deliveries, **settings):
    datasets = {name: meanings_of(Dataset(name, frame)) for name, frame in frames.items()}
    return reconciliation_findings(datasets, deliveries, Reconciliation(**settings), [])


def found(frames, deliveries, **settings):
    findings = checked(frames, deliveries, **settings).findings
    return sorted(zip(findings["subject"], findings["rule"].str.removeprefix("sample_"), strict=True))


def test_each_sample_has_one_finding_and_a_later_visit_is_not_yet_due():
    expected = [("2", "date_differs"), ("2", "unexpected"), ("3", "missing")]
    assert found({"SV": VISITS, "LB": LABS}, {"LB": FROM_LAB}) == expected


def test_ecgs_are_compared_as_labs_are():
    ecgs = LABS.rename(columns=lambda column: column.replace("LB", "EG")).assign(EGTESTCD="QTCFAG", EGORRES="400")
    assert found({"SV": VISITS, "EG": ecgs}, {"EG": FROM_LAB}) == found({"SV": VISITS, "LB": LABS}, {"LB": FROM_LAB})


def test_a_sample_after_the_delivery_of_the_edc_is_not_yet_due():
    deliveries = {"LB": FROM_LAB, "SV": DatasetOrigin("", "2024-01-20")}
    assert ("2", "unexpected") not in found({"SV": VISITS, "LB": LABS}, deliveries)


def test_the_profile_turns_it_on_within_one_source_and_off_across_two():
    frames = {"SV": VISITS, "LB": LABS}
    assert found(frames, {}) == []
    assert ("4", "missing") in found(frames, {}, samples={"lb": "sv"})
    assert found(frames, {"LB": FROM_LAB}, samples={"LB": "none"}) == []


def test_the_profile_names_the_visits_that_call_for_a_sample():
    findings = found({"SV": VISITS, "LB": LABS}, {"LB": FROM_LAB}, sample_visits=["Phone"])
    assert [subject for subject, rule in findings if rule == "missing"] == ["1"]


def test_a_sample_log_goes_before_the_visits_and_has_time_points():
    log = table("""
        USUBJID | VISIT  | LBTPT    | LBDAT      | LBSTAT
        1       | WEEK 2 | Pre-dose | 2024-01-10 |
        1       | WEEK 2 | 2 h      | 2024-01-10 |
        1       | WEEK 2 | 4 h      | 2024-01-10 | NOT DONE
    """)
    labs = LABS[:1].assign(LBTPT="PRE DOSE")
    (message,) = checked({"SV": VISITS, "LAB_SAMPLES": log, "LB": labs}, {"LB": FROM_LAB}).findings["message"]
    assert message.startswith("The lab sample of WEEK 2 2 h (2024-01-10) is not in LB.")


def test_labs_without_visits_to_compare_with_are_reported_as_not_checked():
    not_checked = checked({"LB": LABS}, {"LB": FROM_LAB}).not_checked
    assert len(not_checked) == 3 and "reconciliation.samples.LB" in not_checked[0].reasons[0]


@pytest.mark.slow
def test_the_pilot():
    folder = reference_data() / "pilot/phuse/sdtm"
    header = ["USUBJID", "VISIT", "VISITNUM", "LBDTC", "LBTESTCD", "SVSTDTC", "ARM"]
    frames = {
        name.upper(): pyreadstat.read_xport(folder / f"{name}.xpt", encoding="cp1252", usecols=header)[0]
        for name in ("dm", "sv", "lbch", "lbhe", "lbur")
    }
    deliveries = dict.fromkeys(("LBCH", "LBHE", "LBUR"), DatasetOrigin("lab", "2020-01-01"))
    findings = checked(frames, deliveries).findings
    reference = pd.read_csv(samples() / "reconciliation/pilot_lab_dates.csv")
    differing = findings[findings["rule"] == "sample_date_differs"]
    assert len(reference) == 115
    assert sorted(zip(differing["subject"], differing["value"].str[:10], strict=True)) == sorted(
        zip(reference["USUBJID"], reference["LBDATE"], strict=True)
    )
    missing = findings["value"][findings["rule"] == "sample_missing"]
    assert missing.str.startswith("WEEK").sum() == 33
    # The others are subjects who passed screening with no result from it.
    assert missing[~missing.str.startswith("WEEK")].tolist() == ["SCREENING 1"]
    assert "sample_unexpected" not in set(findings["rule"])

    by_number = {name: frame.drop(columns="VISIT", errors="ignore") for name, frame in frames.items()}
    rules = checked(by_number, deliveries).findings["rule"].value_counts()
    assert rules["sample_date_differs"] == 115 and "sample_unexpected" not in rules
