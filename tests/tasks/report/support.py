"""Reports of literal tables, with no study folder."""

import pandas as pd

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.history import Cut
from cutreview.schemas.profile import StudyProfile
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.flag.incidence import ALL
from cutreview.tasks.report.data import ReportData
from cutreview.tasks.report.meetings import Meeting
from cutreview.tasks.report.tables import Groups
from tests.support import table

DM = """
    USUBJID | SITEID | ARM     | RFXSTDTC   | RFXENDTC   | DTHFL | DTHDTC
    S-1     | 1      | Placebo | 2024-01-01 | 2024-03-31 |       |
    S-2     | 1      | Active  | 2024-01-01 |            |       |
    S-3     | 2      | Active  | 2024-03-01 | 2024-03-10 |       |
"""


def data_of(cutoff="", profile=None, date="2024-06-30", **datasets):
    """Return the data of a meeting. Each dataset is a frame, or a literal table."""
    profile = StudyProfile.model_validate({"study": "S", **(profile or {})})
    frames = {name: table(rows) if isinstance(rows, str) else rows for name, rows in datasets.items()}
    loaded = {name: meanings_of(Dataset(name, frame), profile.dataset(name)) for name, frame in frames.items()}
    cut = Cut.model_construct(name=date.replace("-", ""), date=date, revision=1, datasets={}, time="")
    return ReportData(loaded, profile, Meeting(cut, cutoff))


def by_column(subjects, column, arms):
    """Return the groups of a closed report, with the first of these arms as the control."""
    return Groups(pd.Series(subjects[column].to_numpy(), index=subjects["USUBJID"]), tuple(arms), arms[0])


def numbers(made, statistic="subjects", group=ALL, column="value"):
    """Return one statistic of a table, by the name of each row, or of its section if it is a heading."""
    results = made.results[(made.results["statistic"] == statistic) & (made.results["group"] == group)]
    return dict(zip(results["row"].where(results["row"] != "", results["section"]), results[column], strict=True))
