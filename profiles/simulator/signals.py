"""Add safety signals to the database, which a medical monitor must not miss."""

import numpy as np
import pandas as pd

from cutreview.profiles.simulator.corrections import add_serious_event
from cutreview.profiles.simulator.database import Database, findings

# Hy's law: transaminases over 3 and bilirubin over 2 times the upper limit, with ALP under twice its own.
_LIVER_INJURY = {"ALT": 412.0, "AST": 288.0, "BILI": 58.4, "ALP": 141.0}
# CTCAE's grade 3 is haemoglobin under 80 g/L.
_ANAEMIA = {"HGB": 74.0}


def add_alkaline_phosphatase(database: Database, rng: np.random.Generator) -> None:
    """Add an ALP result to each visit, because Hy's law needs one."""
    labs = database["LB"]
    is_visit_column = ~labs.columns.str.startswith(("LB", "decimals"))
    visits = labs.loc[labs["LBTESTCD"] == "ALT", is_visit_column]
    all_labs = pd.concat([labs, findings("LB", "alkaline_phosphatase", visits, rng)])
    database["LB"] = all_labs.sort_values(["USUBJID", "VISITNUM"], kind="stable", ignore_index=True)


def add_signals(database: Database, day: int, rng: np.random.Generator) -> None:
    """Add to the cut of this day a death that DM does not show yet, a liver injury and a grade 3 anaemia."""
    subjects = database["DM"]
    labs = database["LB"]
    row_of_death = add_serious_event(database, day - 1, rng, "late_fatal_event", fatal=True)
    dead_subjects = subjects.loc[subjects["died"].notna(), "USUBJID"]
    subjects.loc[row_of_death, "died"] = np.nan

    sent = labs[(labs["entered"] <= day) & ~labs["USUBJID"].isin(dead_subjects)]
    # The newest visits on treatment, with those on the drug first.
    ranked = sent.assign(treated=sent["VISITNUM"] > 2, active=sent["dose"] > 0)
    visits = ranked.sort_values(["treated", "active", "entered"], ascending=False).drop_duplicates("USUBJID")
    for (_, visit), results in zip(visits.iterrows(), (_LIVER_INJURY, _ANAEMIA), strict=False):
        is_of_visit = (labs["USUBJID"] == visit["USUBJID"]) & (labs["VISITNUM"] == visit["VISITNUM"])
        rows = is_of_visit & labs["LBTESTCD"].isin(results)
        labs.loc[rows, "LBSTRESN"] = labs.loc[rows, "LBTESTCD"].map(results)
