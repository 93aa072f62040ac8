import datetime as dt

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from cutreview.tasks import compare, read_dataset

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_parquet_types(tmp_path):
    frame = pd.DataFrame(
        {
            "ID": [2**60, 2**60 + 1],
            "DAY": [dt.date(2024, 1, 31), None],
            "AT": pd.to_datetime(["2024-01-31 08:15", "2024-02-01 00:00"]),
            "ARM": pd.Categorical(["A", None]),
            "N": pd.array([1, None], dtype="Int32"),
        }
    )
    frame.to_parquet(tmp_path / "x.parquet")
    assert read_dataset(tmp_path / "x.parquet").iloc[0].tolist() == [
        str(2**60),
        "2024-01-31",
        "2024-01-31T08:15:00",
        "A",
        1,
    ]
    assert compare(frame, read_dataset(tmp_path / "x.parquet")).equal


def test_int96_timestamps_do_not_wrap(tmp_path):
    table = pa.table({"AT": pa.array([dt.datetime(9999, 12, 31, 23, 59), dt.datetime(1600, 1, 1)], pa.timestamp("us"))})
    pq.write_table(table, tmp_path / "a.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
    assert read_dataset(tmp_path / "a.parquet")["AT"].tolist() == ["9999-12-31T23:59:00", "1600-01-01T00:00:00"]
