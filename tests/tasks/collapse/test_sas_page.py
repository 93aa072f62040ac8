"""What the page for SAS programmers says that collapsing gives."""

import pandas as pd
import pytest

from cutreview.tasks import collapse_events

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def collapsed(spans, worst=(), **columns):
    dates = [[f"2012-{date}" if date else None for date in span.split("/")] for span in spans]
    events = pd.DataFrame(dates, columns=["START", "END"], dtype="str").assign(USUBJID="1", AEDECOD="Rash")
    return collapse_events(events.assign(**columns), by=["USUBJID", "AEDECOD"], start="START", end="END", worst=worst)


@pytest.mark.parametrize(
    ("records", "episodes"),
    [
        (["05-01/05-31", "05-03/05-04", "05-20/05-21"], ["05-01/05-31"]),
        (["05-01/05-02", "05-03/05-04", "07-01/07-02", "07-03/07-04"], ["05-01/05-04", "07-01/07-04"]),
        (["05-01/", "07-01/07-02"], ["05-01/"]),
        (["05-01/", "07-01/07-02", "09-01/09-02"], ["05-01/"]),
        (["05/05-09", "05-01/05-09"], ["05-01/05-09", "05/05-09"]),
        (["/05-09", "/05-09"], ["/05-09", "/05-09"]),
    ],
)
def test_dates(records, episodes):
    found = collapsed(records)[["START", "END"]].fillna("").to_numpy()
    assert sorted(f"{start[5:]}/{end[5:]}" for start, end in found) == episodes


def test_outcomes_and_uncoded_records():
    touching = ["05-01/05-02", "05-02/05-03"]
    assert collapsed(touching, ["AEOUT"], AEOUT=["FATAL", "RECOVERED/RESOLVED"])["AEOUT"].tolist() == ["FATAL"]
    assert collapsed(touching, ["AEOUTN"], AEOUTN=[5, 1])["AEOUTN"].tolist() == [5]
    assert len(collapsed(touching, AEDECOD=None, AETERM=["ACHE", "ITCH"])) == 2
