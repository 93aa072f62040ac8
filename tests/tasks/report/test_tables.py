"""The rules of each table, on a few records."""

import pytest
from pypdf import PdfReader

from cutreview.tasks.render.paper.pdf import write_pdf
from cutreview.tasks.render.paper.rtf import write_rtf
from cutreview.tasks.render.report.listings import tracked_records
from cutreview.tasks.render.report.paper import report_document
from cutreview.tasks.render.report.results import all_results, results_csv
from cutreview.tasks.render.report.sections import report_text
from cutreview.tasks.render.report.tables import tracked_table
from cutreview.tasks.report import events, labs, subjects
from cutreview.tasks.report.caveats import caveats
from cutreview.tasks.report.comparing import compared
from cutreview.tasks.report.contents import make_report
from cutreview.tasks.report.disposition import disposition_table
from cutreview.tasks.report.groups import closed_groups
from cutreview.tasks.report.listings import all_listings
from cutreview.tasks.report.qtc import qtc_table
from cutreview.tasks.report.request import ReportRequest
from cutreview.tasks.report.tables import Groups, NotMade
from tests.tasks.report.support import DM, data_of, numbers

POOLED = Groups()
BEFORE = """
    USUBJID | AESEQ | AEDECOD  | AEBODSYS | AESTDTC    | AESER | AEOUT
    S-1     | 1     | Headache | Nerves   | 2024-02-01 | N     |
    S-1     | 2     | Syncope  | Nerves   | 2024-02-02 | Y     | NOT RECOVERED
    S-2     | 1     | Rash     | Skin     | 2024-02-03 | Y     |
    S-2     | 2     | Fall     | Injury   | 2024-02-04 | N     |
"""
NOW = """
    USUBJID | AESEQ | AEDECOD  | AEBODSYS | AESTDTC    | AESER | AEOUT
    S-3     | 1     | =Sepsis  | Blood    | 2024-03-05 | Y     | FATAL
    S-2     | 1     | Fall     | Injury   | 2024-02-04 | N     |
    S-1     | 1     | HEADACHE | Nerves   | 2024-02-01 | N     |
    S-1     | 2     | Syncope  | Vessels  | 2024-02-02 | Y     | RECOVERED
    S-3     | 2     | Fall     | Injury   | 2024-03-04 | N     |
"""


def lines(listing):
    return [list(row) for row in zip(*(column.text.to_pylist() for column in listing.columns), strict=True)]


@pytest.fixture(scope="module")
def since():
    return make_report(data_of(DM=DM, AE=NOW), data_of(date="2024-02-15", DM=DM, AE=BEFORE), POOLED)


def test_only_a_term_that_nobody_had_is_new_and_one_that_has_gone_shows_as_0(since):
    table = since.tables["events"]
    assert {row for _, row in table.new_rows if row} == {"=Sepsis"}
    assert (numbers(table)["Rash"], numbers(table, column="previous")["Rash"]) == (0, 1)
    assert numbers(table, column="previous")["Syncope"] == 1


def test_a_changed_number_shows_its_earlier_value_and_no_other_does(since):
    listing = tracked_table(since, since.tables["events"], "")
    cells = {name.strip(): [change, *texts] for change, name, *texts in lines(listing)}
    assert cells["Fall"] == ["", "2 (66.7%) [2]", "was: 1 (33.3%) [1]"]
    assert cells["HEADACHE"] == ["", "1 (33.3%) [1]", ""]
    assert cells["=Sepsis"] == ["New", "1 (33.3%) [1]", "was: 0"]


def test_serious_events_are_listed_in_redline(since):
    assert [line[:3] for line in lines(tracked_records(since, since.listings["serious_listing"]))] == [
        ["Updated", "S-1", "Syncope"],
        ["Earlier", "S-1", "Syncope"],
        ["Removed", "S-2", "Rash"],
        ["New", "S-3", "=Sepsis"],
    ]
    assert since.news[:2] == [
        "Deaths: 1 new. S-3, 2024-03-05.",
        "Serious events: 1 new. S-3, =Sepsis, 2024-03-05. Updated: 1. No longer listed: 1.",
    ]


def test_each_number_has_one_line_in_the_results_and_no_term_is_a_formula(since):
    assert not all_results(since).duplicated(["table", "row", "group", "statistic"]).any()
    assert "\nevents,'=Sepsis,All subjects,subjects,1,0\n" in results_csv(since)


def test_numbers_that_were_counted_in_another_way_are_not_compared():
    table = compared(
        events.events_table(data_of(DM=DM, AE=NOW), POOLED), events.events_table(data_of(AE=BEFORE), POOLED)
    )
    assert "previous" not in table.results and "counted in another way" in table.notes[-1]


def test_a_row_that_the_last_meeting_could_not_count_was_not_0():
    with_causality = "USUBJID | AETERM | AESTDTC | AEREL\nS-1 | RASH | 2024-02-01 | PROBABLE"
    earlier = events.overview_table(data_of(DM=DM, AE=BEFORE), POOLED)
    table = compared(events.overview_table(data_of(DM=DM, AE=with_causality), POOLED), earlier)
    assert str(numbers(table, column="previous")["Related event (possibly, or more)"]) == "nan"


def test_events_alone_give_no_n_and_no_percentages():
    report = make_report(data_of(AE=NOW), None, POOLED)
    assert report.tables["events"].sizes is None and numbers(report.tables["events"], "percent") == {}
    assert {"enrolment", "exposure", "lab_grades", "edish", "qtc", "withdrawal_events"} <= report.not_made.keys()


def test_an_sae_form_stands_in_and_its_repeats_are_listed_once():
    form = "USUBJID | AETERM | AESTDTC\nS-1 | SYNCOPE | 2024-02-02\nS-2 | STROKE | 2024-02-09"
    listed = all_listings(data_of(DM=DM, AE=BEFORE, SAE=form), None)["serious_listing"].records
    assert listed[["Term", "Dataset"]].to_numpy().tolist() == [["Syncope", "AE"], ["Rash", "AE"], ["STROKE", "SAE"]]
    no_seriousness = "USUBJID | AETERM | AESTDTC\nS-1 | COUGH | 2024-02-01"
    assert numbers(events.serious_table(data_of(DM=DM, AE=no_seriousness, SAE=form), POOLED))["Any event"] == 2
    with pytest.raises(NotMade, match="was recognised as the serious"):
        events.serious_table(data_of(DM=DM, AE=no_seriousness), POOLED)


def test_a_safety_case_is_listed_until_the_edc_has_its_event_and_is_then_no_news():
    cases = "USUBJID | CASEID | AETERM | AESTDTC\nS-3 | C1 | =SEPSIS | 2024-03-06"
    profile = {"datasets": {"SAFETY": {"kind": "safety cases"}}}
    then, now = (data_of(profile=profile, DM=DM, AE=edc, SAFETY=cases) for edc in (BEFORE, NOW))
    listing = all_listings(now, then)["serious_listing"]
    assert listing.earlier["Dataset"].tolist() == ["AE", "AE", "SAFETY"]
    assert listing.records["Dataset"].tolist() == ["AE", "AE"] and listing.new_records.empty


@pytest.mark.parametrize(
    ("former", "present", "profile"),
    [("701-1015", "705-1015", {}), ("007", "012", {"subject_ids": {"007": "012"}})],
    ids=["recognised", "stated"],
)
def test_a_new_subject_id_is_no_new_death_and_no_new_case_of_hys_law(former, present, profile):
    def data_with(subject):
        people = f"""
            USUBJID   | BRTHDTC    | RFXSTDTC   | RFXENDTC   | DTHFL | DTHDTC
            {subject} | 1950-05-06 | 2024-01-01 | 2024-02-20 | Y     | 2024-03-01
            701-1016  | 1961-07-08 | 2024-01-09 |            |       |
        """
        results = f"""
            USUBJID   | LBTESTCD | LBSTRESN | LBSTNRHI | LBDTC
            {subject} | ALT      | 200      | 40       | 2024-02-01
            {subject} | BILI     | 60       | 20       | 2024-02-01
        """
        return data_of(profile=profile, DM=people, LB=results)

    report = make_report(data_with(present), data_with(former), POOLED)
    assert "Deaths: none new. Updated: 1." in report.news
    assert "Possible Hy's law: none new." in report.news
    assert report.earlier_peaks.index.equals(report.peaks.index)


def test_a_subject_with_a_new_id_had_their_arm_at_the_last_meeting_too(tmp_path):
    profile = {"subject_ids": {"S-2": "S-9"}}
    now, then = data_of(profile=profile, DM=DM.replace("S-2", "S-9")), data_of(profile=profile, DM=DM)
    (tmp_path / "arms.csv").write_text("USUBJID,ARM\nS-1,Placebo\nS-9,Active\nS-3,Active\n")
    groups = closed_groups(ReportRequest(tmp_path, tmp_path, closed=True, arms=tmp_path / "arms.csv"), now, then)
    assert groups.sizes(then.enrolled).to_dict() == {"Placebo": 1, "Active": 2, "All subjects": 3}


def test_a_meeting_before_anyone_entered_can_be_compared_with():
    people = "USUBJID | SEX | RFXSTDTC\nS-1 | F | 2024-01-01"
    report = make_report(data_of(DM=people, AE=BEFORE), data_of("2023-01-01", DM=people, AE=BEFORE), POOLED)
    assert numbers(report.tables["summary"], column="previous")["Enrolled"] == 0


def test_a_death_after_the_cutoff_is_listed_apart_even_if_its_event_began_before():
    people = DM.replace("2024-03-31 |       |", "2024-03-31 | Y | 2024-04-02")
    fatal = """
        USUBJID | AETERM | AESTDTC          | AESER | AEOUT
        S-1     | SEPSIS | 2024-02-15T23:59 | Y     | FATAL
        S-3     | FALL   | 2024-01          | Y     |
    """
    cut = data_of("2024-02-15", DM=people, AE=fatal)
    listed = {name: listing.records["Subject"].tolist() for name, listing in all_listings(cut, None).items()}
    assert listed == {
        "deaths": [],
        "late_deaths": ["S-1"],
        "serious_listing": ["S-1"],
        "criterion_listing": [],
        "late_serious": ["S-3"],
    }
    assert numbers(subjects.exposure_table(cut, POOLED), "days") == {"Subject-days": 2 * 46}


def test_a_subject_counts_under_their_first_discontinuation():
    ends = """
        USUBJID | DSDECOD       | DSCAT             | EPOCH     | DSSTDTC
        S-1     | COMPLETED     | DISPOSITION EVENT | FOLLOW-UP | 2024-06-01
        S-1     | ADVERSE EVENT | DISPOSITION EVENT | TREATMENT | 2024-04-01
        S-2     | COMPLETED     | DISPOSITION EVENT | SCREENING | 2023-12-31
        S-3     | ZZZ           | DISPOSITION EVENT | TREATMENT | 2024-04-01
    """
    assert numbers(disposition_table(data_of(DM=DM, DS=ends), POOLED)) == {
        "Completed": 0,
        "Discontinued": 1,
        "No end recorded": 1,
        "Status not understood": 1,
        "ADVERSE EVENT": 1,
        "ZZZ": 1,
    }


def test_lab_grades_are_shifts_in_each_direction_and_liver_peaks_are_after_baseline():
    results = """
        USUBJID | LBTESTCD | LBSTRESN | LBSTRESU | LBSTNRLO | LBSTNRHI | LBBLFL | LBDTC
        S-1     | K        | 5.3      | mmol/L   | 3.5      | 5.0      | Y      | 2024-01-01
        S-1     | K        | 2.8      | mmol/L   | 3.5      | 5.0      |        | 2024-02-01
        S-2     | K        | 6.2      | mmol/L   | 3.5      | 5.0      |        | 2024-02-01
        S-3     | K        | 7.5      | mmol/L   | 3.5      | 5.0      |        | 2024-02-01
        S-1     | ALT      | 400      | U/L      | 0        | 40       | Y      | 2024-01-01
        S-1     | ALT      | 40       | U/L      | 0        | 40       |        | 2024-01-20
        S-1     | BILI     | 50       | umol/L   | 0        | 20       |        | 2024-01-20
        S-2     | ALT      | 120      | U/L      | 0        | 40       |        | 2024-02-01
        S-2     | BILI     | 40       | umol/L   | 0        | 20       |        | 2024-02-03
    """
    cut = data_of(DM=DM, LB=results)
    shifts = (
        labs.grade_table(cut, POOLED).results.query("statistic == 'subjects'").set_index(["section", "row"])["value"]
    )
    assert shifts["Hypokalemia"].to_dict() == {"": 2, labs.WORSE: 1, "Baseline 0, worst 3": 1}
    assert shifts["Hyperkalemia"].to_dict() == {
        "": 2,
        labs.WORSE: 1,
        "Baseline 1, worst 0": 1,
        "No baseline, worst 3": 1,
    }
    assert list(numbers(labs.liver_table(cut, POOLED)).values()) == [2, 1, 0, 1, 0, 1]


@pytest.mark.slow
def test_the_edish_plot_is_in_the_pdf_and_the_rtf(tmp_path):
    results = """
        USUBJID | LBTESTCD | LBSTRESN | LBSTNRHI | LBDTC
        S-2     | ALT      | 200      | 40       | 2024-02-01
        S-2     | BILI     | 60       | 20       | 2024-02-01
    """
    report = make_report(data_of(DM=DM, LB=results), None, POOLED)
    document = report_document(report, report_text(report))
    write_pdf(tmp_path / "report.pdf", document)
    write_rtf(tmp_path / "report.rtf", document)
    texts = [page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages]
    (plot,) = (text for text in texts if "Peak bilirubin (× ULN)" in text)
    assert "S-2" in plot and "All subjects (N = 1)" in plot
    assert (tmp_path / "report.rtf").read_text().count(r"\pngblip") == 1


def test_qtcf_bands():
    ecgs = """
        USUBJID | EGTESTCD | EGSTRESN | EGBLFL | EGDTC
        S-1     | QTCF     | 510      | Y      | 2024-01-01
        S-1     | QTCF     | 450      |        | 2024-02-01
        S-2     | QTCF     | 420      | Y      | 2024-01-01
        S-2     | QTCF     | 481      |        | 2024-02-01
    """
    assert numbers(qtc_table(data_of(DM=DM, EG=ecgs), POOLED)) == {
        "Highest QTcF after baseline": 2,
        "Over 450 ms": 1,
        "Over 480 ms": 1,
        "Over 500 ms": 0,
        "Largest rise from baseline": 2,
        "Over 30 ms": 1,
        "Over 60 ms": 1,
    }


def test_what_could_not_be_examined_is_said():
    unclear = "USUBJID | AETERM | AESTDTC | AESER\nS-1 | RASH | 2024-02-01 | PERHAPS\nS-2 | RASH | 2024-02-01 | N"
    calls = "USUBJID | REMARK\nS-2 | Patient died at home"
    assert [sentence.rpartition(": ")[2] for sentence in caveats(data_of(DM=DM, AE=unclear, CALLS=calls))] == [
        "CALLS.",
        "1 in AE.",
        "S-2 (CALLS).",
    ]
    assert caveats(data_of(DM=DM, AE=NOW)) == []
