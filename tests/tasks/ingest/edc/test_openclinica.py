"""OpenClinica's tabular extracts, which have one row per subject."""

import pytest
from openpyxl import Workbook

from cutreview.schemas.errors import TransferError
from tests.tasks.ingest.edc.support import counts, land, read, rows, run_from_init, safety

ABOVE = """\
Dataset Name:|| all
Dataset Description: |
Study Name: |Trial
Subjects: |2
Study Events Definitions|3
Study Event Definition 1|Screening|E1
CRF1|Vital Signs - v1.0|C1
Study Event Definition 2|Week 4|E2
Study Event Definition 3(Repeating)|Logs|E3
CRF3|Adverse Events - v1.0|C3
CRF4|Adverse Events - v2.0|C4

"""
DATA = """\
Study Subject ID|Protocol ID|Sex|StartDate_E1|StartDate_E2|CRF Version Status_E1_C1|SBP_E1_C1|PULSE_E1_C1|SBP_E2_C2|\
PULSE_E2_C2|AETERM_E3_1_C3_1|AESTDAT_E3_1_C3_1|AESER_E3_1_C3_1|AEOUT_E3_1_C3_1|AEACN_E3_1_C3_1|AETERM_E3_1_C4_1|AESER_E3_1_C4_1|
01|T - A|f|2024-01-02|2024-01-30|data entry complete|120|NASK|125|70|Cough|2024-01-09|N|Recovered|1,3|||
02|T - A|m|2024-01-03||data entry started|||||||||| Rash|N|
"""
LATER = """\
Study Subject ID|Protocol ID|Sex|StartDate_E1|StartDate_E2|CRF Version Status_E1_C1|SBP_E1_C1|PULSE_E1_C1|SBP_E2_C2|\
PULSE_E2_C2|AETERM_E3_1_C3_1|AESTDAT_E3_1_C3_1|AESER_E3_1_C3_1|AEOUT_E3_1_C3_1|AEACN_E3_1_C3_1|AETERM_E3_1_C4_1|AESER_E3_1_C4_1|\
AETERM_E3_1_C4_2|AESTDAT_E3_1_C4_2|AESER_E3_1_C4_2|AEOUT_E3_1_C4_2|
01|T - A|f|2024-01-02|2024-01-31|locked|120|NASK|125|70|Cough|2024-01-09|N|Recovered|1,3|||||||
02|T - A|m|2024-01-03||data entry started||||||||||Rash|N|Sepsis|2024-02-01|Y|Fatal|
"""
SIZES = {"SUBJECTS": 2, "VISITS": 3, "VITAL_SIGNS": 2, "ADVERSE_EVENTS": 2}


def tabbed(text):
    return text.replace("|", "\t")


def sizes(datasets):
    return {name: len(dataset.frame) for name, dataset in datasets.items()}


@pytest.mark.parametrize("name", ["TAB_all_2024-01-30-101010123.tsv", "EXCEL_all.xls", "all.txt"])
def test_each_form_is_a_dataset_across_its_events_and_versions(tmp_path, name):
    datasets = read(land(tmp_path, {name: tabbed("Sent by Ann, Bo\n" + ABOVE + DATA), "readme.txt": "Hello"}))
    assert sizes(datasets) == SIZES
    assert rows(datasets["VITAL_SIGNS"], "Study Subject ID", "Study Event", "SBP", "PULSE", "Visit Date") == [
        ["01", "Screening", "120", None, "2024-01-02"],
        ["01", "Week 4", "125", "70", "2024-01-30"],
    ]
    assert rows(datasets["ADVERSE_EVENTS"], "AETERM", "AEACN") == [["Cough", "1,3"], ["Rash", None]]


def test_version_4_saved_as_a_workbook_under_a_long_header(tmp_path):
    unused_events = "".join(f"Study Event Definition {number}|Later|E{number}\n" for number in range(10, 90))
    above = ABOVE.replace(" - v1.0", "").replace(" - v2.0", "")
    book = Workbook()
    for line in (above + unused_events + DATA.replace("Study Subject ID", "Participant ID")).splitlines():
        book.active.append(line.split("|"))
    book.save(tmp_path / "all.xlsx")
    assert sizes(read(tmp_path)) == SIZES


def test_without_the_header_table_forms_are_told_by_their_items(tmp_path):
    assert sizes(read(land(tmp_path, {"all.dat": tabbed(DATA)}))) == {"SUBJECTS": 2, "VISITS": 3, "CRF_1": 2, "AE": 2}


def test_the_spss_syntax_labels_an_item_wherever_it_occurs(tmp_path):
    syntax = """GET DATA /FILE='all.dat'.\nVALUE LABELS\nAESER_E3_1_C3_1\n"N" "No"\n"Y" "Yes / it's" /
        SBP_E1_C1, other 120 'Normal' /\nSBP_E2_C2 120 'Low' / unpaired 1 2 3 /\n.\nEXECUTE.\n"""
    datasets = read(land(tmp_path, {"all.tsv": tabbed(ABOVE + DATA), "all.sps": syntax}))
    assert datasets["ADVERSE_EVENTS"].info("AESER").value_labels == {"N": "No", "Y": "Yes / it's"}
    assert not datasets["VITAL_SIGNS"].info("SBP").value_labels


def test_several_extracts_each_have_their_subjects(tmp_path):
    other = tabbed("CRF1|Death - v1|C1\nStudy Subject ID|DTHDAT_E1_C1\n01|2024-02-02\n")
    files = {"TAB_all_2024-01-30-101010123.tsv": tabbed(ABOVE + DATA), "TAB_end_2024-01-30-101010456.tsv": other}
    assert {"ALL_SUBJECTS", "ALL_VISITS", "END_SUBJECTS", "DEATH"} < read(land(tmp_path, files)).keys()


def test_a_truncated_extract_is_refused_with_its_line(tmp_path):
    with pytest.raises(TransferError, match="line 15"):
        read(land(tmp_path, {"all.tsv": tabbed(ABOVE + DATA)[:-20]}))


@pytest.mark.slow
def test_a_new_row_of_a_log_is_one_new_record_and_a_status_is_no_change(tmp_path):
    cuts = [land(tmp_path / name, {f"{name}.tsv": tabbed(ABOVE + data)}) for name, data in (("a", DATA), ("b", LATER))]
    _, result = run_from_init(tmp_path, *cuts)
    assert safety(result) == (1, 1)
    assert [counts(result, name) for name in SIZES] == [(0, 0, 0), (0, 1, 0), (0, 0, 0), (1, 0, 0)]
