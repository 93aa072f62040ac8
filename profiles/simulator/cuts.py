"""Simulate the cuts of a trial, and tell the true changes between them."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from cutreview.profiles.simulator.corrections import add_serious_event, correct
from cutreview.profiles.simulator.database import build_database
from cutreview.profiles.simulator.exports import items, odm, rave, redcap, secutrial, stata
from cutreview.profiles.simulator.exports.forms import Form, fill_form
from cutreview.profiles.simulator.sdtm import as_sent, write_xpt
from cutreview.profiles.simulator.signals import add_alkaline_phosphatase, add_signals
from cutreview.profiles.simulator.wide_labs import wide_table

_FIRST_CUT_DAY = int(np.datetime64("2024-01-15").astype(int))
_EXPORTS = {"rave": rave, "redcap": redcap, "secutrial": secutrial, "items": items, "odm": odm, "stata": stata}
LAYOUTS = ("sdtm", *_EXPORTS)


@dataclass(frozen=True)
class SimulatedCut:
    """One cut of the simulated trial. Its name is its date, as YYYYMMDD."""

    name: str
    # SDTM. Each frame's index is the record's true identity, which no file holds.
    datasets: dict[str, pd.DataFrame]
    earlier: "SimulatedCut | None" = field(default=None, repr=False)

    def forms(self, layout: str, *, record_ids: bool = True) -> dict[str, pd.DataFrame]:
        """Return each domain as an EDC system exports it, but with one row per record and the index of `datasets`."""
        export = _EXPORTS[layout]
        left_out = [] if record_ids else list(export.RECORD_IDS)
        tables = {}
        for domain in self.datasets:
            table = export.table(self._form(domain))
            tables[domain] = table.drop(columns=left_out, errors="ignore")
        return tables

    def write(self, landing: Path, layout: str = "sdtm", *, record_ids: bool = True, wide_labs: bool = False) -> Path:
        """Write the cut as a folder in `landing`, in one of `LAYOUTS`, and return that folder.

        REDCap and item-per-row files must have line numbers. With no record IDs, each cut numbers its lines anew.
        With `wide_labs`, the labs come as a CSV file with one column per test.
        """
        folder = landing / self.name
        folder.mkdir(parents=True, exist_ok=True)
        if wide_labs:
            wide_table(self.datasets["LB"]).to_csv(folder / "blood_samples.csv", index=False)
            others = {domain: frame for domain, frame in self.datasets.items() if domain != "LB"}
            return replace(self, datasets=others).write(landing, layout, record_ids=record_ids)
        if layout == "sdtm":
            write_xpt(self.datasets, folder)
        else:
            _EXPORTS[layout].write(self.forms(layout, record_ids=record_ids), folder)
        return folder

    def _form(self, domain: str) -> Form:
        previous = self.earlier._form(domain) if self.earlier else None
        return fill_form(domain, self.datasets[domain], pd.Timestamp(self.name), previous)


def simulate(
    subjects: int = 60, cuts: int = 3, *, seed: int = 1, days_apart: int = 28, signals: bool = False
) -> list[SimulatedCut]:
    """Simulate cuts of DM, AE, CM, EX, DS, MH, LB and VS, with up to 100 rows per subject.

    The same arguments always give the same data. Each cut renumbers every --SEQ.
    With `signals`, the last cut brings a liver injury, a grade 3 anaemia and a death that DM lacks.
    """
    rng = np.random.default_rng(seed)
    days = [_FIRST_CUT_DAY + days_apart * number for number in range(cuts)]
    database = build_database(subjects, days[0], days[-1], rng)
    if signals:
        add_alkaline_phosphatase(database, rng)
    simulated: list[SimulatedCut] = []
    for number, day in enumerate(days):
        if number > 0:
            correct(database, days[number - 1], rng)
            add_serious_event(database, day - min(5, days_apart - 1), rng, "serious_events")
        if number == 2:
            add_serious_event(database, day - min(3, days_apart - 1), rng, "fatal_event", fatal=True)
        if signals and day == days[-1]:
            add_signals(database, day, rng)
        datasets = {domain: as_sent(domain, records, day, number, rng) for domain, records in database.items()}
        name = str(np.datetime64(day, "D")).replace("-", "")
        earlier = simulated[-1] if simulated else None
        simulated.append(SimulatedCut(name, datasets, earlier))
    return simulated


def true_status(old: pd.DataFrame, new: pd.DataFrame) -> pd.Series:
    """Return `new`, `updated`, `deleted` or `unchanged` for each record of two cuts, by its true identity."""
    shared = old.index.intersection(new.index)
    columns = [column for column in old.columns if column in new.columns and not column.endswith("SEQ")]
    status = pd.Series("new", index=new.index.union(old.index))
    status[old.index.difference(new.index)] = "deleted"
    differs = (old.loc[shared, columns] != new.loc[shared, columns]).any(axis=1)
    status[shared] = np.where(differs, "updated", "unchanged")
    return status
