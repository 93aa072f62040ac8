"""Printed listings have the main columns, and hide no change in the others."""

from pypdf import PdfReader

from tests.studies import AE, edited

WIDE = AE.assign(**{f"AEEXTRA{number}": f"detail number {number}" for number in range(12)})


def printed(study, listing):
    pages = PdfReader(study.output("20240201", f"*_{listing}_*.pdf")).pages
    return [" ".join(page.extract_text().split()) for page in pages]


def test_the_main_columns_fit_one_page_and_a_change_in_another_is_reported(study):
    listings = {
        "main": {"dataset": "AE"},
        "all": {"dataset": "AE", "print_columns": "all"},
        "named": {"dataset": "AE", "print_columns": ["USUBJID", "AESEV"]},
    }
    study.configure(output={"formats": ["pdf", "html"], "print_columns": "main"}, listings=listings)
    study.land("20240101", ae=WIDE)
    study.land("20240201", ae=edited(WIDE, "RASH", AEEXTRA3="corrected"))
    study.run_steps()

    (main,) = printed(study, "main")
    assert "RASH" in main and "detail number 3" in main and "corrected" in main
    assert "detail number 4" not in main and "Not all columns are printed" in main
    (named,) = printed(study, "named")
    assert "RASH" not in named and "corrected" in named
    assert "detail number 4" in "".join(printed(study, "all"))
    assert "detail number 4" in study.output("20240201", "*_main_*.html").read_text("utf-8")


def test_a_form_with_one_column_per_measurement_is_printed_whole(study):
    study.configure(output={"formats": ["pdf"], "print_columns": "main"}, listings={"vs": {"dataset": "VS"}})
    study.land("20240201", vs=AE[["USUBJID"]].assign(VISIT="WEEK 1", SYSBP="131", DIABP="87"))
    study.run_steps()
    (page,) = printed(study, "vs")
    assert "131" in page and "87" in page
