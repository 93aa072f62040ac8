"""Lay the simulated labs out as a local laboratory does: one row per sample, and one column per test."""

import pandas as pd

_SAMPLE = {"USUBJID": "USUBJID", "VISIT": "visit", "LBDTC": "sample_date"}
_ENDINGS = {"LBSTRESN": "", "LBSTRESU": "_unit", "LBSTNRLO": "_lln", "LBSTNRHI": "_uln"}


def wide_table(labs: pd.DataFrame) -> pd.DataFrame:
    """Return SDTM's LB with the columns `alt`, `alt_unit`, `alt_lln` and `alt_uln`, and likewise for each test.

    A test that was repeated for a sample goes into another row.
    """
    repeat = labs.groupby([*_SAMPLE, "LBTESTCD"]).cumcount().rename("repeat")
    by_test = labs.set_index([*_SAMPLE, repeat, "LBTESTCD"])[list(_ENDINGS)].unstack("LBTESTCD")
    columns = {
        f"{test.lower()}{ending}": by_test[source, test]
        for test in sorted(labs["LBTESTCD"].unique())
        for source, ending in _ENDINGS.items()
    }
    return pd.DataFrame(columns).reset_index().drop(columns="repeat").rename(columns=_SAMPLE)
