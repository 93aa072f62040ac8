"""The codes with which an EDC system says why a value is missing."""

import pandas as pd
import pyarrow as pa
import pytest

from cutreview.tasks.ingest.edc.missing_codes import without_missing_codes
from tests.tasks.ingest.edc.support import read, rows


@pytest.mark.parametrize(
    ("layout", "name", "choices", "values", "codes"),
    [
        ("redcap", "weight", {}, ["70.5", "NI", "-999", "-5", "Not asked (NASK)"], ("-999", "NI", "Not asked (NASK)")),
        ("redcap", "death_date", {}, ["UNK"], ("UNK",)),
        ("redcap", "body_system", {}, ["MSK", "Skin", "NASK"], ("NASK",)),
        ("redcap", "test", {}, ["NA"], ()),
        ("redcap", "related", {"NA": "Not applicable"}, ["NA", "NI"], ("NI",)),
        ("castor", "change", {}, ["-94", "-95.0", "-100", "##USER_MISSING_99##"], ("##USER_MISSING_99##", "-95.0")),
        ("castor", "seen", {}, ["June 22 2021", "January  1 2996", "2999"], ("January  1 2996",)),
        ("castor", "answer", {"-99": "Refused"}, ["-99", "-98"], ("-98",)),
    ],
)
def test_only_codes_are_made_blank(layout, name, choices, values, codes):
    text, found = without_missing_codes(pa.array(values, pa.large_string()), layout, name=name, choices=choices)
    assert found == codes
    assert text.to_pylist() == [None if value in codes else value for value in values]


def test_the_profile_names_codes_for_any_file(tmp_path):
    pd.DataFrame({"SUBJID": ["1", "2"], "WEIGHT": [70.0, -9.0]}).to_parquet(tmp_path / "vs.parquet")
    assert rows(read(tmp_path, read={"missing": ["-9"]})["VS"]) == [["1", "70"], ["2", None]]
