import datetime as dt

import pytest
from openpyxl import Workbook

from cutreview.schemas.profile import StudyProfile
from cutreview.tasks import CutreviewError, read_dataset
from cutreview.tasks.ingest.transfer import read_transfer
from tests.tasks.ingest.support import CLEAN, EXPECTED, HEADER, read

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_a_workbook_has_one_dataset_per_sheet(tmp_path):
    book = Workbook()
    book.active.title = "Notes"
    book.active.append(["Exported for review"])
    sheet = book.create_sheet("lb")
    for row in (["Laboratory report"], [], HEADER.split(",")):
        sheet.append([None, *row])
    sheet.append([None, "00008", "Hémoglobine", 1234.5, dt.datetime(2024, 1, 31)])
    sheet.append([None, "00009", "None", "-0.25", "01 Feb 2024"])
    other = book.create_sheet("AE")
    for row in (["USUBJID", "X", "Y"], ["1", "#N/A", "=1+1"]):
        other.append(row)
    book.save(tmp_path / "transfer.xlsx")
    assert read_dataset(tmp_path / "transfer.xlsx", name="LB").to_numpy().tolist() == EXPECTED
    assert read_dataset(tmp_path / "transfer.xlsx", name="AE").to_numpy().tolist() == [["1", "#N/A", "=1+1"]]
    with pytest.raises(CutreviewError, match="damaged, truncated"):
        read(tmp_path, (tmp_path / "transfer.xlsx").read_bytes()[:3000], "half.xlsx")
    other["XFD1048576"] = "stray"
    book.save(tmp_path / "transfer.xlsx")
    with pytest.raises(CutreviewError, match="XFD1048576: this cell is far outside"):
        read_dataset(tmp_path / "transfer.xlsx")


def test_a_text_file_named_xls(tmp_path):
    assert read(tmp_path, CLEAN.replace(",", "\t"), "lb.xls").to_numpy().tolist() == EXPECTED


def test_times_in_a_workbook_are_read_as_finely_as_they_are_shown(tmp_path):
    book = Workbook()
    book.active.append(["USUBJID", "AT"])
    for row, (days, shown) in enumerate(
        [(0.5 - 6e-8, "hh:mm"), (0.5 + 0.25 / 86400, "hh:mm:ss.00"), (1.25, "h:mm")], 2
    ):
        book.active.append([f"S{row}", days])
        book.active.cell(row, 2).number_format = shown
    book.save(tmp_path / "pc.xlsx")
    assert read_dataset(tmp_path / "pc.xlsx")["AT"].tolist() == ["12:00:00", "12:00:00.250000", "06:00:00"]


def read_sheets_with(tmp_path, header_row):
    book = Workbook()
    sheets = {
        "Notes": [["Exported for review"]],
        "AE": [["Adverse events"], [], ["USUBJID", "AETERM"], ["S1", "Rash"]],
        "DM": [["USUBJID", "SAFFL", "ITTFL"], ["S1", "Y", "Y"], ["S2", "Y", "Y"]],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "transfer.xlsx")
    profile = StudyProfile(study="S", datasets={"AE": {"read": {"header_row": header_row}}})
    return read_transfer(tmp_path, profile).datasets


def test_the_settings_of_one_sheet_are_not_applied_to_the_others(tmp_path):
    datasets = read_sheets_with(tmp_path, header_row=3)
    assert {name: len(dataset.frame) for name, dataset in datasets.items()} == {"AE": 1, "DM": 2}
    assert datasets["AE"].remarks == ("transfer.xlsx: Sheet 'Notes' does not look like a dataset and was left out.",)


def test_a_header_row_below_the_end_of_its_sheet_is_explained(tmp_path):
    with pytest.raises(CutreviewError, match=r"transfer\.xlsx, sheet 'AE': it has no row 9.*\nFix: .*read.header_row"):
        read_sheets_with(tmp_path, header_row=9)
