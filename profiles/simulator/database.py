"""Build the simulated trial's database, which holds everything that will ever happen in the trial.

Upper-case columns are SDTM's. Lower-case columns are never sent. Among them, these are days since 1970:

- `entered`: when the record reaches the database;
- `start`, `end` and `collected`: the record's dates;
- `dosed`, `stopped` and `died`: the subject's first dose, last dose and death;
- `coded`: when an adverse event gets its dictionary terms.

The data depends on the order in which random numbers are drawn, so moving a line that draws one changes the demo.
"""

import numpy as np
import pandas as pd

from cutreview.profiles.loader import shipped

STUDY = "DEMO-01"
TREATMENT_DAYS = 168
_CYCLE_DAYS = 28
_VISIT_WEEKS = np.array([-2, 0, 2, 4, 8, 12, 16, 20, 24])
_ARMS = np.array(["Placebo", "Demozartan 50 mg", "Demozartan 100 mg"])

# The records of each domain.
Database = dict[str, pd.DataFrame]


def vocabulary(name: str, *columns: str) -> pd.DataFrame:
    """Return a list of `terms.yaml` as a table with these columns."""
    entries = shipped("simulator/terms.yaml")[name]
    rows = entries if isinstance(entries[0], list) else [entries]
    return pd.DataFrame(rows, columns=list(columns))


def event_terms(name: str) -> pd.DataFrame:
    """Return a list of adverse event terms. `recoded` is the preferred term that a coder may later change to."""
    return vocabulary(name, "AETERM", "AEDECOD", "AEBODSYS", "recoded")


def build_database(subject_count: int, first_day: int, last_day: int, rng: np.random.Generator) -> Database:
    """Build all domains, for a trial whose first and last cuts are on these days."""
    subjects = _subjects(subject_count, first_day, last_day, rng)
    visits = _visits(subjects, rng)
    return {
        "DM": subjects,
        "AE": _adverse_events(subjects, rng),
        "CM": _medications(subjects, rng),
        "EX": _exposure(subjects),
        "DS": _disposition(subjects),
        "MH": _medical_history(subjects, rng),
        "LB": findings("LB", "labs", visits, rng),
        "VS": findings("VS", "vitals", visits, rng).drop(columns=["VSSTNRLO", "VSSTNRHI"]),
    }


def findings(domain: str, name: str, visits: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Return a result at each visit for each test in the vocabulary `name`."""
    test_columns = [domain + suffix for suffix in ("TESTCD", "TEST", "STRESU", "STNRLO", "STNRHI")]
    tests = vocabulary(name, *test_columns, "decimals")
    tests = tests.astype({f"{domain}STNRLO": float, f"{domain}STNRHI": float, "decimals": int})
    visit_rows = np.repeat(np.arange(len(visits)), len(tests))
    test_rows = np.tile(np.arange(len(tests)), len(visits))
    records = _with_terms(visits.iloc[visit_rows].reset_index(drop=True), tests, test_rows)

    # Each subject has a usual level of each test, where 0 and 1 are the limits of the normal range.
    subject_codes, _ = pd.factorize(records["USUBJID"])
    usual_levels = rng.normal(0.5, 0.17, (subject_codes.max() + 1, len(tests)))
    level = usual_levels[subject_codes, test_rows] + rng.normal(0, 0.11, len(records))
    low = records[f"{domain}STNRLO"]
    high = records[f"{domain}STNRHI"]
    value = np.maximum(low + (high - low) * level, low / 2)
    scale = 10 ** records["decimals"]
    records[f"{domain}STRESN"] = np.round(value * scale) / scale
    return records


def _subjects(count: int, first_day: int, last_day: int, rng: np.random.Generator) -> pd.DataFrame:
    number = pd.Series(np.arange(count))
    site_count = max(4, count // 40)
    site = (101 + number % site_count).astype("str")
    subject = (1001 + number).astype("str")
    dosed = np.sort(rng.integers(first_day - 200, last_day, count))
    # At least half of the subjects begin a month or more before the first cut.
    half = (count + 1) // 2
    dosed[:half] = np.minimum(dosed[:half], first_day - 30)
    stops_early = rng.random(count) < 0.15
    arm = rng.integers(0, 3, count)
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


def _blank_records(subjects: pd.DataFrame, counts: np.ndarray | int) -> pd.DataFrame:
    """Return this many records for each subject, with only the subject's ID and treatment in them."""
    rows = np.repeat(np.arange(len(subjects)), counts)
    return subjects[["USUBJID", "dose", "dosed", "stopped"]].iloc[rows].reset_index(drop=True)


def _with_terms(records: pd.DataFrame, terms: pd.DataFrame, term_rows: np.ndarray) -> pd.DataFrame:
    """Add to each record the columns of its row of `terms`."""
    return pd.concat([records, terms.iloc[term_rows].reset_index(drop=True)], axis=1)


def _adverse_events(subjects: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    events = _blank_records(subjects, rng.poisson(3 + subjects["dose"] / 50))
    count = len(events)
    terms = event_terms("events")
    # The earlier terms in the list are the more common.
    frequency = 1 / np.arange(3, len(terms) + 3)
    events = _with_terms(events, terms, rng.choice(len(terms), count, p=frequency / frequency.sum()))
    events["AESEV"] = rng.choice(["MILD", "MODERATE", "SEVERE"], count, p=[0.62, 0.32, 0.06])
    is_serious = (events["AESEV"] == "SEVERE") & (rng.random(count) < 0.5)
    events["AESER"] = np.where(is_serious, "Y", "N")
    events["AEREL"] = rng.choice(["NOT RELATED", "UNLIKELY RELATED", "POSSIBLY RELATED", "RELATED"], count)
    events["AEACN"] = rng.choice(["DOSE NOT CHANGED", "DOSE REDUCED", "DRUG INTERRUPTED"], count, p=[0.86, 0.07, 0.07])
    events["start"] = rng.integers(events["dosed"] - 10, events["stopped"])
    never_ends = rng.random(count) < 0.1
    duration = rng.exponential(18, count).round()
    events["end"] = np.where(never_ends, np.nan, events["start"] + duration)
    events["partial"] = rng.random(count) < 0.03
    events["fatal"] = False

    events = pd.concat([events, _worsened_events(events, rng)], ignore_index=True)
    events["entered"] = np.maximum(events["start"] + rng.integers(0, 8, len(events)), events["dosed"])
    events["coded"] = events["entered"] + rng.integers(0, 8, len(events))
    return events


def _worsened_events(events: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Return a second, moderate record for some mild events.

    Sites record a change of severity like this, and collapsing joins the two records.
    """
    can_worsen = (events["end"] < events["stopped"]) & (events["AESEV"] == "MILD")
    chosen = events[(rng.random(len(events)) < 0.15) & can_worsen]
    start = chosen["end"] + rng.integers(-1, 2, len(chosen))
    end = start + rng.integers(2, 15, len(chosen))
    return chosen.assign(AESEV="MODERATE", start=start.astype(int), end=end)


def _medications(subjects: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    records = _blank_records(subjects, rng.poisson(3, len(subjects)))
    count = len(records)
    terms = vocabulary("medications", "CMTRT", "CMDECOD", "CMDOSE", "CMINDC").astype({"CMDOSE": float})
    records = _with_terms(records, terms, rng.integers(0, len(terms), count))
    is_prior = rng.random(count) < 0.4
    start_before_study = records["dosed"] - rng.integers(60, 2000, count)
    start_on_treatment = rng.integers(records["dosed"], records["stopped"])
    start = np.where(is_prior, start_before_study, start_on_treatment)
    return records.assign(
        CMDOSU="mg",
        CMDOSFRQ=rng.choice(["QD", "BID", "PRN"], count),
        start=start,
        end=np.where(is_prior, np.nan, start + rng.integers(1, 40, count)),
        partial=is_prior,
        entered=np.maximum(start + 3, records["dosed"]),
    )


def _exposure(subjects: pd.DataFrame) -> pd.DataFrame:
    """Return one record per cycle of treatment."""
    cycles = TREATMENT_DAYS // _CYCLE_DAYS
    records = _blank_records(subjects, cycles)
    start = records["dosed"] + _CYCLE_DAYS * np.tile(np.arange(cycles), len(subjects))
    next_start = start + _CYCLE_DAYS
    is_last_cycle = next_start == records["dosed"] + TREATMENT_DAYS
    planned_end = next_start.where(is_last_cycle, next_start - 1)
    records = records.assign(
        EXTRT=np.where(records["dose"] > 0, "DEMOZARTAN", "PLACEBO"),
        EXDOSE=records["dose"],
        EXDOSU="mg",
        EXDOSFRQ="QD",
        start=start,
        end=np.minimum(planned_end, records["stopped"]).astype(float),
        entered=start,
    )
    return records[start <= records["stopped"]].reset_index(drop=True)


def _disposition(subjects: pd.DataFrame) -> pd.DataFrame:
    blank = _blank_records(subjects, 1)
    has_completed = blank["stopped"] - blank["dosed"] == TREATMENT_DAYS
    reason = np.where(has_completed, "COMPLETED", "WITHDRAWAL BY SUBJECT")
    steps = [
        ("INFORMED CONSENT OBTAINED", "PROTOCOL MILESTONE", blank["dosed"] - 14),
        ("RANDOMIZED", "PROTOCOL MILESTONE", blank["dosed"]),
        (reason, "DISPOSITION EVENT", blank["stopped"]),
    ]
    records = [
        blank.assign(DSTERM=term, DSDECOD=term, DSCAT=category, start=day, entered=np.maximum(day, blank["dosed"]))
        for term, category, day in steps
    ]
    return pd.concat(records, ignore_index=True)


def _medical_history(subjects: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    records = _blank_records(subjects, 1 + rng.poisson(1.5, len(subjects)))
    terms = vocabulary("history", "MHTERM", "MHDECOD", "MHBODSYS")
    records = _with_terms(records, terms, rng.integers(0, len(terms), len(records)))
    records = records.drop_duplicates(ignore_index=True)
    start = records["dosed"] - rng.integers(200, 7000, len(records))
    return records.assign(start=start, partial=True, entered=records["dosed"])


def _visits(subjects: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Return each subject's visits up to the end of their treatment."""
    visits = _blank_records(subjects, len(_VISIT_WEEKS))
    position = np.tile(np.arange(len(_VISIT_WEEKS)), len(subjects))
    names = np.array(["SCREENING", "BASELINE", *(f"WEEK {week}" for week in _VISIT_WEEKS[2:])])
    # Any visit but the baseline may be up to two days early.
    shift = np.where(names[position] == "BASELINE", 0, rng.integers(-2, 1, len(visits)))
    day = visits["dosed"] + 7 * _VISIT_WEEKS[position] + shift
    visits = visits.assign(VISITNUM=position + 1.0, VISIT=names[position], collected=day)
    entered = np.maximum(day + 2, visits["dosed"])
    return visits[day <= visits["stopped"]].assign(entered=entered)
