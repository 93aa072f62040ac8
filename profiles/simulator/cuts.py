"""The cuts of a simulated trial, and the true changes between them."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from cutreview.profiles.simulator.corrections import add_serious_event, correct
from cutreview.profiles.simulator.database import build_database
from cutreview.profiles.simulator.exports import items, rave, redcap, secutrial
from cutreview.profiles.simulator.exports.forms import Form, fill_form
from cutreview.profiles.simulator.sdtm import as_sent, write_xpt
from cutreview.profiles.simulator.signals import add_alkaline_phosphatase, add_signals

_FIRST_CUT = int(np.datetime64("2024-01-15").astype(int))
_EXPORTS = {"rave": rave, "redcap": redcap, "secutrial": secutrial, "items": items}
LAYOUTS = ("sdtm", *_EXPORTS)


@dataclass(frozen=True)
class SimulatedCut:
    name: str
    # SDTM. Each frame's index is the record's true identity, which no file holds.
    datasets: dict[str, pd.DataFrame]
    earlier: "SimulatedCut | None" = field(default=None, repr=False)

    def forms(self, layout: str, *, record_ids: bool = True) -> dict[str, pd.DataFrame]:
        """Each domain as an EDC system exports it, but a row a record, and under the index of `datasets`."""
        export = _EXPORTS[layout]
        left_out = [] if record_ids else list(export.RECORD_IDS)
        return {
            domain: export.table(self._form(domain)).drop(columns=left_out, errors="ignore") for domain in self.datasets
        }

    def write(self, landing: Path, layout: str = "sdtm", *, record_ids: bool = True) -> Path:
        """Write the cut as a folder, in one of `LAYOUTS`.

        REDCap and item-per-row files cannot do without line numbers. With no record IDs, each cut counts them afresh.
        """
        folder = landing / self.name
        folder.mkdir(parents=True, exist_ok=True)
        if layout == "sdtm":
            write_xpt(self.datasets, folder)
        else:
            _EXPORTS[layout].write(self.forms(layout, record_ids=record_ids), folder)
        return folder

    def _form(self, domain: str) -> Form:
        before = self.earlier._form(domain) if self.earlier else None
        return fill_form(domain, self.datasets[domain], pd.Timestamp(self.name), before)


def simulate(
    subjects: int = 60, cuts: int = 3, *, seed: int = 1, days_apart: int = 28, signals: bool = False
) -> list[SimulatedCut]:
    """Cuts of DM, AE, CM, EX, DS, MH, LB and VS, with up to 100 rows a subject. Each cut renumbers every --SEQ.

    With `signals`, the last cut brings a liver injury, a grade 3 anaemia and a death that DM lacks.
    """
    rng = np.random.default_rng(seed)
    days = [_FIRST_CUT + days_apart * number for number in range(cuts)]
    database = build_database(subjects, days[0], days[-1], rng)
    if signals:
        add_alkaline_phosphatase(database, rng)
    simulated: list[SimulatedCut] = []
    for number, day in enumerate(days):
        if number:
            correct(database, days[number - 1], rng)
            add_serious_event(database, day - min(5, days_apart - 1), rng, "serious_events")
        if number == 2:
            add_serious_event(database, day - min(3, days_apart - 1), rng, "fatal_event", fatal=True)
        if signals and day == days[-1]:
            add_signals(database, day, rng)
        datasets = {name: as_sent(name, records, day, number, rng) for name, records in database.items()}
        name = str(np.datetime64(day, "D")).replace("-", "")
        simulated.append(SimulatedCut(name, datasets, simulated[-1] if simulated else None))
    return simulated


def true_status(old: pd.DataFrame, new: pd.DataFrame) -> pd.Series:
    """`new`, `updated`, `deleted` or `unchanged` for each record of two simulated cuts, by its true identity."""
    shared = old.index.intersection(new.index)
    columns = [column for column in old.columns if column in new.columns and not column.endswith("SEQ")]
    status = pd.Series("new", index=new.index.union(old.index))
    status[old.index.difference(new.index)] = "deleted"
    status[shared] = np.where(
        (old.loc[shared, columns] != new.loc[shared, columns]).any(axis=1), "updated", "unchanged"
    )
    return status
