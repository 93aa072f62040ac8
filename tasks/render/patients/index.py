"""The index of patient profiles, with the most urgent subjects at the top."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cutreview.tasks.columns.codes import natural_ranks
from cutreview.tasks.columns.values import as_arrow
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.history.published import Published
from cutreview.tasks.render.patients.parts import StoredSection, load_section, load_table
from cutreview.tasks.render.patients.settings import FOLDER, PatientSettings, patient_link
from cutreview.tasks.render.web import page

_ROWS_ON_A_PAGE = 100
_COUNTS = ("new", "updated", "deleted")
# The most urgent first.
_ALERTS = ("died", "serious", "unreviewed")


class _IndexRow(NamedTuple):
    """One subject, as `patients.html` unpacks it."""

    subject: str
    alias: str
    site: str
    # The names of the datasets in which the subject changed.
    changed: str
    new: int
    updated: int
    deleted: int
    # These two are NO, UNKNOWN or YES of `row_meanings.py`.
    died: int
    serious: int
    unreviewed: bool
    # The address of the profile in each format.
    links: dict[str, str]


def publish_index(root: Path, cuts: Cuts, sections: tuple[StoredSection, ...], patients: PatientSettings) -> Published:
    """Write the page that lists all subjects and links to their profiles."""
    subjects = _by_urgency(_subject_totals(cuts.study, sections))
    subjects["links"] = [
        _links(subject, bool(changed), patients)
        for subject, changed in zip(subjects["subject"].tolist(), subjects["changed"].tolist(), strict=True)
    ]
    columns = [subjects[name].tolist() for name in _IndexRow._fields]
    sites = as_arrow(subjects["site"][subjects["site"] != ""]).unique()
    site_order = np.argsort(natural_ranks(sites), kind="stable")
    not_checked = []
    if not any(section.records_deaths for section in sections):
        not_checked.append("Deaths")
    if not any(section.records_seriousness for section in sections):
        not_checked.append("Serious events")
    text = page(
        "patients.html",
        first=load_section(cuts.study, sections[0].parts[0]).listing,
        subjects=[_IndexRow(*values) for values in zip(*columns, strict=True)],
        counts={name: int(subjects[name].astype(bool).sum()) for name in ("changed", *_ALERTS)},
        sites=sites.take(site_order).to_pylist(),
        not_checked=not_checked,
        only_changed=patients.only_changed,
        is_supplement=patients.is_supplement,
        page_rows=_ROWS_ON_A_PAGE,
    )
    file = Outputs(root).publish_text(f"{cuts.folder}/{FOLDER}/index.html", text)
    return Published(outputs=[file])


def _subject_totals(study: Path, sections: tuple[StoredSection, ...]) -> pd.DataFrame:
    """Combine the summaries of all sections into one row per subject."""
    summaries = []
    for section in sections:
        summary = load_table(study, section.subjects).to_pandas()
        summaries.append(summary.assign(changed=f"{section.dataset}, "))
    rows = pd.concat(summaries, ignore_index=True).query("subject != ''")
    has_changes = rows[list(_COUNTS)].any(axis=1)
    rows["changed"] = rows["changed"].where(has_changes, "").astype(object)
    aggregations = {
        **dict.fromkeys(_COUNTS, "sum"),
        # The sum of text joins it.
        "changed": "sum",
        **dict.fromkeys(_ALERTS, "max"),
        "site": "first",
        "alias": "first",
    }
    subjects = rows.groupby("subject", as_index=False).agg(aggregations)
    subjects["changed"] = subjects["changed"].astype("str").str.removesuffix(", ")
    return subjects.fillna({"site": "", "alias": ""})


def _by_urgency(subjects: pd.DataFrame) -> pd.DataFrame:
    """Sort by each alert in turn, and then by subject."""
    keys = [-subjects[alert].astype(int) for alert in _ALERTS]
    keys.append(natural_ranks(as_arrow(subjects["subject"])))
    # `lexsort` sorts by its last key first.
    return subjects.iloc[np.lexsort(keys[::-1])].reset_index(drop=True)


def _links(subject: str, changed: bool, patients: PatientSettings) -> dict[str, str]:
    if patients.only_changed and not changed:
        return {}
    return {suffix: patient_link(subject, suffix, patients.packed_in) for suffix in patients.formats}
