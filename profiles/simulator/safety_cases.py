"""The safety database's line listing for a simulated cut, with a few discrepancies."""

from pathlib import Path

import pandas as pd

from cutreview.profiles.simulator.cuts import SimulatedCut

_E2B_OUTCOMES = {
    "RECOVERED/RESOLVED": "1",
    "RECOVERING/RESOLVING": "2",
    "NOT RECOVERED/NOT RESOLVED": "3",
    "RECOVERED/RESOLVED WITH SEQUELAE": "4",
    "FATAL": "5",
}


def line_listing(cut: SimulatedCut) -> pd.DataFrame:
    """Return the cut's serious events in the safety database's words.

    The earliest event was never reported. The second has another causality, and the third began two days later.
    """
    events = cut.datasets["AE"]
    events = events[events["AESER"] == "Y"].sort_values(["AESTDTC", "USUBJID"], ignore_index=True)
    is_related = ~events["AEREL"].isin(["NOT RELATED", "UNLIKELY RELATED"]) ^ (events.index == 1)
    onset = pd.to_datetime(events["AESTDTC"], format="%Y-%m-%d", errors="coerce")
    onset = onset.mask(events.index == 2, onset + pd.Timedelta(days=2))
    end = pd.to_datetime(events["AEENDTC"], format="%Y-%m-%d", errors="coerce")
    listing = pd.DataFrame(
        {
            "Case Number": [f"DEMO-{number:05}" for number in events.index],
            "Subject ID": events["USUBJID"],
            "Event Verbatim": events["AETERM"].str.capitalize(),
            "Event PT": events["AEDECOD"],
            "Onset Date": onset.dt.strftime("%d-%b-%Y").fillna(events["AESTDTC"]),
            "Stop Date": end.dt.strftime("%d-%b-%Y").fillna(events["AEENDTC"]),
            "Event Outcome": events["AEOUT"].map(_E2B_OUTCOMES),
            "Reporter Causality": is_related.map({True: "Related", False: "Not related"}),
        }
    )
    return listing.iloc[1:]


def write_line_listing(cut: SimulatedCut, landing: Path) -> None:
    """Write the line listing as a delivery of the cut's date, in the safety source's landing folder."""
    folder = landing / cut.name
    folder.mkdir(parents=True, exist_ok=True)
    line_listing(cut).to_csv(folder / "safety_cases.csv", index=False, lineterminator="\n")
