"""Simulated inputs, made once and kept as files."""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from cutreview.profiles.simulator import simulate, true_status
from cutreview.tasks import read_dataset

KEYS = ["USUBJID", "LBSEQ"]
PILOT = Path(os.environ.get("CUTREVIEW_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")) / "pilot"


def has_pilot(job):
    """Return whether the CDISC pilot study is there, and say so if it is not."""
    if not PILOT.is_dir():
        print(
            f"The job `{job}` needs the pilot study, which is not at {PILOT}. Set CUTREVIEW_TEST_DATA.", file=sys.stderr
        )
    return PILOT.is_dir()


def write_labs(folder, rows):
    """Write two cuts of LB with 20 columns, the later of `rows` rows, and return the true counts.

    In `old` and `new`, LBSEQ is a true key. In `renumbered`, every LBSEQ has changed.
    """
    old, new = (cut.datasets["LB"] for cut in simulate(rows // 33, 2))
    new = new.iloc[:rows]
    old = old[old["USUBJID"] <= new["USUBJID"].iloc[-1]]

    def widened(labs, numbers):
        return labs.assign(
            LBSEQ=numbers,
            LBCAT=labs["LBTESTCD"].eq("HGB").map({True: "HEMATOLOGY", False: "CHEMISTRY"}),
            LBSPEC="BLOOD",
            LBORRES=labs["LBSTRESN"].astype("str"),
            LBORRESU=labs["LBSTRESU"],
            VISITDY=labs["VISITNUM"] * 14,
            LBBLFL=labs["VISIT"].eq("BASELINE").map({True: "Y", False: "N"}),
        )

    frames = {
        "old": widened(old, old.index.astype(float)),
        "new": widened(new, new.index.astype(float)),
        "renumbered": widened(new, new["LBSEQ"] + 1e7),
    }
    for name, frame in frames.items():
        assert frame.shape[1] == 20 and (name == "old" or len(frame) == rows)
        frame.to_parquet(folder / f"{name}{rows}.parquet", index=False)
    counts = true_status(frames["old"], frames["new"]).value_counts()
    return tuple(int(counts.get(status, 0)) for status in ("new", "updated", "deleted"))


def write_pilot_labs(folder, rows):
    """Write two cuts of the CDISC pilot's labs, repeated under new subject names, and return the true counts.

    The earlier cut lacks the latest 17% of the results. Of the others, 0.4% were corrected and 0.1% deleted.
    """
    labs = pd.concat(read_dataset(path) for path in sorted(PILOT.glob("phuse/sdtm/lb*.xpt"))).sort_values(KEYS)
    copies = [labs.assign(USUBJID=f"{number:02}-" + labs["USUBJID"]) for number in range(rows // len(labs) + 1)]
    everything = pd.concat(copies, ignore_index=True).iloc[: round(rows * 1.001)]
    assert not everything.duplicated(KEYS).any()

    is_new = everything["LBDTC"].rank(pct=True) > 0.83
    chance = np.random.default_rng(0).random(len(everything))
    is_deleted = ~is_new & (chance < 0.001)
    is_corrected = ~is_new & (chance > 0.996) & everything["LBSTRESN"].notna()
    new = everything.copy()
    new.loc[is_corrected, "LBSTRESN"] = new["LBSTRESN"] * 2 + 1
    new.loc[is_corrected, "LBSTRESC"] = new["LBSTRESN"].astype("str")
    everything[~is_new].to_parquet(folder / f"old{rows}.parquet", index=False)
    new[~is_deleted].to_parquet(folder / f"new{rows}.parquet", index=False)
    return int(is_new.sum()), int(is_corrected.sum()), int(is_deleted.sum())


def write_events(folder, rows):
    """Write adverse events with whole onset dates, repeated under new subject names up to `rows` rows."""
    events = simulate(5000, 1)[0].datasets["AE"].replace("", None)
    events = events[(events["AESTDTC"].str.len() == 10) & events["AEDECOD"].notna()]
    copies = [events.assign(USUBJID=f"{number:03}-" + events["USUBJID"]) for number in range(rows // len(events) + 1)]
    pd.concat(copies).iloc[:rows].to_parquet(folder / "events.parquet", index=False)


def write_study(study, subjects, copies=1):
    """Write two XPT cuts to `study/all`, with each subject `copies` times over. Return the later cut's row count."""
    for cut in simulate(subjects, 2):
        for name, frame in cut.datasets.items():
            others = (frame.assign(USUBJID=f"{number}" + frame["USUBJID"]) for number in range(1, copies))
            type(cut)(cut.name, {name: pd.concat([frame, *others])}).write(study / "all")
    return copies * sum(map(len, cut.datasets.values()))


def write_wide_study(study, datasets, columns):
    """Write two CSV cuts of 1,000 subjects at five visits, and return the number of cells in a cut.

    One form has `columns` columns, and the others have 12. One value in a thousand changes.
    """
    rng = np.random.default_rng(1)
    words = np.array(["Normal", "Abnormal", "Not done", ""])
    visits = pd.MultiIndex.from_product([[f"S{n:04}" for n in range(1000)], range(1, 6)], names=["USUBJID", "VISITNUM"])
    widths = [columns, *[12] * (datasets - 1)]
    for number, width in enumerate(widths):
        values = rng.integers(0, 200, (len(visits), width - 2))
        for cut in ("20240101", "20240201"):
            items = {
                f"ITEM{position:04}": numbers if position % 2 else words[numbers % 4]
                for position, numbers in enumerate(values.T)
            }
            (study / "all" / cut).mkdir(parents=True, exist_ok=True)
            pd.DataFrame(items, index=visits).to_csv(study / "all" / cut / f"form{number:02}.csv")
            values = values + (rng.random(values.shape) < 0.001)
    return len(visits) * sum(widths)


def write_steady_cuts(study, subjects, cuts, profile):
    """Write cuts of one size. From each to the next, 2% of the results change and every --SEQ does."""
    (cut,) = simulate(subjects, 1)
    rng = np.random.default_rng(1)
    for number in range(cuts):
        for name, frame in cut.datasets.items():
            frame[frame.columns.intersection([f"{name}SEQ"])] += 1
            result = f"{name}STRESN"
            if result in frame:
                frame.loc[rng.random(len(frame)) < 0.02, result] += 1
        day = np.datetime64("2024-01-15") + 7 * number
        type(cut)(str(day).replace("-", ""), cut.datasets).write(study / "all")
    (study / "data").mkdir()
    (study / "study.yaml").write_text(profile)
