"""The reconciliation through the flow: its listing, its notes, and what the overview counts."""

import re

import pytest

from tests.studies import DM, FLAG, NOTES, Study, init
from tests.support import table

AMBER = "FFFFD966"
AE = table("""
    USUBJID | AESEQ | AETERM    | AESER | AESTDTC    | AEOUT
    S-01    | 1     | Pneumonia | Y     | 2024-01-03 | RECOVERED
    S-02    | 1     | Syncope   | Y     | 2024-01-04 | RECOVERED
    S-03    | 1     | Stroke    | Y     | 2024-01-20 | FATAL
""")
CASES = table("""
    Case Number | Subject ID | Event Term | Onset Date  | Event Outcome
    C-1         | S-01       | Pneumonia  | 03-Jan-2024 | 1
    C-2         | S-02       | Syncope    | 05-Jan-2024 | 1
    C-3         | S-03       | Stroke     | 20-Jan-2024 | 5
""")


def deaths_and_serious(result):
    return result.priorities["New deaths"].records, result.priorities["New serious events"].records


def listed_to_date(study, cut):
    page = study.output(cut, "index.html").read_text("utf-8")
    return int(re.search(r"serious event to date \((\d+) record", page)[1])


@pytest.mark.slow
def test_three_rounds(tmp_path):
    study = Study(tmp_path / "study")
    (study.path / "study.yaml").unlink()
    init(study.path, study.land("20240201", AE=AE[:2], PV=CASES))
    assert "kind: safety cases" in (study.path / "study.yaml").read_text("utf-8")
    study.configure(output={"formats": ["xlsx"]})

    # The death that only the safety database has is a priority, and the two events that both have count once.
    result = study.run_steps()
    assert deaths_and_serious(result) == (1, 3)
    assert result.not_examined == {} and listed_to_date(study, "20240201") == 3
    listing = study.workbook("reconciliation")
    assert listing.column("Result", "Event") == {
        "Pneumonia": "Agrees",
        "Syncope": "Differs",
        "Stroke": "Only in safety",
    }
    amber = [(row["Event"].value, name) for row, name in listing.coloured() if row[name].fill.fgColor.rgb == AMBER]
    assert amber == [("Syncope", name) for name in ("Result", "Onset: EDC", "Onset: Safety")] + [("Stroke", "Result")]
    listing.note("Event", Syncope="Accepted", Stroke="Asked the site").complete()
    findings = study.workbook("findings")
    assert set(findings.column("Subject", "Rule")) == {"sae_differs", "sae_only_in_safety"}
    findings.note("Rule", sae_differs="Accepted").complete()

    # The EDC gets the death too. Another order and spelling leave the accepted difference quiet.
    study.land("20240301", AE=AE[::-1], PV=CASES[::-1].replace("05-Jan-2024", "2024-01-05"))
    study.workbook("pv").complete()
    study.workbook("ae").complete()
    result = study.run_steps()
    assert deaths_and_serious(result) == (0, 0)
    assert listed_to_date(study, "20240301") == 3
    listing = study.workbook("reconciliation")
    assert listing.column(NOTES, "Event") == {"Syncope": "Accepted", "Stroke": "Asked the site"}
    assert listing.to_review("Event") == {"Stroke"}
    assert study.workbook("findings").column(FLAG, "Rule")["sae_differs"] == "N"

    study.land("20240401", AE=AE, PV=CASES.replace("05-Jan-2024", "06-Jan-2024"))
    study.run_steps()
    finding = study.workbook("findings").row("sae_differs", "Rule")
    assert (finding[FLAG].value, finding[NOTES].value) == ("Y", "Accepted")
    assert finding["Message"].value == "Onset: '2024-01-04' in the EDC, but '2024-01-06' in the safety database."


@pytest.mark.slow
def test_a_safety_source_with_its_own_ids_and_an_older_delivery(tmp_path):
    study = Study(tmp_path / "study", sources=["safety"], output={"formats": ["xlsx"]})
    study.land("safety/20240110", PV=CASES[:2].assign(**{"Subject ID": ["01", "02"]}))
    study.land("20240201", AE=AE, DM=DM)
    assert deaths_and_serious(study.run_steps()) == (1, 3)
    listing = study.workbook("reconciliation")
    assert listing.column("Result", "Subject") == {"S-01": "Agrees", "S-02": "Differs", "S-03": "Not yet due"}
    assert any("PV as of 2024-01-10" in str(text) for _, text in listing.table("About"))
