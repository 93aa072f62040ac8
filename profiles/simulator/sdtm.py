"""The database on one day, as SDTM."""

from pathlib import Path

import numpy as np
import pandas as pd

from cutreview.profiles.loader import shipped
from cutreview.profiles.simulator.database import STUDY


def _iso(days: pd.Series, known_by: int) -> pd.Series:
    text = np.datetime_as_string(days.fillna(0).to_numpy().astype(np.int64).astype("datetime64[D]"))
    return pd.Series(text, index=days.index, dtype="str").where(days <= known_by, "")


def as_sent(name: str, records: pd.DataFrame, day: int, number: int, rng: np.random.Generator) -> pd.DataFrame:
    records = records[records["entered"] <= day].sort_values("USUBJID", kind="stable")
    sent = records[[column for column in records.columns if column.isupper()]].copy()
    if name == "DM":
        sent["RFSTDTC"] = sent["RFXSTDTC"] = _iso(records["dosed"], day)
        sent["RFXENDTC"], sent["DTHDTC"] = _iso(records["stopped"], day), _iso(records["died"], day)
        sent["DTHFL"] = np.where(records["died"] <= day, "Y", "")
    else:
        shuffled = records["USUBJID"].iloc[rng.permutation(len(records))]
        sent.insert(1, f"{name}SEQ", shuffled.groupby(shuffled).cumcount() + 1.0 + 100 * number)
    if name == "AE":
        sent.loc[records["coded"] > day, ["AEDECOD", "AEBODSYS"]] = ""
        ended = np.where(records["end"] <= day, "RECOVERED/RESOLVED", "NOT RECOVERED/NOT RESOLVED")
        sent["AEOUT"] = np.where(records["fatal"], "FATAL", ended)
        if number >= 2:
            sent["EPOCH"] = np.where(records["start"] < records["dosed"], "SCREENING", "TREATMENT")
    if name == "LB":
        low, high = sent["LBSTRESN"] < sent["LBSTNRLO"], sent["LBSTRESN"] > sent["LBSTNRHI"]
        sent["LBNRIND"] = np.select([low, high], ["LOW", "HIGH"], "NORMAL")
    for own, suffix in (("start", "STDTC"), ("end", "ENDTC"), ("collected", "DTC")):
        if own in records:
            sent[name + suffix] = _iso(records[own], day)
    if "partial" in records:
        sent.loc[records["partial"], f"{name}STDTC"] = sent[f"{name}STDTC"].str[: 4 if name == "MH" else 7]
    sent.insert(0, "DOMAIN", name)
    sent.insert(0, "STUDYID", STUDY)
    return sent


def write_xpt(datasets: dict[str, pd.DataFrame], folder: Path) -> None:
    import pyreadstat

    terms = shipped("simulator/terms.yaml")
    for name, frame in datasets.items():
        labels = {column: terms["labels"].get(column) or terms["labels"][f"--{column[2:]}"] for column in frame}
        pyreadstat.write_xport(
            frame, folder / f"{name.lower()}.xpt", terms["datasets"][name], labels, name, file_format_version=5
        )
