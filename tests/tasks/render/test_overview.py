import shutil

import pytest
from openpyxl import load_workbook

from tests.readers import html_cells, pdf_text, rtf_cells, squeezed
from tests.studies import AE, DM, GREEN, Study, added, edited, without
from tests.support import table

LB = table("""
    STUDYID | USUBJID | LBSEQ | LBTESTCD | LBTEST | VISITNUM | LBDTC      | LBSTRESN | LBSTRESU | LBSTNRLO | LBSTNRHI
    S       | S-01    | 1     | ALT      | Alt<   | 1        | 2023-12-31 | 20       | U/L      | 7        | 45
    S       | S-01    | 2     | ALT      | Alt<   | 2        | 2024-01-15 | 30       | U/L      | 7        | 45
    S       | S-01    | 3     | ALT      | Alt<   | 3        | 2024-02-15 | 3        | U/L      | 7        | 45
    S       | S-03    | 1     | ALT      | Alt<   | 1        | 2024-01-02 | 90       | U/L      | 7        | 45
""")
FALL = {"AETERM": "FALL", "AEDECOD": "Fall", "AESER": "Y", "AESTDTC": "2024-01-20"}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    rule = {"title": "Ended", "dataset": "AE", "becomes": {"AEENDTC": {"missing": False}}}
    study = Study(
        tmp_path_factory.mktemp("overview") / "study",
        patient_profiles={"formats": ["html", "xlsx", "rtf", "pdf"], "only_changed": True},
        overview={"priorities": [rule]},
    )
    first, people = added(edited(AE, "COUGH", AEENDTC="2023-01-01"), **FALL), DM.assign(DTHFL=None)
    study.land("20240201", ae=first, dm=people, lb=LB.drop(index=2))
    study.land("20240215", ae=edited(first, "NAUSEA", AESEV="MILD"), dm=people, lb=LB.drop(index=2))
    last = edited(edited(without(first, "FALL"), "NAUSEA", AESEV="SEVERE", AEENDTC="2024-01-01"), "SYNCOPE", AESER="N")
    last = added(last, USUBJID="S-02", AETERM="STROKE", AEDECOD="Stroke", AESER="Y", AESTDTC="2024-02-20")
    study.land(
        "20240301", ae=last, dm=people.assign(DTHFL=[None, "Y", None]), lb=LB.replace({"LBSTRESN": {"30": "300"}})
    )
    study.run_steps()
    return study.path / "outputs/20240301"


@pytest.fixture
def page(browser, outputs):
    page = browser.new_page()
    page.on("pageerror", lambda error: pytest.fail(str(error)))
    page.goto((outputs / "index.html").as_uri())
    return page


def texts(page, rows):
    return [[cell[0] for cell in row] for row in html_cells(page, rows)]


def test_look_at_these_first(page):
    lists = {
        details.locator("summary").inner_text().rpartition(" (")[0]: [
            squeezed(cell).split(",")[0] for cell in details.locator("td:nth-child(4)").all_text_contents()
        ]
        for details in page.locator("details[id^=first]").all()
    }
    assert lists == {
        "New deaths": ["Age 55"],
        "New serious events": ["STROKE"],
        "New or worsened grade 3 or 4 labs": ["Alt<"],
        "Raised severity": ["NAUSEA"],
        "Serious changed to non-serious": ["SYNCOPE"],
        "Deleted serious events": ["FALL"],
        "Newly out-of-range labs": ["Alt<", "Alt<"],
        "Ended": ["NAUSEA"],
    }


def test_the_first_screen_has_each_urgent_subject_once_and_the_rest_is_folded(page):
    rows = page.locator("#subjects tbody tr").all()
    why = {row.locator("td").first.inner_text(): row.locator("td:nth-child(2) div").all_inner_texts() for row in rows}
    assert list(why) == ["S-02", "S-01"]
    assert why["S-02"][0] == "New deaths" and "Newly out-of-range labs" not in why["S-01"]
    assert page.locator("table:visible").count() == 1
    page.locator("nav").get_by_role("link", name="Changes").click()
    assert page.locator("#changes table").first.is_visible()


def test_each_links_to_its_row_and_its_subject(page):
    page.locator("a.card", has_text="Deleted serious events").click()
    page.locator("details[id^=first]").get_by_role("link", name="FALL").click()
    assert texts(page, "tr.target")[0][:4] == ["Deleted", "S-01", "9", "FALL"]
    page.go_back()
    page.locator("#subjects").get_by_role("link", name="S-02").click()
    assert page.inner_text("h1") == "Patient profile: S-02"


def test_an_updated_record_has_its_values_at_each_cut(page):
    page.locator("a.card", has_text="Raised severity").click()
    page.locator("details[open]").get_by_role("button").click()
    assert texts(page, "dialog tr") == [
        ["Cut", "Severity", "End"],
        ["20240201", "MODERATE", "(blank)"],
        ["20240215", "MILD", "(blank)"],
        ["20240301", "SEVERE", "2024-01-01"],
    ]


def test_changes_findings_and_incidence(page):
    for section in ("Changes", "Findings", "Incidence"):
        page.locator("nav").get_by_role("link", name=section).click()
    assert texts(page, "#changes .scroll tbody tr")[0][:6] == ["AE", "6", "1", "2", "1", "0"]
    assert page.locator("svg text", has_text="20240215").count() == 1
    page.locator("#other-findings summary").click()
    assert [(row[0], row[2].partition(" (")[0]) for row in texts(page, ".findings tbody tr")] == [
        ("S-01", "New. An end before its start"),
        ("S-03", "An end before its start"),
    ]
    rows = {row[0]: row[1:] for row in texts(page, "#incidence tr")}
    assert rows["Any event"] == ["1 (50.0%)", "1 (100.0%)", "2 (66.7%)"]
    assert (rows["Stroke"], rows["Fall"], "Cough" in rows) == (
        ["1 (50.0%)+1", "0", "1 (33.3%)+1"],
        ["0", "0-1", "0-1"],
        False,
    )


@pytest.mark.parametrize(
    ("source", "settings", "expected"),
    [
        (["sdtm/ae.xpt", "sdtm/dm.xpt"], {}, {"Placebo": 65, "Xanomeline High Dose": 76, "Xanomeline Low Dose": 77}),
        (
            ["adam/adae.xpt", "adam/adsl.xpt"],
            {},
            {"Placebo": 65, "Xanomeline High Dose": 76, "Xanomeline Low Dose": 77},
        ),
        (["sdtm/ae.xpt", "sdtm/dm.xpt"], {"blinded": True}, {}),
    ],
)
def test_the_pilots_incidence(data, study, browser, source, settings, expected):
    study.configure(output={"formats": []}, **settings)
    for name in source:
        shutil.copy(data / "pilot/2013" / name, study.land("20130101"))
    study.run_steps()
    page = browser.new_page()
    page.goto(study.output("20130101", "index.html").as_uri() + "#incidence")
    header, any_event = texts(page, "#incidence tr")[:2]
    found = {arm.partition(" (N")[0]: int(cell.split()[0]) for arm, cell in zip(header[1:], any_event[1:], strict=True)}
    assert found == {**expected, "All subjects": 218}
    assert ("Xanomeline" in page.content()) == bool(expected)


@pytest.mark.parametrize("blinded", [True, False])
def test_a_blinded_profile_says_that_the_treatment_changed_and_not_to_what(study, blinded):
    study.configure(blinded=blinded, output={"formats": []}, patient_profiles={"formats": ["html", "xlsx"]})
    for cut, arm, dose in (("20240101", "Oldomab", 111.5), ("20240201", "Newomab", 222.5)):
        arms = dict.fromkeys(("ARM", "ARMCD", "ACTARM", "ACTARMCD"), arm)
        doses = DM[["STUDYID", "USUBJID"]].assign(EXSEQ=1, EXTRT="Oldomab", EXDOSE=dose, EXSTDTC="2024-01-01")
        study.land(cut, dm=DM.assign(**arms), ex=doses, ae=AE.assign(TRTA=arm))
    study.run_steps()
    page = study.output("20240201", "patients/S-01.html").read_text("utf-8")
    cells = str([list(sheet.values) for sheet in load_workbook(study.output("20240201", "patients/S-01.xlsx"))])
    for text in (page, cells):
        assert [word in text for word in ("Oldomab", "Newomab", "111.5", "222.5")] == [not blinded] * 4
        assert [f"{name}: (blinded)" in text for name in ("ACTARMCD", "EXDOSE", "TRTA")] == [blinded] * 3


def test_only_changed_subjects_get_a_profile_and_the_index_says_which(browser, outputs):
    assert {path.stem for path in (outputs / "patients").iterdir()} == {"S-01", "S-02", "index"}
    page = browser.new_page()
    page.goto((outputs / "patients/index.html").as_uri())
    assert [row[:5] for row in texts(page, "tbody tr")] == [
        ["S-02", "1", "2", "", "DM, AE"],
        ["S-01", "1", "2", "1", "AE, LB"],
        ["S-03", "", "", "", ""],
    ]


def test_a_patient_profile_in_all_four_formats(browser, outputs, libreoffice, tmp_path):
    page = browser.new_page()
    page.goto((outputs / "patients/S-01.html").as_uri())
    assert page.locator("h2").all_inner_texts() == [
        *("Demographics", "Timeline", "Laboratory plots", "Adverse Events", "Laboratory Test Results")
    ]
    web = html_cells(page, "tbody tr")
    assert [cell[0] for cell in web[2]][:7] == [
        "Updated",
        "NAUSEA",
        "Nausea",
        "2024-01-08",
        "8",
        "2024-01-01 was: (blank)",
        "1",
    ]
    assert [row[3][0] for row in web[-3:]] == ["-1", "15", "46"]
    assert [page.locator(f"svg .{name}").count() for name in ("range", "new", "updated", "deleted")] == [1, 3, 4, 3]
    assert rtf_cells(shutil.copy(outputs / "patients/S-01.rtf", tmp_path / "S-01.rtf"), libreoffice) == web
    text = squeezed(pdf_text(outputs / "patients/S-01.pdf"))
    assert all(squeezed(" ".join(cell[0] for cell in row)) in text for row in web)
    assert "Timeline" in text and "Alt< (U/L)" in text
    book = load_workbook(outputs / "patients/S-01.xlsx")
    assert book.sheetnames[:3] == ["DM", "AE", "LB"]
    assert [cell.fill.fgColor.rgb == GREEN for cell in book["LB"]["B"][1:]] == [False, False, True]
