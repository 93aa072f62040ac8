"""Change the database between two cuts, as sites and coders do: corrections, deletions and new serious events."""

import numpy as np
import pandas as pd

from cutreview.profiles.simulator.database import Database, event_terms

# A record is deleted by giving it this day of entry, which no cut reaches.
NEVER = 10**6


def correct(database: Database, last_cut_day: int, rng: np.random.Generator) -> None:
    """Edit and delete a random few of the records that the last cut had."""

    def sample(domain: str, share: float, among: pd.Series | bool = True) -> pd.Index:
        """Choose this share of the records that were sent and meet a condition, and at least one if any does."""
        records = database[domain]
        eligible = records.index[(records["entered"] <= last_cut_day) & among]
        count = min(len(eligible), max(1, round(share * len(eligible))))
        return pd.Index(rng.choice(eligible, count, replace=False))

    events = database["AE"]
    is_not_serious = events["AESER"] == "N"
    worsened = sample("AE", 0.02, events["AESEV"] == "MILD")
    events.loc[worsened, "AESEV"] = "MODERATE"
    reassessed = sample("AE", 0.02)
    events.loc[reassessed, "AEREL"] = "POSSIBLY RELATED"
    recoded = sample("AE", 0.02)
    events.loc[recoded, "AEDECOD"] = events.loc[recoded, "recoded"]
    redated = sample("AE", 0.01, is_not_serious)
    events.loc[redated, "start"] -= 2
    reworded = sample("AE", 0.01, ~events["AETERM"].str.endswith(")"))
    events.loc[reworded, "AETERM"] += " (INTERMITTENT)"
    no_longer_serious = sample("AE", 0.05, ~is_not_serious & ~events["fatal"] & (events["AESEV"] == "SEVERE"))
    events.loc[no_longer_serious, "AESER"] = "N"

    medications = database["CM"]
    medications.loc[sample("CM", 0.02), "CMDOSE"] *= 2
    medications.loc[sample("CM", 0.01), "CMDOSFRQ"] = "TID"

    labs = database["LB"]
    retested = sample("LB", 0.003)
    labs.loc[retested, "LBSTRESN"] = (labs.loc[retested, "LBSTRESN"] * 1.3).round(1)
    labs.loc[sample("LB", 0.002), "collected"] -= 1

    database["VS"].loc[sample("VS", 0.003), "VSSTRESN"] += 10
    database["DM"].loc[sample("DM", 0.01), "AGE"] += 1

    events.loc[sample("AE", 0.015, is_not_serious), "entered"] = NEVER
    for domain, share in (("CM", 0.015), ("MH", 0.01), ("LB", 0.001), ("VS", 0.001)):
        database[domain].loc[sample(domain, share), "entered"] = NEVER


def add_serious_event(
    database: Database, day: int, rng: np.random.Generator, vocabulary: str, *, fatal: bool = False
) -> int:
    """Add a serious event on this day, and return its subject's row in DM.

    The subject is one who is on treatment, if there is one.
    """
    subjects = database["DM"]
    alive = subjects[subjects["died"].isna() & (subjects["dosed"] < day)]
    on_treatment = alive[alive["stopped"] > day]
    candidates = on_treatment if len(on_treatment) else alive
    row = rng.choice(candidates.index)
    terms = event_terms(vocabulary)
    event = {
        **subjects.loc[row, ["USUBJID", "dose", "dosed", "stopped"]],
        **terms.iloc[rng.integers(len(terms))],
        "AESEV": "SEVERE",
        "AESER": "Y",
        "AEREL": "POSSIBLY RELATED",
        "AEACN": "DRUG WITHDRAWN" if fatal else "DRUG INTERRUPTED",
        "start": day,
        "entered": day,
        "coded": day,
        "end": float(day if fatal else day + 16),
        "partial": False,
        "fatal": fatal,
    }
    database["AE"] = pd.concat([database["AE"], pd.DataFrame([event])], ignore_index=True)
    if fatal:
        _record_death(database, row, day)
    return int(row)


def _record_death(database: Database, row: int, day: int) -> None:
    """Record the death of the subject in this row of DM, and remove what would have happened to them later."""
    subjects = database["DM"]
    subject = subjects.loc[row, "USUBJID"]
    last_dose_day = min(day, subjects.loc[row, "stopped"])
    subjects.loc[row, ["died", "stopped"]] = day, last_dose_day
    for domain, records in database.items():
        is_of_subject = records["USUBJID"] == subject
        is_later = is_of_subject & (records["entered"] > day)
        if domain == "DS":
            records.loc[is_later, ["DSTERM", "DSDECOD", "start", "entered"]] = "DEATH", "DEATH", day, day
        else:
            records.loc[is_later, "entered"] = NEVER
        if domain == "EX":
            records.loc[is_of_subject & (records["end"] > day), "end"] = day
