import pytest

from cutreview.tasks.columns.conditions import rows_meeting
from tests.support import table

ROWS = table("""
    TERM       | GRADE | LIMIT | DAY
    Headache   | 1     | 2     | 2024-01-15
    head cold  | 3.0   | 2     | 2024-02-01
               |       | 2     |
""")


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ({"term": "Headache"}, [0]),
        ({"GRADE": [1, "3"]}, [0, 1]),
        ({"GRADE": {"not": 1}}, [1, 2]),
        ({"GRADE": {"ge": 1, "lt": 3}}, [0]),
        ({"GRADE": {"gt": {"column": "LIMIT"}}}, [1]),
        ({"DAY": {"le": "31JAN2024"}}, [0]),
        ({"TERM": None}, [2]),
        ({"TERM": {"contains": "COLD"}}, [1]),
        ({"TERM": {"starts_with": ["x", "head"]}, "GRADE": 1}, [0]),
        ({"any": [{"GRADE": 1}, {"TERM": {"missing": True}}]}, [0, 2]),
        ({"none": [{"GRADE": 1}]}, [1, 2]),
        ({"TERM": "__import__('os')"}, []),
    ],
)
def test_conditions(condition, rows):
    assert rows_meeting(ROWS, condition).nonzero()[0].tolist() == rows
