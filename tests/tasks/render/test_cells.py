import numpy as np
import pyarrow as pa
from openpyxl import load_workbook

from cutreview.schemas.tracked import Part, TrackedColumn
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.ingest.readers.workbook import read_sheets
from cutreview.tasks.render.xlsx.book import Book


def saved(path, values, **options):
    book = Book()
    book.add_sheet("A", [TrackedColumn("KIT", "KIT", (Part(pa.array(values, TEXT)),), **options)])
    book.save(path)
    return path


def test_long_whole_numbers_are_shown_whole(tmp_path):
    values = ["100120000001", "123456789012345", "2.5"]
    sheet = load_workbook(saved(tmp_path / "a.xlsx", values, numbers=np.array(values, dtype=float))).active
    cells = [(cell.value, cell.number_format) for cell in sheet["A"][1:]]
    assert cells == [(100120000001, "0"), (123456789012345, "0"), (2.5, "General")]
    assert sheet.column_dimensions["A"].width > 15


def test_text_that_looks_like_an_escape_stays(tmp_path):
    values = ["_x0041_x0042_x0043_", "<_x0041"]
    assert read_sheets(saved(tmp_path / "a.xlsx", values).read_bytes())["A"][1:] == [[value] for value in values]
