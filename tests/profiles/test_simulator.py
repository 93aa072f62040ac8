import pandas as pd
import pytest

from cutreview.profiles.simulator import simulate, true_status


@pytest.fixture(scope="module")
def cuts():
    return simulate(12, signals=True)


def test_rave_keeps_record_ids_while_its_bookkeeping_columns_change(cuts):
    old, new = (cut.forms("rave")["AE"] for cut in cuts[1:])
    status = true_status(cuts[1].datasets["AE"], cuts[2].datasets["AE"].drop(columns="EPOCH"))
    unchanged = status.index[status == "unchanged"]
    differing = set(new.columns[(old.loc[unchanged] != new.loc[unchanged]).any()])
    assert len(new.columns) > 100 and new["RecordId"].is_unique
    assert {"MaxUpdated", "SaveTS"} <= differing <= {"MaxUpdated", "SaveTS", "userid"}
    assert "RecordId" not in cuts[2].forms("rave", record_ids=False)["AE"]


def test_the_last_cut_brings_the_signals(cuts):
    def high(cut, test, times):
        labs = cut.datasets["LB"].query("LBTESTCD == @test")
        return set(labs.loc[labs["LBSTRESN"] >= times * labs["LBSTNRHI"], "USUBJID"])

    events, subjects, labs = (cuts[2].datasets[name] for name in ("AE", "DM", "LB"))
    assert len(high(cuts[2], "ALT", 3) & high(cuts[2], "BILI", 2) - high(cuts[2], "ALP", 2)) == 1
    assert not high(cuts[1], "ALT", 3)
    assert len(labs.query("LBTESTCD == 'HGB' and LBSTRESN < 80")) == 1
    died = pd.merge(events.query("AEOUT == 'FATAL'"), subjects, on="USUBJID")
    assert sorted(died["DTHFL"]) == ["", "Y"]
