"""Recognising a safety listing, pairing its events with the EDC's, and comparing them."""

import pandas as pd
import pyreadstat
import pytest

from cutreview.profiles.simulator import simulate
from cutreview.profiles.simulator.safety_cases import line_listing
from cutreview.schemas.dataset import Dataset
from cutreview.schemas.profile.reconciliation import Reconciliation
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.reconcile.deliveries import DatasetOrigin
from cutreview.tasks.reconcile.findings import reconciliation_findings
from cutreview.tasks.reconcile.listing import listing_rows
from cutreview.tasks.reconcile.serious_events import reconcile_events
from tests.support import reference_data, table

EDC_EVENT = {
    "USUBJID": "1",
    "AETERM": "lung infection",
    "AEDECOD": "Pneumonia",
    "AESTDTC": "2024-01-10",
    "AEENDTC": "2024-01-20",
    "AESER": "Y",
    "AESHOSP": "Y",
    "AESDTH": "N",
    "AEOUT": "RECOVERED/RESOLVED",
    "AEREL": "POSSIBLE",
}
CASE = {
    "Case Number": "C-1",
    "Subject ID": "1",
    "Event PT": "PNEUMONIA",
    "Onset Date": "10-Jan-2024",
    "Stop Date": "20-Jan-2024",
    "Seriousness Criteria": "Hospitalization",
    "Event Outcome": "1",
    "Reporter Causality": "Related",
}


def rows_like(usual, *changes):
    return pd.DataFrame([usual | change for change in changes], dtype="str")


def datasets(**frames):
    return {name: meanings_of(Dataset(name, frame)) for name, frame in frames.items()}


def listed(edc, safety, deliveries=None, **others):
    cut = datasets(AE=edc, SAFETY=safety, **others)
    return listing_rows(reconcile_events(cut, deliveries or {}, Reconciliation())).fillna("")


@pytest.mark.parametrize(
    ("name", "header", "kind"),
    [
        ("EXPORT", "Case Number, Patient ID, Preferred Term", "safety cases"),
        ("SAE", "Case #, Subject No., Event Verbatim", "safety cases"),
        ("SAFETY", "CASEID, USUBJID, AETERM", "safety cases"),
        ("ARGUS_2024", "Subject, Reaction", "safety cases"),
        ("SAE", "SUBJID, SAETERM, Case Number", "adverse events"),
        ("SAE", "Subject ID, SAE Number, Event Term", "adverse events"),
        ("AE", "Subject ID, Adverse Event, Safety Case Number", "adverse events"),
        ("NOTES", "Case No, Event", "other"),
    ],
)
def test_a_line_listing_is_told_from_the_forms_of_the_edc(name, header, kind):
    assert meanings_of(Dataset(name, pd.DataFrame(columns=header.split(", "), dtype="str"))).kind == kind


def test_headers_in_words_get_their_roles():
    roles = {
        "Case Num": "case_number",
        "Patient Subject #": "subject",
        "Suspect Product": "actual_arm",
        "Description as Reported": "term",
        "Event Preferred Term": "coded_term",
        "Event Onset Date": "start",
        "Event Stop Date": "end",
        "Case Outcome": None,
        "Outcome of Event": "outcome",
        "Case Seriousness": None,
        "Event Seriousness": "serious",
        "Results in Death": "death_criterion",
        "Hospitalized?": "criterion",
        "Hospitalization Start Date": None,
        "Company Causality": None,
        "Causality as Reported": "causality",
        "Date of Death": "death_date",
        "Initial Receipt Date": None,
    }
    cases = meanings_of(Dataset("X", pd.DataFrame(columns=list(roles), dtype="str")))
    assert {column: cases.role_of(column) for column in roles} == roles


def test_a_pair_is_compared_by_meaning():
    # What is changed in the EDC's event and in the case, and the fields that then differ.
    pairs = [
        ({}, {}, ""),
        ({"AESTDTC": "2024-01-10T08:30"}, {"Stop Date": "UNK-JAN-2024"}, ""),
        ({"AEDECOD": "Anaemia, acute"}, {"Event PT": "Acute anemia"}, ""),
        ({"AEDECOD": None, "AETERM": "left pneumonia"}, {}, ""),
        ({}, {"Onset Date": "20240110", "Stop Date": "??-JAN-2024"}, ""),
        ({}, {"Onset Date": "01/2024", "Stop Date": "??-???-2024"}, ""),
        ({"AESER": "N"}, {}, ""),
        ({"AEREL": "REMOTE", "AEOUT": None}, {"Reporter Causality": "No", "Event Outcome": "6"}, ""),
        ({}, {"Onset Date": "12-Jan-2024"}, "Onset"),
        ({}, {"Stop Date": None, "Event Outcome": "3"}, "End, Outcome"),
        ({}, {"Stop Date": "FEB-2024"}, "End"),
        ({}, {"Event PT": "Pneumonia bacterial"}, "Term"),
        ({}, {"Event PT": "Lower respiratory tract infection"}, "Term"),
        ({}, {"Reporter Causality": "Not related"}, "Causality"),
        ({}, {"Reporter Causality": "Probable"}, "Causality"),
        ({}, {"Seriousness Criteria": "Hospitalisation; Death", "Event Outcome": "5"}, "Criteria, Outcome"),
        ({"AESER": "N", "AESHOSP": "N"}, {}, "Serious"),
    ]
    in_edc, in_safety, differences = zip(*pairs, strict=True)
    subjects = [f"S{number:02}" for number in range(len(pairs))]
    edc = rows_like(EDC_EVENT, *in_edc).assign(USUBJID=subjects)
    rows = listed(edc, rows_like(CASE, *in_safety).assign(**{"Subject ID": subjects, "Case Number": subjects}))
    rows = rows.sort_values("SUBJECT")
    assert tuple(rows["DIFFERENCES"]) == differences
    assert rows["RESULT"].tolist() == ["Differs" if fields else "Agrees" for fields in differences]


def test_each_pair_says_how_it_was_made():
    edc = table("""
        USUBJID | AEDECOD  | AESTDTC    | AESER | AEREFID
        1       | Fall     | 2024-01-01 | Y     | c 1
        2       | Syncope  | 2024-01-01 | Y     |
        2       | Syncope  | 2024-01-15 | Y     |
        3       | Syncope  | 2024-01-01 | Y     |
        3       | Headache | 2024-01-01 | N     |
    """)
    safety = table("""
        Case ID | Subject | PT           | Onset
        C-4     | 3       | Syncope      | 2024-01-15
        C-3     | 2       | Syncope      | 2024-01-13
        C-2     | 2       | Syncope      | 2024-01-01
        C-1     | 1       | Hip fracture | 2024-03-01
    """)
    rows = listed(edc, safety)
    assert sorted(rows[["SUBJECT", "EDC_START", "SAFETY_CASE_NUMBER", "PAIRED_BY", "RESULT"]].to_numpy().tolist()) == [
        ["1", "2024-01-01", "C-1", "Case number", "Differs"],
        ["2", "2024-01-01", "C-2", "Term and onset", "Agrees"],
        ["2", "2024-01-15", "C-3", "Similarity", "Differs"],
        ["3", "", "C-4", "", "Only in safety"],
        ["3", "2024-01-01", "", "", "Only in EDC"],
    ]


def test_what_a_case_says_as_a_whole_is_no_difference_for_its_events():
    fatal = {"AEDECOD": "Sepsis", "AETERM": "sepsis", "AESHOSP": "N", "AESDTH": "Y", "AEOUT": "FATAL"}
    case = CASE | {"Seriousness Criteria": "Death, Hospitalized", "Date of Death": "20JAN2024", "Serious": "Yes"}
    safety = rows_like(case, {}, {"Event PT": "Sepsis", "Event Outcome": "5"}, {"Event PT": "Rash", "Serious": "No"})
    subjects = table("USUBJID | DTHDTC \n 1 | 2024-01-21")
    rows = listed(rows_like(EDC_EVENT, {}, fatal), safety, DM=subjects)
    assert dict(zip(rows["EVENT"], rows["DIFFERENCES"], strict=True)) == {"Pneumonia": "", "Sepsis": "Date of death"}
    assert datasets(SAFETY=safety)["SAFETY"].died.yes.tolist() == [False, True, False]
    assert listed(rows_like(EDC_EVENT, {}), safety)["RESULT"].tolist() == ["Agrees", "Only in safety"]


def test_a_case_may_name_its_subject_once():
    second = {"Case Number": None, "Subject ID": None, "Event PT": "Sepsis", "Seriousness Criteria": None}
    rows = listed(rows_like(EDC_EVENT, {}, {"AEDECOD": "Sepsis"}), rows_like(CASE, {}, second))
    assert rows["RESULT"].tolist() == ["Agrees", "Agrees"]


def test_an_event_on_two_forms_of_the_edc_is_one_event():
    form = table("USUBJID | SAETERM | SAESTDAT \n 1 | Pneumonia | 2024-01-10 \n 1 | Stroke | 2024-03-01")
    rows = listed(rows_like(EDC_EVENT, {}), rows_like(CASE, {}), SAE=form)
    assert rows[["EDC_DATASET", "RESULT"]].to_numpy().tolist() == [["AE", "Agrees"], ["SAE", "Only in EDC"]]


def test_what_is_newer_than_the_other_delivery_is_not_yet_due():
    edc = rows_like(EDC_EVENT, {}, {"USUBJID": "2", "AESTDTC": "2024-01-15"}, {"USUBJID": "3", "AESTDTC": "2024-01-16"})
    safety = rows_like(CASE, {"Stop Date": None, "Event Outcome": "3"})
    deliveries = {"AE": DatasetOrigin("", "2024-02-01"), "SAFETY": DatasetOrigin("safety", "2024-01-15")}
    assert listed(edc, safety, deliveries)["RESULT"].tolist() == ["Not yet due", "Only in EDC", "Not yet due"]
    findings = reconciliation_findings(datasets(AE=edc, SAFETY=safety), deliveries, Reconciliation(), []).findings
    assert findings[["subject", "rule"]].to_numpy().tolist() == [["2", "sae_only_in_edc"]]


def test_a_round_without_cases_or_without_serious_events():
    no_cases = rows_like(CASE, {})[:0]
    assert listed(rows_like(EDC_EVENT, {}), no_cases)["RESULT"].tolist() == ["Only in EDC"]
    assert listed(rows_like(EDC_EVENT, {})[:0], no_cases).empty


def test_what_cannot_be_reconciled_is_reported_and_a_study_without_cases_has_no_caveat():
    def reasons(**frames):
        checked = reconciliation_findings(datasets(**frames), {}, Reconciliation(), ["sae_only_in_edc"])
        return {check.code: check.reasons for check in checked.not_checked}

    assert reasons(AE=rows_like(EDC_EVENT, {})) == {}
    no_edc = ["No dataset was recognised as the EDC's adverse events (datasets.NAME.kind)."]
    assert reasons(SAFETY=rows_like(CASE, {})) == {"sae_only_in_safety": no_edc, "sae_differs": no_edc}
    (reason,) = reasons(AE=rows_like(EDC_EVENT, {}), SAFETY=rows_like(CASE, {"Event Outcome": "9"}))["sae_differs"]
    assert "datasets.SAFETY.values.Event Outcome" in reason
    (reason,) = reasons(AE=rows_like(EDC_EVENT, {}), SAFETY=rows_like(CASE, {"Event PT": "Fall; Pain"}))["sae_differs"]
    assert "several events in one cell" in reason


@pytest.mark.slow
def test_the_simulated_listing_has_the_discrepancies_that_were_planted():
    cut = simulate(40, signals=True)[1]
    rows = listed(cut.datasets["AE"].reset_index(drop=True).replace("", None), line_listing(cut).reset_index(drop=True))
    discrepancies = rows[rows["RESULT"] != "Agrees"].sort_values("EDC_START")
    assert discrepancies["RESULT"].tolist() == ["Only in EDC", "Differs", "Differs"]
    assert discrepancies["DIFFERENCES"].tolist() == ["", "Causality", "Onset"]


@pytest.mark.slow
def test_the_two_versions_of_the_pilot_as_the_two_databases():
    def events(version):
        frame, _ = pyreadstat.read_xport(reference_data() / "pilot" / version / "sdtm/ae.xpt", encoding="cp1252")
        return frame.replace("", None)

    later = events("phuse")
    serious = later[(later[["AESER", "AESDTH", "AESLIFE", "AESHOSP", "AESDISAB", "AESCONG"]] == "Y").any(axis=1)]
    safety = serious.sample(frac=1, random_state=1).reset_index(drop=True)
    rows = listed(events("2013"), safety.assign(CASEID=[f"C{number}" for number in safety.index]))
    pairs = rows[rows["PAIRED_BY"] != ""]
    assert len(pairs) == 33 and pairs["SUBJECT"].nunique() == 23
    assert pairs["EDC_START"].equals(pairs["SAFETY_START"]) and pairs["EDC_SEVERITY"].equals(pairs["SAFETY_SEVERITY"])
    left_over = rows.drop(pairs.index)
    assert sorted(left_over["SUBJECT"]) == ["01-701-1192", "01-710-1002", "01-710-1368"]
    assert set(left_over["RESULT"]) == {"Only in EDC"}
