"""Castor's exports: CSV files, a workbook, and the files of its Python client."""

import csv

import pytest
from openpyxl import Workbook

from tests.tasks.ingest.edc.support import counts, land, read, rows, run_from_init, safety

LIST = '"Visit name";"Form name";"Original field type";"Variable name";"Field label";"Optiongroup name"\n'
STUDY = """\
"Participant Id";"Participant Status";"Site Abbreviation";"Randomization Group";"Participant Creation Date";\
dem_1;dem_2;"dem_3#Asthma";bl_sbp;fu_sbp;eos_1;eos_2
001;Included;AMS;Active;"02-01-2024 09:00:00";1;1.75;1;120;131;;
002;Included;AMS;Placebo;"03-01-2024 09:00:00";0;-95;0;140;;;
003;"Not Set";UTR;;"04-01-2024 09:00:00";;;0;;;;
"""
EVENTS = """\
"Participant Id";"Participant Status";"Repeating Data Creation Date";"Repeating data Name Custom";\
"Repeating data Parent";q1;q2;q3;q4;q5
001;Included;"05-02-2024 10:00:00";"AE - 1";"No parent";Headache;01-02-2024;01-01-2997;0;1
002;Included;"06-02-2024 10:00:00";"AE - 1";"No parent";Pneumonia;"03-02-2024 08:30";;0;2
"""
EXPORT = {
    "My_trial_export_20240101.csv": STUDY,
    "My_trial_Adverse_event_export_20240101.csv": EVENTS,
    "study_variablelist.csv": LIST
    + "Baseline;Demographics;radio;dem_1;Sex;Sex\nBaseline;Demographics;numeric;dem_2;Height;\n"
    "Baseline;Demographics;checkbox;dem_3;Known with;Known\nBaseline;Vital signs;numeric;bl_sbp;Systolic;\n"
    "Week 4;Vital signs;numeric;fu_sbp;Systolic;\nClose;End of study;radio;eos_1;Reason for withdrawal;Reason\n"
    "Close;End of study;date;eos_2;Date of death;\n",
    "report_variablelist.csv": LIST.replace("Visit", "Repeating data")
    + "Adverse event;Details;string;q1;Description;\nAdverse event;Details;date;q2;Start date;\n"
    "Adverse event;Details;date;q3;Stop date;\nAdverse event;Details;radio;q4;Is this event serious?;YN\n"
    "Adverse event;Details;radio;q5;Outcome;Outcome\n",
    "field_options.csv": '"Option group name";"Option name";"Option value"\nSex;Male;0\nSex;Female;1\nYN;No;0\n'
    "YN;Yes;1\nOutcome;Resolved;1\nOutcome;Ongoing;2\nOutcome;Fatal;3\nReason;Withdrew consent;1\nReason;Death;2\n",
    "queries.csv": '"Participant Id";Location;"First Remark"\n001;Baseline;Please check\n',
}
DATASETS = {
    "PARTICIPANTS": 3,
    "DEMOGRAPHICS": 2,
    "VITAL_SIGNS": 2,
    "WEEK_4_VITAL_SIGNS": 1,
    "END_OF_STUDY": 0,
    "ADVERSE_EVENT": 2,
}
LATER = EXPORT | {
    "My_trial_export_20240101.csv": STUDY.replace("140;;;", "140;;2;09-02-2024").replace("2;Included", "2;Ended"),
    "My_trial_Adverse_event_export_20240101.csv": EVENTS.replace(";0;2", ";1;3").replace("AE - 1", "Renamed"),
}


def test_each_form_is_a_dataset_with_labels_and_the_day_first(tmp_path):
    datasets = read(land(tmp_path, EXPORT))
    assert {name: len(dataset.frame) for name, dataset in datasets.items()} == DATASETS
    assert rows(datasets["DEMOGRAPHICS"]) == [["001", "Female", "1.75", "Yes"], ["002", "Male", None, "No"]]
    assert datasets["DEMOGRAPHICS"].info("dem_3#Asthma").label == "Known with: Asthma"
    assert rows(datasets["ADVERSE_EVENT"], "q2", "q3", "q5") == [
        ["2024-02-01", None, "Resolved"],
        ["2024-02-03T08:30", None, "Ongoing"],
    ]


def test_a_workbook_gives_the_same_datasets_even_beside_other_data(tmp_path):
    book = Workbook()
    titles = [
        "Study results",
        "Adverse event",
        "Study variable list",
        "Report variable list",
        "Field options",
        "Queries",
    ]
    for title, text in zip(titles, EXPORT.values(), strict=True):
        sheet = book.create_sheet(title)
        for row in csv.reader(text.splitlines(), delimiter=";"):
            sheet.append([int(cell) if cell in ("0", "1", "2", "3", "-95") else cell for cell in row])
    book.save(land(tmp_path / "book", {"lb.csv": "SUBJID,LBTEST\n001,ALT\n"}) / "My_trial_excel_export.xlsx")
    from_book = read(tmp_path / "book")
    del from_book["LB"]
    from_text = read(land(tmp_path / "text", EXPORT))
    assert {name: rows(form) for name, form in from_book.items()} == {
        name: rows(form) for name, form in from_text.items()
    }


def test_without_the_variable_lists_the_files_name_the_datasets(tmp_path):
    data_files = {name: text for name, text in EXPORT.items() if "_export_" in name}
    assert read(land(tmp_path, data_files)).keys() == {"PARTICIPANTS", "ADVERSE_EVENT"}


def test_a_form_that_is_named_as_a_report_gets_its_visit_too(tmp_path):
    variables = EXPORT["study_variablelist.csv"].replace("End of study", "Adverse event")
    datasets = read(land(tmp_path, EXPORT | {"study_variablelist.csv": variables}))
    assert {"CLOSE_ADVERSE_EVENT", "ADVERSE_EVENT"} < datasets.keys()


def test_an_archived_report_is_deleted(tmp_path):
    report = (
        "record_id;institute;created_on;custom_name;parent;archived;ae_term\n1;A;01-01-2024 10:00:00;a;;True;Rash\n"
    )
    assert read(land(tmp_path, {"AE.csv": report}))["AE"].frame.empty


@pytest.mark.slow
def test_a_death_comes_first_and_a_renamed_report_is_no_change(tmp_path):
    _, result = run_from_init(tmp_path, land(tmp_path / "old", EXPORT), land(tmp_path / "new", LATER))
    assert safety(result) == (1, 1)
    assert counts(result, "END_OF_STUDY") == (1, 0, 0)
    assert result.datasets["ADVERSE_EVENT"].changed_cells == {"q4": 1, "q5": 1}
    assert result.datasets["PARTICIPANTS"].changed_cells == {"Participant Status": 1}
