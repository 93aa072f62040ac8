"""How a value is read does not depend on the other rows, or on the program that wrote the file."""

import csv
import datetime as dt
import os

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from cutreview.schemas.profile import StudyProfile
from cutreview.tasks import CutreviewError, compare, read_dataset
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.dates import day_range, moment_range, sas_dates, to_iso
from cutreview.tasks.diff.files import FileComparison

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def compared(old, new, keys=(), **reading):
    return FileComparison(old, new, list(keys), StudyProfile(study="S", read=reading), lambda name: None)


def counts(comparison):
    (dataset,) = comparison.counts().values()
    assert dataset.columns_added == dataset.columns_removed == []
    return dataset.new, dataset.updated, dataset.deleted


def written(path, *values, delimiter=",", name="X", other="a"):
    rows = [["USUBJID", name, "OTHER"], *([f"S{row}", value, other] for row, value in enumerate(values))]
    if path.suffix == ".xlsx":
        book = Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, delimiter=delimiter).writerows(rows)
    return path


@pytest.mark.parametrize(
    ("case", "expected"),
    {
        "compact-partial-dates": (1, 0, 0),
        "decimal-settled-later": (1, 0, 0),
        "decimal-or-thousands": (1, 0, 0),
        "backslash-quote": (0, 0, 0),
        "utf16-bom-per-field": (0, 1, 0),
        "sas-far-dates": (0, 0, 0),
        "parquet-time-units": (0, 0, 0),
        "excel-time-drift": (0, 0, 0),
        "xpt-null-padding": (0, 0, 0),
    }.items(),
)
def test_cases(samples, case, expected):
    old, new = (next((samples / "cases/reading" / case / cut).iterdir()) for cut in ("old", "new"))
    assert counts(compared(old, new)) == expected
    assert counts(compared(new, old)) == expected[::-1]
    summary = compare(read_dataset(old), read_dataset(new)).summary()
    assert (summary["new"], summary["updated"], summary["deleted"]) == expected


def test_what_the_cases_read_as(samples):
    cases = samples / "cases/reading"
    assert read_dataset(cases / "compact-partial-dates/new/ae.csv")["AESTDAT"].tolist()[2:] == ["2024-05-10", "2024-06"]
    assert read_dataset(cases / "decimal-or-thousands/new/lb.csv")["density"].tolist() == [1.015, 1.02, 1.01]
    with pytest.warns(UserWarning, match="density was kept as text. '1,015' is ambiguous"):
        assert read_dataset(cases / "decimal-or-thousands/old/lb.csv")["density"].tolist() == ["1,015", "1,020"]
    with pytest.raises(CutreviewError, match=r"row 22: .*ends in zeros"):
        read_dataset(cases / "xpt-half-copied/new/ae.xpt")
    heights = read_dataset(samples / "edc/redcap/decimal-comma-and-dot/data.csv")
    assert heights["height_dot"].equals(heights["height_comma"])
    assert heights["weight_dot"].equals(heights["weight_comma"])


MARKED = ["7", "1.5", "1.015", "2.500", "1,015", "2,500", "1,2", "1,20", "0,9", "1,234.5", "1.234,5", "1.234.567"]


NUMBERS = [*MARKED, "1,2,3", "007", "(5)", "−0,5", "1 234", "１２", ".", "NA", "<5", "12345678901234567", "1,5E+03", ""]


DATES = ["20240317", "202406", "2024", "202403171052", "2024-03-17", "2024-03--", "17MAR2024", "UN UNK 2019", "45322"]


TEXTS = ['2" long', 'a, "b"', "it's", "'quoted'", "C:\\data\\", "two\nlines", "é", "Total", "a;b"]


CELLS = [3.125, 4.5, 6000, dt.datetime(2024, 3, 17), dt.datetime(2024, 3, 17, 8, 30)]


@pytest.mark.slow
@settings(max_examples=int(os.environ.get("CUTREVIEW_TEST_EXAMPLES", "100")))
@given(
    st.sampled_from([NUMBERS, MARKED, DATES, NUMBERS + DATES + TEXTS + CELLS]).flatmap(
        lambda pool: st.tuples(*[st.lists(st.sampled_from(pool), min_size=1, max_size=3)] * 2)
    ),
    st.sampled_from([",", ",", ";", "\t", "xlsx"]),
    st.sampled_from(["X", "AESTDAT"]),
    st.sampled_from(["a", "70.5", "70,5", "1.070,5"]),
    st.sampled_from([{}, {}, {"decimal": "comma"}, {"decimal": "point", "date_order": "mdy", "date_origin": "sas"}]),
)
def test_adding_rows_never_changes_the_others(tmp_path_factory, values, delimiter, name, other, reading):
    folder = tmp_path_factory.getbasetemp()
    first, added = values
    suffix = "xlsx" if delimiter == "xlsx" else "csv"
    options = {"delimiter": delimiter[0], "name": name, "other": other}
    old = written(folder / f"old.{suffix}", *first, **options)
    new = written(folder / f"new.{suffix}", *first, *added, **options)
    try:
        comparison = compared(old, new, **reading)
    except CutreviewError as error:
        assert "read.d" in error.fix  # Refused as ambiguous, with the setting that settles it.
    else:
        assert counts(comparison) == (len(added), 0, 0)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (["1,2", "1,4"], ["1,4", "1,2", "0,9"]),
        (["1,015", "1,020"], ["1,016", "1,21", "0,9"]),
        (["1,5", "0,5"], ["1.500,0", "500"]),
        (["1.015", "5"], ["1.016", "5.000", "1.234,5"]),
        (["31/01/2024", "01/02/2024"], ["30/01/2024", "02/01/2024", "a", "b", "c"]),
    ],
)
def test_a_real_change_shows_while_a_column_is_settled(tmp_path, old, new):
    comparison = compared(written(tmp_path / "a.csv", *old), written(tmp_path / "b.csv", *new))
    assert counts(comparison) == (len(new) - 2, 2, 0)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("values", "other", "expected"),
    [
        (["1,015", "0,5"], "70.5", [1.015, 0.5]),
        (["1,015", "2.5"], "0,5", [1015, 2.5]),
        (["1.015", "1.020"], "1.234,5", [1.015, 1.02]),
        (["1.015", "1.234,5"], "70.5", [1015, 1234.5]),
        (["1.500", "980"], "70.5", ["1.500", "980"]),
        (["1,2", "1,3"], "0,5", ["1,2", "1,3"]),
        (["0,1", "0,1,2"], "a", ["0,1", "0,1,2"]),
        (["0,5", "NEGATIVE"], "70.5", ["0.5", "NEGATIVE"]),
    ],
)
def test_the_decimal_mark_is_decided_for_each_column(tmp_path, suffix, values, other, expected):
    assert read_dataset(written(tmp_path / f"lb.{suffix}", *values, other=other))["X"].tolist() == expected


def test_number_cells_are_not_rewritten_and_do_not_decide_the_style(tmp_path):
    assert read_dataset(written(tmp_path / "a.xlsx", 1.015, "1.234,5"), decimal="comma")["X"].tolist() == [
        1.015,
        1234.5,
    ]
    assert read_dataset(written(tmp_path / "a.xlsx", 980, "1.500"))["X"].tolist() == ["980", "1.500"]
    assert read_dataset(written(tmp_path / "a.xlsx", 1.5, "1,015"))["X"].tolist() == ["1.5", "1,015"]


def test_the_far_end_of_the_sas_calendar():
    days = {745153: "4000-02-28", 745154: "4000-03-01", 2206123: "8000-03-01", 2936547: "9999-12-31"}
    assert sas_dates(np.array([*days, 2936549.0]), "date").to_pylist() == [*days.values(), "9999-12-31"]
    assert sas_dates(np.array([253717747199.0]), "datetime").to_pylist() == ["9999-12-31T23:59:59"]


def test_partial_dates_and_times():
    text = pa.array(["2019-03--", "2019----", "2019-UN", "2019-03--T10:00", "2019-"], TEXT)
    assert to_iso(text).to_pylist() == ["2019-03", "2019", "2019", "2019-03--T10:00", "2019-"]
    assert (day_range(text).latest - day_range(text).earliest)[:4].tolist() == [30, 364, 364, 30]
    moments = moment_range(pa.array(["1970-01-01T08", "1970-01-01T08:30", "1970-01-02", "1970-01-01T-:30", None], TEXT))
    assert (moments.earliest * 86400).round()[:4].tolist() == [28800, 30600, 86400, 0] and moments.missing[4]
    assert (moments.latest * 86400).round()[:4].tolist() == [32399, 30659, 172799, 86399]
