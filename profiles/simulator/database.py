"""Everything that will ever happen in the simulated trial. Lower-case columns are never sent.

`entered` is the day on which a record reaches the database; `start` and `end` are days too.
"""

import numpy as np
import pandas as pd

from cutreview.profiles.loader import shipped

STUDY = "DEMO-01"
TREATMENT_DAYS = 168
_VISIT_WEEKS = np.array([-2, 0, 2, 4, 8, 12, 16, 20, 24])
_ARMS = np.array(["Placebo", "Demozartan 50 mg", "Demozartan 100 mg"])


def vocabulary(name: str, *columns: str) -> pd.DataFrame:
    entries = shipped("simulator/terms.yaml")[name]
    return pd.DataFrame(entries if isinstance(entries[0], list) else [entries], columns=list(columns))


def event_terms(name: str) -> pd.DataFrame:
    return vocabulary(name, "AETERM", "AEDECOD", "AEBODSYS", "recoded")


def build_database(subjects: int, first_day: int, last_day: int, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    people = _subjects(subjects, first_day, last_day, rng)
    visits = _visits(people, rng)
    return {
        "DM": people,
        "AE": _adverse_events(people, rng),
        "CM": _medications(people, rng),
        "EX": _exposure(people),
        "DS": _disposition(people),
        "MH": _history(people, rng),
        "LB": findings("LB", "labs", visits, rng),
        "VS": findings("VS", "vitals", visits, rng).drop(columns=["VSSTNRLO", "VSSTNRHI"]),
    }


def _subjects(count: int, first_day: int, last_day: int, rng: np.random.Generator) -> pd.DataFrame:
    number = pd.Series(np.arange(count))
    site, subject = (101 + number % max(4, count // 40)).astype("str"), (1001 + number).astype("str")
    dosed = np.sort(rng.integers(first_day - 200, last_day, count))
    dosed[: (count + 1) // 2] = np.minimum(dosed[: (count + 1) // 2], first_day - 30)
    stops_early, arm = rng.random(count) < 0.15, rng.integers(0, 3, count)
    return pd.DataFrame(
        {
            "USUBJID": site + "-" + subject,
            "SUBJID": subject,
            "SITEID": site,
            "AGE": np.clip(rng.normal(61, 10, count).round(), 25, 88),
            "AGEU": "YEARS",
            "SEX": rng.choice(["F", "M"], count),
            "RACE": rng.choice(["WHITE", "BLACK OR AFRICAN AMERICAN", "ASIAN"], count, p=[0.7, 0.18, 0.12]),
            "ARM": _ARMS[arm],
            "ACTARM": _ARMS[arm],
            "dose": arm * 50.0,
            "dosed": dosed,
            "stopped": dosed + np.where(stops_early, rng.integers(30, TREATMENT_DAYS - 1, count), TREATMENT_DAYS),
            "died": np.nan,
            "entered": dosed,
        }
    )


def _each(people: pd.DataFrame, counts: np.ndarray | int) -> pd.DataFrame:
    rows = np.repeat(np.arange(len(people)), counts)
    return people[["USUBJID", "dose", "dosed", "stopped"]].iloc[rows].reset_index(drop=True)


def _beside(records: pd.DataFrame, terms: pd.DataFrame, picks: np.ndarray) -> pd.DataFrame:
    return pd.concat([records, terms.iloc[picks].reset_index(drop=True)], axis=1)


def _adverse_events(people: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    events, terms = _each(people, rng.poisson(3 + people["dose"] / 50)), event_terms("events")
    count, likelihood = len(events), 1 / np.arange(3, len(terms) + 3)
    events = _beside(events, terms, rng.choice(len(terms), count, p=likelihood / likelihood.sum()))
    events["AESEV"] = rng.choice(["MILD", "MODERATE", "SEVERE"], count, p=[0.62, 0.32, 0.06])
    events["AESER"] = np.where((events["AESEV"] == "SEVERE") & (rng.random(count) < 0.5), "Y", "N")
    events["AEREL"] = rng.choice(["NOT RELATED", "UNLIKELY RELATED", "POSSIBLY RELATED", "RELATED"], count)
    events["AEACN"] = rng.choice(["DOSE NOT CHANGED", "DOSE REDUCED", "DRUG INTERRUPTED"], count, p=[0.86, 0.07, 0.07])
    events["start"] = rng.integers(events["dosed"] - 10, events["stopped"])
    events["end"] = np.where(rng.random(count) < 0.1, np.nan, events["start"] + rng.exponential(18, count).round())
    events["partial"], events["fatal"] = rng.random(count) < 0.03, False
    # Sites record a change of severity as a second record, which collapsing joins to the first.
    worse = events[(rng.random(count) < 0.15) & (events["end"] < events["stopped"]) & (events["AESEV"] == "MILD")]
    begins = worse["end"] + rng.integers(-1, 2, len(worse))
    worse = worse.assign(AESEV="MODERATE", start=begins.astype(int), end=begins + rng.integers(2, 15, len(worse)))
    events = pd.concat([events, worse], ignore_index=True)
    events["entered"] = np.maximum(events["start"] + rng.integers(0, 8, len(events)), events["dosed"])
    events["coded"] = events["entered"] + rng.integers(0, 8, len(events))
    return events


def _medications(people: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    records, terms = (
        _each(people, rng.poisson(3, len(people))),
        vocabulary("medications", "CMTRT", "CMDECOD", "CMDOSE", "CMINDC"),
    )
    count = len(records)
    records = _beside(records, terms.astype({"CMDOSE": float}), rng.integers(0, len(terms), count))
    prior = rng.random(count) < 0.4
    start = np.where(
        prior, records["dosed"] - rng.integers(60, 2000, count), rng.integers(records["dosed"], records["stopped"])
    )
    return records.assign(
        CMDOSU="mg",
        CMDOSFRQ=rng.choice(["QD", "BID", "PRN"], count),
        start=start,
        end=np.where(prior, np.nan, start + rng.integers(1, 40, count)),
        partial=prior,
        entered=np.maximum(start + 3, records["dosed"]),
    )


def _exposure(people: pd.DataFrame) -> pd.DataFrame:
    records = _each(people, TREATMENT_DAYS // 28)
    start = records["dosed"] + 28 * np.tile(np.arange(TREATMENT_DAYS // 28), len(people))
    is_last = start + 28 == records["dosed"] + TREATMENT_DAYS
    records = records.assign(
        EXTRT=np.where(records["dose"] > 0, "DEMOZARTAN", "PLACEBO"),
        EXDOSE=records["dose"],
        EXDOSU="mg",
        EXDOSFRQ="QD",
        start=start,
        end=np.minimum(start + 27 + is_last, records["stopped"]).astype(float),
        entered=start,
    )
    return records[start <= records["stopped"]].reset_index(drop=True)


def _disposition(people: pd.DataFrame) -> pd.DataFrame:
    base = _each(people, 1)
    reason = np.where(base["stopped"] - base["dosed"] == TREATMENT_DAYS, "COMPLETED", "WITHDRAWAL BY SUBJECT")
    steps = [
        ("INFORMED CONSENT OBTAINED", "PROTOCOL MILESTONE", base["dosed"] - 14),
        ("RANDOMIZED", "PROTOCOL MILESTONE", base["dosed"]),
        (reason, "DISPOSITION EVENT", base["stopped"]),
    ]
    records = [
        base.assign(DSTERM=term, DSDECOD=term, DSCAT=category, start=day, entered=np.maximum(day, base["dosed"]))
        for term, category, day in steps
    ]
    return pd.concat(records, ignore_index=True)


def _history(people: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    records, terms = (
        _each(people, 1 + rng.poisson(1.5, len(people))),
        vocabulary("history", "MHTERM", "MHDECOD", "MHBODSYS"),
    )
    records = _beside(records, terms, rng.integers(0, len(terms), len(records))).drop_duplicates(ignore_index=True)
    start = records["dosed"] - rng.integers(200, 7000, len(records))
    return records.assign(start=start, partial=True, entered=records["dosed"])


def _visits(people: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    visits, number = _each(people, len(_VISIT_WEEKS)), np.tile(np.arange(len(_VISIT_WEEKS)), len(people))
    names = np.array(["SCREENING", "BASELINE", *(f"WEEK {week}" for week in _VISIT_WEEKS[2:])])
    day = visits["dosed"] + 7 * _VISIT_WEEKS[number] + rng.integers(-2, 1, len(visits)) * (number != 1)
    visits = visits.assign(VISITNUM=number + 1.0, VISIT=names[number], collected=day)
    return visits[day <= visits["stopped"]].assign(entered=np.maximum(day + 2, visits["dosed"]))


def findings(domain: str, name: str, visits: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    tests = vocabulary(name, *(domain + part for part in ("TESTCD", "TEST", "STRESU", "STNRLO", "STNRHI")), "decimals")
    tests = tests.astype({f"{domain}STNRLO": float, f"{domain}STNRHI": float, "decimals": int})
    test = np.tile(np.arange(len(tests)), len(visits))
    records = _beside(visits.iloc[np.repeat(np.arange(len(visits)), len(tests))].reset_index(drop=True), tests, test)
    subject = pd.factorize(records["USUBJID"])[0]
    usual = rng.normal(0.5, 0.17, (subject.max() + 1, len(tests)))[subject, test]
    low, high = records[f"{domain}STNRLO"], records[f"{domain}STNRHI"]
    value = np.maximum(low + (high - low) * (usual + rng.normal(0, 0.11, len(records))), low / 2)
    records[f"{domain}STRESN"] = np.round(value * 10 ** records["decimals"]) / 10 ** records["decimals"]
    return records
