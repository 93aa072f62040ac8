"""Findings and lab signals through whole runs."""

import pandas as pd
import pytest

from cutreview.tasks.flag.priorities import HYS_LAW, SEVERE_LABS
from cutreview.tasks.validate.table import finding_numbers
from tests.studies import AE, DM, FLAG, NOTES, edited
from tests.support import table


def test_a_note_follows_its_finding_through_renumbering_a_new_rule_and_resolving(study):
    study.configure(list_other_datasets=False, listings={"findings": {"dataset": "FINDINGS", "formats": ["xlsx"]}})
    events = edited(edited(AE, "NAUSEA", AEOUT="FATAL", AESER="Y"), "RASH", AESEV="AWFUL")
    events = edited(events, "COUGH", AEDECOD=None)
    study.land("20240101", AE=events, DM=DM)
    study.run_steps()
    first = study.workbook("findings")
    assert first.column("Change", by="RULE") == dict.fromkeys(["allowed", "death_not_in_dm", "required"], "Open")
    first.note(by="RULE", allowed="Asked the site", death_not_in_dm="Urgent", required="With coding").complete()

    later = edited(edited(events, "COUGH", AEDECOD="Cough"), "RASH", AEENDTC="2024-01-13")
    later = edited(later, "HEADACHE", AEENDTC="2024-01-01")[::-1].assign(AESEQ=list("12345"))
    study.land("20240201", AE=later, DM=DM[::-1])
    # The new rule has a finding in both cuts, which moves the rows of those that have notes.
    study.configure(datasets={"AE": {"rules": [{"column": "AETERM", "pattern": "[^H].*"}]}})
    result, second = study.run_steps(), study.workbook("findings")
    states, flags, notes = (second.column(name, by="RULE") for name in ("Change", "New or Changed?", NOTES))
    assert {rule: (state, flags[rule], notes.get(rule)) for rule, state in states.items()} == {
        "allowed": ("Still open", "N", "Asked the site"),
        "death_not_in_dm": ("Still open", "N", "Urgent"),
        "required": ("Resolved", "Y", "With coding"),
        "not_before": ("New", "Y", None),
        "pattern": ("Still open", "Y", None),
    }
    assert result.findings == 4 and "dose_before_consent" in result.checks_not_made
    page = study.output("20240201", "index.html").read_text(encoding="utf-8")
    assert 'href="S_findings_20240201.xlsx"' in page and "findings.csv" not in page
    for_programs = pd.read_parquet(study.output("20240201", "data/findings.parquet"))
    assert list(for_programs["rule"][for_programs["new"]]) == ["not_before"]

    study.configure(checks={"turn_off": ["death_not_in_dm"]})
    study.run_steps()
    assert [row[0] for row in study.workbook("findings").table("Earlier notes")] == ["Urgent"]

    study.configure(checks={})
    study.land("20240301", AE=later.drop(columns="AEOUT"), DM=DM)
    assert "death_not_in_dm" in study.run_steps().checks_not_made
    assert "1 of those may still exist" in study.output("20240301", "index.html").read_text("utf-8")


def with_totals(events):
    return pd.concat([events, pd.DataFrame({"STUDYID": ["Total"]})])


def reading_findings(study):
    rows = [row for row in study.workbook("findings").rows if row["Rule"].value == "reading"]
    return [tuple(row[name].value for name in ("Change", FLAG, NOTES)) for row in rows]


@pytest.mark.parametrize("next_name", ["ae_20240212", "ae_12feb2024", "AE"])
def test_a_remark_on_reading_stays_the_same_finding_when_its_file_has_another_name(study, next_name):
    study.land("20240115", ae_20240115=with_totals(AE))
    study.run_steps()
    study.workbook("findings").note(by="Rule", reading="As agreed").complete()
    study.land("20240212", **{next_name: with_totals(AE)}, dm=DM.assign(SEX="X"))
    study.run_steps()
    assert reading_findings(study) == [("Still open", "N", "As agreed")]


def test_each_file_of_a_split_dataset_keeps_the_note_on_its_remark(study):
    study.configure(datasets={"AE": {"files": ["ae?_*"]}})
    study.land("20240115", ae1_20240115=with_totals(AE[:2]), ae2_20240115=with_totals(AE[2:]))
    study.run_steps()
    study.workbook("findings").note(by="Record", **{"ae1_*.csv": "First", "ae2_*.csv": "Second"}).complete()
    study.land("20240212", ae1_20240212=with_totals(AE[:2]), ae2_20240212=with_totals(AE[2:]))
    study.run_steps()
    assert study.workbook("findings").column(NOTES, by="Record") == {"ae1_*.csv": "First", "ae2_*.csv": "Second"}


def test_a_remark_on_reading_has_its_note_again_when_it_comes_back(study):
    study.land("20240115", ae_20240115=with_totals(AE))
    study.run_steps()
    study.workbook("findings").note(by="Rule", reading="As agreed").complete()
    for cut, events in (("20240212", AE), ("20240311", with_totals(AE))):
        study.land(cut, **{f"ae_{cut}": events})
        study.run_steps()
    assert [note for _, _, note in reading_findings(study)] == ["As agreed"]


def test_a_remark_on_reading_keeps_its_note_when_it_quotes_another_example(study):
    study.land("20240115", ae=AE.assign(DOSE="1,015"))
    study.run_steps()
    study.workbook("findings").note(by="Rule", reading="Asked for the unit").complete()
    study.land("20240212", ae=AE.assign(DOSE="2,500"))
    study.run_steps()
    assert reading_findings(study) == [("Updated", "Y", "Asked for the unit")]


def test_the_numbers_under_which_notes_are_stored_never_change():
    findings = table("""
        dataset | row | column | rule            | message
        DM      | 2   | DTHFL  | death_not_in_dm | Any words
        AE      | 7   | AESEV  | allowed         | this is not one of MILD, MODERATE, SEVERE
    """).astype({"row": "Int64"})
    assert finding_numbers(findings).tolist() == [4928218142515617, 2514003148856497]


def test_the_rule_on_seriousness_criteria_keeps_the_number_that_it_had_without_a_code():
    findings = pd.DataFrame({"dataset": "AE", "row": [7, 7], "column": "AESER"}).assign(
        rule=["allowed", "criterion_but_not_serious"],
        message=[
            "the event meets a seriousness criterion but is not marked serious",
            "The event meets the seriousness criterion Fatal (AEOUT), but is not marked serious.",
        ],
    )
    former, present = finding_numbers(findings)
    assert present == former


LABS = table("""
    USUBJID | LBTESTCD | LBDTC      | LBSTRESN | LBSTRESU | LBSTNRLO | LBSTNRHI
    S-01    | ALT      | 2024-01-05 | 130      | U/L      | 5        | 40
    S-01    | ALP      | 2024-01-05 | 450      | U/L      | 30       | 100
    S-01    | BILI     | 2024-01-05 | 10       | umol/L   | 3        | 20
    S-02    | ALT      | 2024-01-05 | 160      | U/L      | 5        | 40
    S-02    | BILI     | 2024-01-05 | 10       | umol/L   | 3        | 20
    S-02    | PLAT     | 2024-01-05 | 40       | GI/L     | 150      | 400
    S-03    | PLAT     | 2024-01-05 | 40       | GI/L     | 150      | 400
    S-01    | BILI     | 2024-01-20 | 44       | umol/L   | 3        | 20
    S-03    | K        | 2024-01-20 | 20       | mg/dL    | 14       | 19
    S-02    | BILI     | 2024-01-20 | 50       | umol/L   | 3        | 20
""")


def test_the_overview_has_worsened_grades_and_liver_cases_and_says_what_it_could_not_grade(study):
    study.configure(list_other_datasets=False, listings={"lb": {"dataset": "LB", "formats": ["xlsx"]}})
    study.land("20240101", LB=LABS[:7])
    study.run_steps()
    study.workbook("lb").complete()
    later = LABS[:9].copy()
    later.loc[[5, 6], "LBSTRESN"] = ["20", "30"]
    study.land("20240201", LB=later, LBLOCAL=LABS[9:])
    study.configure(labs={"ctcae": "4.03"})
    result = study.run_steps()
    assert result.datasets["LB"].changed_cells == {"LBSTRESN": 2, "CTCAEGR": 1}
    assert [result.priorities[title].subjects for title in (HYS_LAW.title, SEVERE_LABS.title)] == [2, 1]
    assert HYS_LAW.title not in result.not_checked and result.not_checked_because[SEVERE_LABS.title] == [
        "The unit is not known, so 1 result of LB could not be graded: K (mg/dL). "
        'In study.yaml: labs: {units: {"mg/dL": UNIT}}'
    ]
    page = study.output("20240201", "index.html").read_text(encoding="utf-8")
    assert 'S-01: ALT or AST 3.2, bilirubin 2.2, ALP 4.5 × ULN</title><path class="updated"' in page
    assert "<b>4.5</b> × ULN" in page
