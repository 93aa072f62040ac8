import gzip
import json

import pytest

from cutreview.tasks import CutreviewError
from tests.tasks.ingest.support import read

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_dataset_json_1_0_and_damaged_1_1(tmp_path):
    items = [
        {"name": "ITEMGROUPDATASEQ", "type": "integer"},
        {"name": "USUBJID", "label": "Subject", "type": "string"},
        {"name": "TRTSDT", "type": "integer", "displayFormat": "DATE9."},
    ]
    group = {"records": 1, "name": "ADSL", "items": items, "itemData": [[1, "007", 19725]]}
    frame = read(tmp_path, json.dumps({"clinicalData": {"itemGroupData": {"IG.ADSL": group}}}), "adsl.json")
    assert (frame.to_numpy().tolist(), frame.attrs["labels"]) == ([["007", "2014-01-02"]], {"USUBJID": "Subject"})
    lines = json.dumps({"records": 3, "columns": [{"name": "X", "dataType": "integer"}]}) + "\n[1]\n[2]\n"
    for name, content in (("a.ndjson", lines), ("a.json", lines[:30]), ("a.dsjc", gzip.compress(lines.encode())[:-12])):
        with pytest.raises(CutreviewError, match="truncated"):
            read(tmp_path, content, name)


def test_thousands_in_dataset_json(tmp_path):
    columns = [{"name": "N", "dataType": "decimal"}, {"name": "T", "dataType": "string"}]
    document = {"records": 2, "columns": columns, "rows": [["1,234.5", "1,234.5"], ["1,000", "x"]]}
    assert read(tmp_path, json.dumps(document), "lb.json").to_numpy().tolist() == [[1234.5, "1,234.5"], [1000, "x"]]
