"""The table of QTcF: how many subjects went beyond each of the limits in ICH E14."""

import pandas as pd
import pyarrow as pa

from cutreview.tasks.columns.arrays import TEXT, text_series
from cutreview.tasks.columns.values import meaning
from cutreview.tasks.flag.ecg import NO_QTCF, qtc_of
from cutreview.tasks.flag.ecg_intervals import holds_ecgs
from cutreview.tasks.flag.labs.criteria import beyond
from cutreview.tasks.report.data import ReportData
from cutreview.tasks.report.tables import Groups, NotMade, RowKey, Table, count_within_sections, records_of
from cutreview.tasks.report.wording import NO_SUBJECTS, treated_population

# Each section's column of `time_points`, and its limits in milliseconds.
_BANDS = {
    "Highest QTcF after baseline": ("qtcf", (450, 480, 500)),
    "Largest rise from baseline": ("change", (30, 60)),
}


def qtc_table(data: ReportData, groups: Groups) -> Table:
    """Count the subjects by their highest QTcF after baseline, and by its largest rise."""
    datasets = [dataset for dataset in data.datasets.values() if dataset.subject and holds_ecgs(dataset)]
    if not datasets:
        raise NotMade("No dataset was recognised as ECGs.")
    if data.population.register is None:
        raise NotMade(NO_SUBJECTS)
    points = pd.concat([qtc_of(dataset).time_points for dataset in datasets], ignore_index=True)
    if points["qtcf"].isna().all():
        raise NotMade(NO_QTCF.reason)
    points["subject"] = text_series(meaning(pa.array(points["subject"].fillna("").tolist(), TEXT)))
    points = points[points["is_after_baseline"] & points["subject"].isin(data.treated)]

    members: dict[RowKey, pd.Index] = {}
    names = ", ".join(dataset.dataset.name for dataset in datasets)
    notes = [f"From {names}. Replicates are averaged. A subject counts under every limit that they exceeded."]
    for section, (column, limits) in _BANDS.items():
        highest = points.groupby("subject")[column].max().dropna()
        if highest.empty:
            notes.append(f"{section}: not counted, because no subject has the ECGs that this needs.")
            continue
        members[section, ""] = highest.index
        for limit in limits:
            members[section, f"Over {limit} ms"] = highest.index[beyond(highest.to_numpy(), limit)]
    if not members:
        raise NotMade("No QTcF is known to be after a subject's baseline.")
    if unread := int(points["qtcf"].isna().sum()):
        notes.append(f"Time points with no usable QTcF, which are not counted: {unread:,}.")
    population = treated_population(data, "the subjects with such a value, whose number is in bold")
    records = pd.concat([records_of(subjects, *row) for row, subjects in members.items()])
    return Table(count_within_sections(records, list(members), groups), groups.sizes(data.treated), population, notes)
