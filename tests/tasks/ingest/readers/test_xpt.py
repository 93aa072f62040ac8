import datetime as dt

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from cutreview.tasks import CutreviewError, read_dataset
from tests.tasks.ingest.support import read

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


ROWS = pd.DataFrame({"USUBJID": [f"SUBJECT-{number:05}" for number in range(100)], "VALUE": range(100)})


def xpt(path, frame, version=5, name="AE", **options):
    pyreadstat.write_xport(frame, path, table_name=name, file_format_version=version, **options)
    return path


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("kept", [80, 400, 720, 1500, 1600, -1])
def test_an_xpt_cut_off_part_way_is_refused_as_truncated(tmp_path, version, kept):
    path = xpt(tmp_path / "ae.xpt", ROWS, version)
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(CutreviewError, match=r"ae\.xpt.*truncated"):
        read_dataset(path)


def test_version_8_is_refused_if_truncated_between_rows(tmp_path):
    path = xpt(tmp_path / "ae.xpt", pd.DataFrame({"X": range(100)}), 8)
    path.write_bytes(path.read_bytes()[:-160])
    with pytest.raises(CutreviewError, match="80 rows, but its header says 100"):
        read_dataset(path)


def test_an_xpt_holding_two_datasets(tmp_path):
    first = xpt(tmp_path / "a.xpt", ROWS[:3])
    second = xpt(tmp_path / "b.xpt", ROWS[3:8], name="DM")
    first.write_bytes(first.read_bytes() + second.read_bytes()[240:])
    with pytest.raises(CutreviewError, match="several datasets: AE, DM"):
        read_dataset(first)
    assert read_dataset(first, name="ae")["VALUE"].tolist() == [0, 1, 2]
    assert read_dataset(first, name="dm")["VALUE"].tolist() == [3, 4, 5, 6, 7]


@pytest.mark.parametrize(
    ("content", "really"),
    [
        (b"USUBJID,AETERM\n1,HEADACHE\n", "a text file such as CSV"),
        (b"**COMPRESSED** **COMPRESSED** LIB CONTROL", "PROC CPORT"),
        (b"%PDF-1.7", "a PDF document"),
        (b"", "empty"),
    ],
)
def test_a_misnamed_xpt_is_named_for_what_it_is(tmp_path, content, really):
    (tmp_path / "ae.xpt").write_bytes(content)
    with pytest.raises(CutreviewError, match=really):
        read_dataset(tmp_path / "ae.xpt")


@pytest.mark.parametrize(
    ("raw", "options", "text", "encoding"),
    [
        (b"Crohn\x92s", {}, "Crohn’s", "windows-1252"),
        ("Crohn’s".encode(), {}, "Crohn’s", "utf-8"),
        ("頭痛がする".encode("shift_jis"), {"encoding": "shift_jis"}, "頭痛がする", "shift_jis"),
    ],
)
def test_the_encoding_of_an_xpt_is_found_and_recorded(tmp_path, raw, options, text, encoding):
    path = xpt(tmp_path / "ae.xpt", pd.DataFrame({"TERM": ["#" * len(raw)]}))
    path.write_bytes(path.read_bytes().replace(b"#" * len(raw), raw))
    frame = read_dataset(path, **options)
    assert (frame["TERM"][0], frame.attrs["encoding"]) == (text, encoding)
    if options:
        with pytest.raises(CutreviewError, match=r"read\.encoding"):
            read_dataset(path)


def test_zero_special_missing_and_far_dates_in_an_xpt(tmp_path):
    last_day = (dt.date(9999, 12, 31) - dt.date(1960, 1, 1)).days
    frame = pd.DataFrame({"N": [0.0, -2.5, 1e-30], "M": [1.0, None, None], "D": [0.0, last_day, 9e9]})
    path = xpt(tmp_path / "ae.xpt", frame, variable_format={"D": "DATE9."})
    path.write_bytes(path.read_bytes().replace(b"." + bytes(7), b"A" + bytes(7), 1))
    result = read_dataset(path)
    assert result["N"].tolist() == [0, -2.5, 1e-30]
    assert result["M"].fillna("").tolist() == ["1", ".A", ""]
    assert result["D"].tolist() == ["1960-01-01", "9999-12-31", "9000000000"]
    assert result.attrs["formats"] == {"D": "DATE9."}


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("count", [0, 1, 9, 10, 11])
def test_narrow_rows_are_not_taken_from_the_padding(tmp_path, count, version):
    frame = pd.DataFrame({"X": ["abcdefgh"] * count}, dtype="str")
    assert len(read_dataset(xpt(tmp_path / "ae.xpt", frame, version))) == count


def test_zeros_that_are_values_stay(tmp_path):
    for frame in (pd.DataFrame({"N": [1.0] + [0.0] * 19}), pd.DataFrame({"ID": ["a       ", "b"] * 5, "N": 0.0})):
        pyreadstat.write_xport(frame, tmp_path / "a.xpt", file_format_version=5)
        assert read_dataset(tmp_path / "a.xpt")["N"].tolist() == frame["N"].tolist()


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("lost", [40, 100, 600])
def test_a_copy_that_ends_in_zeros_is_refused(tmp_path, version, lost):
    frame = pd.DataFrame({"N": np.arange(20.0), "TERM": ["x" * 72, *["Rash"] * 19]})
    pyreadstat.write_xport(frame, tmp_path / "a.xpt", file_format_version=version)
    for name, whole in (("a.xpt", (tmp_path / "a.xpt").read_bytes()), ("a.csv", b"A,B\n" + b"1,Rash\n" * 900)):
        with pytest.raises(CutreviewError, match="ends in zeros"):
            read(tmp_path, whole[:-lost] + bytes(lost), name)
