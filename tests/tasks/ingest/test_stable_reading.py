"""How a value is read does not depend on the other rows, or on the program that wrote the file."""

import csv
import datetime as dt
import json
import os

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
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
    (own,) = comparison.counts().values()
    assert own.columns_added == own.columns_removed == []
    return own.new, own.updated, own.deleted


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


def read(tmp_path, content, name="ae.csv", **options):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_dataset(tmp_path / name, **options)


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
    assert heights["height_dot"].equals(heights["height_comma"]) and heights["weight_dot"].equals(
        heights["weight_comma"]
    )


MARKED = ["7", "1.5", "1.015", "2.500", "1,015", "2,500", "1,2", "1,20", "0,9", "1,234.5", "1.234,5", "1.234.567"]
NUMBERS = [*MARKED, "1,2,3", "007", "(5)", "−0,5", "1 234", "１２", ".", "NA", "<5", "12345678901234567", "1,5E+03", ""]
DATES = ["20240317", "202406", "2024", "202403171052", "2024-03-17", "2024-03--", "17MAR2024", "UN UNK 2019", "45322"]
DATES += ["31/01/2024", "01/02/2024", "01/02/24", "31-Jan-24", "2024-03-17 00:00:00", "2024-03-17T08:30", "?", "."]
TEXTS = ['2" long', 'a, "b"', "it's", "'quoted'", "C:\\data\\", "two\nlines", "é", "Total", "a;b"]
CELLS = [3.125, 4.5, 6000, dt.datetime(2024, 3, 17), dt.datetime(2024, 3, 17, 8, 30)]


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
    folder, (first, added) = tmp_path_factory.getbasetemp(), values
    suffix, options = (
        "xlsx" if delimiter == "xlsx" else "csv",
        {"delimiter": delimiter[0], "name": name, "other": other},
    )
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
def test_the_decimal_mark_is_a_matter_of_the_column(tmp_path, suffix, values, other, expected):
    assert read_dataset(written(tmp_path / f"lb.{suffix}", *values, other=other))["X"].tolist() == expected


def test_number_cells_are_neither_respelt_nor_taken_as_a_sign(tmp_path):
    assert read_dataset(written(tmp_path / "a.xlsx", 1.015, "1.234,5"), decimal="comma")["X"].tolist() == [
        1.015,
        1234.5,
    ]
    assert read_dataset(written(tmp_path / "a.xlsx", 980, "1.500"))["X"].tolist() == ["980", "1.500"]
    assert read_dataset(written(tmp_path / "a.xlsx", 1.5, "1,015"))["X"].tolist() == ["1.5", "1,015"]


ROWS = [["1", "Crohn's, mild", 'a "b"'], ["2", "Rash", "C:\\data\\"]]


@pytest.mark.parametrize(
    "content",
    [
        "'SUBJID','AETERM','NOTE'\n'1','Crohn''s, mild','a \"b\"'\n'2','Rash','C:\\data\\'\n",
        "SUBJID,AETERM,NOTE\n1,'Crohn''s, mild',a \"b\"\n2,Rash,C:\\data\\\n",
        "SUBJID,AETERM,NOTE\n1,'Crohn\\'s, mild',a \"b\"\n2,Rash,C:\\data\\\n",
        '"SUBJID","AETERM","NOTE"\n"1","Crohn\'s, mild","a \\"b\\""\n"2","Rash","C:\\data\\"\n',
        'SUBJID,AETERM,NOTE\n1,"Crohn\'s, mild","a ""b"""\n2,Rash,"C:\\data\\"\n',
    ],
)
def test_ways_of_quoting(tmp_path, content):
    frame = read(tmp_path, content)
    assert (list(frame.columns), frame.to_numpy().tolist()) == (["SUBJID", "AETERM", "NOTE"], ROWS)


def test_quotes_that_belong_to_the_text_stay(tmp_path):
    frame = read(tmp_path, "SUBJID,A,B\n1,'itchy',5' 2''\n2,'tis,the patients'\n")
    assert frame.to_numpy().tolist() == [["1", "'itchy'", "5' 2''"], ["2", "'tis", "the patients'"]]


def test_an_odd_row_does_not_change_how_the_others_are_read(tmp_path):
    from_r = '"","USUBJID","N","NOTE"\n"7","1",NA,"NA"\n"3","2",3,"x, "\n'
    assert read(tmp_path, from_r).astype(object).fillna("").iloc[0].tolist() == ["1", "", "NA"]
    two_encodings = "USUBJID,X\n1,é\n".encode() + "2,à côté\n".encode("cp1252")
    assert read(tmp_path, two_encodings)["X"].tolist() == ["é", "à côté"]


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("lost", [40, 100, 600])
def test_a_copy_that_ends_in_zeros_is_refused(tmp_path, version, lost):
    frame = pd.DataFrame({"N": np.arange(20.0), "TERM": ["x" * 72, *["Rash"] * 19]})
    pyreadstat.write_xport(frame, tmp_path / "a.xpt", file_format_version=version)
    for name, whole in (("a.xpt", (tmp_path / "a.xpt").read_bytes()), ("a.csv", b"A,B\n" + b"1,Rash\n" * 900)):
        with pytest.raises(CutreviewError, match="ends in zeros"):
            read(tmp_path, whole[:-lost] + bytes(lost), name)


def test_zeros_that_are_values_stay(tmp_path):
    for frame in (pd.DataFrame({"N": [1.0] + [0.0] * 19}), pd.DataFrame({"ID": ["a       ", "b"] * 5, "N": 0.0})):
        pyreadstat.write_xport(frame, tmp_path / "a.xpt", file_format_version=5)
        assert read_dataset(tmp_path / "a.xpt")["N"].tolist() == frame["N"].tolist()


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


def test_int96_timestamps_do_not_wrap(tmp_path):
    table = pa.table({"AT": pa.array([dt.datetime(9999, 12, 31, 23, 59), dt.datetime(1600, 1, 1)], pa.timestamp("us"))})
    pq.write_table(table, tmp_path / "a.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
    assert read_dataset(tmp_path / "a.parquet")["AT"].tolist() == ["9999-12-31T23:59:00", "1600-01-01T00:00:00"]


def test_thousands_in_dataset_json(tmp_path):
    columns = [{"name": "N", "dataType": "decimal"}, {"name": "T", "dataType": "string"}]
    document = {"records": 2, "columns": columns, "rows": [["1,234.5", "1,234.5"], ["1,000", "x"]]}
    assert read(tmp_path, json.dumps(document), "lb.json").to_numpy().tolist() == [[1234.5, "1,234.5"], [1000, "x"]]


@pytest.mark.parametrize(
    ("name", "python", "word"),
    [
        ("euc_jp", "euc_jp", "亜"),
        ("mac_roman", "mac_roman", "Å"),
        ("windows-31j", "cp932", "頭"),
        ("ms-949", "cp949", "두"),
    ],
)
def test_an_encoding_by_any_of_its_names(data, tmp_path, name, python, word):
    content = bytearray((data / "sas-formats/pyreadstat/sample.sas7bdat").read_bytes())
    content[70] = 20  # It now states UTF-8.
    content = content.replace(b"mychar", b"mych" + word.encode(python).ljust(2, b"x"))
    assert read(tmp_path, bytes(content), "ae.sas7bdat", encoding=name).columns[0].startswith(f"mych{word}")
