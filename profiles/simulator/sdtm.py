"""Turn the database, as it is on one day, into SDTM datasets and their files."""

from pathlib import Path

import numpy as np
import pandas as pd

from cutreview.profiles.loader import shipped
from cutreview.profiles.simulator.database import STUDY

# The database's columns of days, and the endings of their names in SDTM.
_DATE_COLUMNS = {"start": "STDTC", "end": "ENDTC", "collected": "DTC"}


def as_sent(domain: str, records: pd.DataFrame, day: int, cut_number: int, rng: np.random.Generator) -> pd.DataFrame:
    """Return a domain as the cut of this day has it. Cuts are numbered from 0."""
    records = records[records["entered"] <= day].sort_values("USUBJID", kind="stable")
    sent = records[[column for column in records.columns if column.isupper()]].copy()
    if domain == "DM":
        first_dose = _iso_dates(records["dosed"], day)
        sent["RFSTDTC"] = first_dose
        sent["RFXSTDTC"] = first_dose
        sent["RFXENDTC"] = _iso_dates(records["stopped"], day)
        sent["DTHDTC"] = _iso_dates(records["died"], day)
        sent["DTHFL"] = np.where(records["died"] <= day, "Y", "")
    else:
        # Each cut numbers a subject's records in a new random order, so --SEQ identifies nothing.
        shuffled = records["USUBJID"].iloc[rng.permutation(len(records))]
        sequence = shuffled.groupby(shuffled).cumcount() + 1.0 + 100 * cut_number
        sent.insert(1, f"{domain}SEQ", sequence)
    if domain == "AE":
        sent.loc[records["coded"] > day, ["AEDECOD", "AEBODSYS"]] = ""
        outcome = np.where(records["end"] <= day, "RECOVERED/RESOLVED", "NOT RECOVERED/NOT RESOLVED")
        sent["AEOUT"] = np.where(records["fatal"], "FATAL", outcome)
        # The third cut adds a column.
        if cut_number >= 2:
            sent["EPOCH"] = np.where(records["start"] < records["dosed"], "SCREENING", "TREATMENT")
    if domain == "LB":
        is_low = sent["LBSTRESN"] < sent["LBSTNRLO"]
        is_high = sent["LBSTRESN"] > sent["LBSTNRHI"]
        sent["LBNRIND"] = np.select([is_low, is_high], ["LOW", "HIGH"], "NORMAL")
    for column, suffix in _DATE_COLUMNS.items():
        if column in records:
            sent[domain + suffix] = _iso_dates(records[column], day)
    if "partial" in records:
        known_length = len("YYYY") if domain == "MH" else len("YYYY-MM")
        sent.loc[records["partial"], f"{domain}STDTC"] = sent[f"{domain}STDTC"].str[:known_length]
    sent.insert(0, "DOMAIN", domain)
    sent.insert(0, "STUDYID", STUDY)
    return sent


def write_xpt(datasets: dict[str, pd.DataFrame], folder: Path) -> None:
    """Write each dataset as a SAS transport file of version 5, with its labels."""
    import pyreadstat

    terms = shipped("simulator/terms.yaml")
    known_labels = terms["labels"]
    for domain, frame in datasets.items():
        # A label that domains share is listed under a name such as --SEQ.
        labels = {column: known_labels.get(column) or known_labels[f"--{column[2:]}"] for column in frame}
        path = folder / f"{domain.lower()}.xpt"
        pyreadstat.write_xport(frame, path, terms["datasets"][domain], labels, domain, file_format_version=5)


def _iso_dates(days: pd.Series, cut_day: int) -> pd.Series:
    """Return days as ISO 8601 dates. A day that is missing, or after the cut, is empty."""
    dates = days.fillna(0).to_numpy().astype(np.int64).astype("datetime64[D]")
    text = pd.Series(np.datetime_as_string(dates), index=days.index, dtype="str")
    return text.where(days <= cut_day, "")
