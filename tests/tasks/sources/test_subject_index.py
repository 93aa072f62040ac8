import pytest

from cutreview.tasks.sources.subject_index import SubjectIndex

INDEX = SubjectIndex(
    [
        ("01-701-1015", "701", "1015"),
        ("01-701-0023", "701", "0023"),
        ("01-702-0023", "702", "0023"),
        ("01-703-1100", "", "SCR-7"),
    ]
)


@pytest.mark.parametrize(
    ("sent", "site", "pattern", "subjects"),
    [
        ("01-701-1015", "", None, ["01-701-1015"]),
        ("1015", "", None, ["01-701-1015"]),
        ("701-1015", "", None, ["01-701-1015"]),
        ("7011015", "", None, ["01-701-1015"]),
        ("PILOT/701/1015", "", None, ["01-701-1015"]),
        ("scr007", "", None, ["01-703-1100"]),
        ("1100", "", None, ["01-703-1100"]),
        ("23", "", None, ["01-701-0023", "01-702-0023"]),
        ("23", "702", None, ["01-702-0023"]),
        ("1015", "702", None, []),
        ("1015", "Leeds", None, ["01-701-1015"]),
        ("702-1015", "", None, []),
        ("015", "", None, []),
        ("-", "", None, []),
        ("0023", "", "01-702-{id}", ["01-702-0023"]),
        ("015", "", "01-*-1{id}", ["01-701-1015"]),
        ("*", "", "01-*-{id}", []),
    ],
)
def test_the_subjects_that_an_id_may_stand_for(sent, site, pattern, subjects):
    assert INDEX.candidates(sent, site, pattern) == subjects
