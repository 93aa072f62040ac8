"""What a medical monitor must not miss, planted in the database."""

import numpy as np
import pandas as pd

from cutreview.profiles.simulator.corrections import add_serious_event
from cutreview.profiles.simulator.database import findings

# Hy's law: transaminases over 3 and bilirubin over 2 times the upper limit, with ALP under twice its own.
_LIVER_INJURY = {"ALT": 412.0, "AST": 288.0, "BILI": 58.4, "ALP": 141.0}
# CTCAE's grade 3 is haemoglobin under 80 g/L.
_ANAEMIA = {"HGB": 74.0}


def add_alkaline_phosphatase(database: dict[str, pd.DataFrame], rng: np.random.Generator) -> None:
    labs = database["LB"]
    visits = labs.loc[labs["LBTESTCD"] == "ALT", ~labs.columns.str.startswith(("LB", "decimals"))]
    both = pd.concat([labs, findings("LB", "alkaline_phosphatase", visits, rng)])
    database["LB"] = both.sort_values(["USUBJID", "VISITNUM"], kind="stable", ignore_index=True)


def add_signals(database: dict[str, pd.DataFrame], day: int, rng: np.random.Generator) -> None:
    """In the cut of this day: a death that the site has yet to enter in DM, and two subjects' alarming results."""
    people, labs = database["DM"], database["LB"]
    died = add_serious_event(database, day - 1, rng, "late_fatal_event", fatal=True)
    dead = people.loc[people["died"].notna(), "USUBJID"]
    people.loc[died, "died"] = np.nan
    sent = labs[(labs["entered"] <= day) & ~labs["USUBJID"].isin(dead)]
    # The newest visits on treatment, with those on the drug first.
    ranked = sent.assign(treated=sent["VISITNUM"] > 2, active=sent["dose"] > 0)
    visits = ranked.sort_values(["treated", "active", "entered"], ascending=False).drop_duplicates("USUBJID")
    for (_, visit), results in zip(visits.iterrows(), (_LIVER_INJURY, _ANAEMIA), strict=False):
        taken = (labs["USUBJID"] == visit["USUBJID"]) & (labs["VISITNUM"] == visit["VISITNUM"])
        rows = taken & labs["LBTESTCD"].isin(results)
        labs.loc[rows, "LBSTRESN"] = labs.loc[rows, "LBTESTCD"].map(results)
