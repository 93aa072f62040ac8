"""What sites and coders do to records that were already sent, between two cuts."""

import numpy as np
import pandas as pd

from cutreview.profiles.simulator.database import event_terms

NEVER = 10**6


def correct(database: dict[str, pd.DataFrame], sent_by: int, rng: np.random.Generator) -> None:
    def some(name: str, share: float, among: pd.Series | bool = True) -> pd.Index:
        records = database[name]
        eligible = records.index[(records["entered"] <= sent_by) & among]
        return pd.Index(rng.choice(eligible, min(len(eligible), max(1, round(share * len(eligible)))), replace=False))

    events, medications, labs, vitals = (database[name] for name in ("AE", "CM", "LB", "VS"))
    ordinary = events["AESER"] == "N"
    events.loc[some("AE", 0.02, events["AESEV"] == "MILD"), "AESEV"] = "MODERATE"
    events.loc[some("AE", 0.02), "AEREL"] = "POSSIBLY RELATED"
    recoded = some("AE", 0.02)
    events.loc[recoded, "AEDECOD"] = events.loc[recoded, "recoded"]
    events.loc[some("AE", 0.01, ordinary), "start"] -= 2
    events.loc[some("AE", 0.01, ~events["AETERM"].str.endswith(")")), "AETERM"] += " (INTERMITTENT)"
    events.loc[some("AE", 0.05, ~ordinary & ~events["fatal"] & (events["AESEV"] == "SEVERE")), "AESER"] = "N"
    medications.loc[some("CM", 0.02), "CMDOSE"] *= 2
    medications.loc[some("CM", 0.01), "CMDOSFRQ"] = "TID"
    retested = some("LB", 0.003)
    labs.loc[retested, "LBSTRESN"] = (labs.loc[retested, "LBSTRESN"] * 1.3).round(1)
    labs.loc[some("LB", 0.002), "collected"] -= 1
    vitals.loc[some("VS", 0.003), "VSSTRESN"] += 10
    database["DM"].loc[some("DM", 0.01), "AGE"] += 1
    for name, share in (("AE", 0.015), ("CM", 0.015), ("MH", 0.01), ("LB", 0.001), ("VS", 0.001)):
        database[name].loc[some(name, share, ordinary if name == "AE" else True), "entered"] = NEVER


def add_serious_event(
    database: dict[str, pd.DataFrame], day: int, rng: np.random.Generator, vocabulary: str, *, fatal: bool = False
) -> int:
    """A serious event on this day, in a subject who is on treatment if there is one. Gives their row in DM."""
    people, events = database["DM"], database["AE"]
    alive = people[people["died"].isna() & (people["dosed"] < day)]
    treated = alive[alive["stopped"] > day]
    row = rng.choice((treated if len(treated) else alive).index)
    terms = event_terms(vocabulary)
    event = {
        **people.loc[row, ["USUBJID", "dose", "dosed", "stopped"]],
        **terms.iloc[rng.integers(len(terms))],
        "AESEV": "SEVERE",
        "AESER": "Y",
        "AEREL": "POSSIBLY RELATED",
        "AEACN": "DRUG WITHDRAWN" if fatal else "DRUG INTERRUPTED",
        **dict.fromkeys(("start", "entered", "coded"), day),
        "end": float(day if fatal else day + 16),
        "partial": False,
        "fatal": fatal,
    }
    database["AE"] = pd.concat([events, pd.DataFrame([event])], ignore_index=True)
    if fatal:
        _end_with_death(database, row, day)
    return int(row)


def _end_with_death(database: dict[str, pd.DataFrame], row: int, day: int) -> None:
    people = database["DM"]
    subject = people.loc[row, "USUBJID"]
    people.loc[row, ["died", "stopped"]] = day, min(day, people.loc[row, "stopped"])
    for name, records in database.items():
        later = (records["USUBJID"] == subject) & (records["entered"] > day)
        if name == "DS":
            records.loc[later, ["DSTERM", "DSDECOD", "start", "entered"]] = "DEATH", "DEATH", day, day
            continue
        records.loc[later, "entered"] = NEVER
        if name == "EX":
            records.loc[(records["USUBJID"] == subject) & (records["end"] > day), "end"] = day
