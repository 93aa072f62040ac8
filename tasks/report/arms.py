"""Each subject's arm, for a closed report. This is the only code of the report that reads one.

It reads the stored snapshots or the user's file directly, so nothing that it reads can reach the cache.
"""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.schemas.errors import CutreviewError
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.blinding import TreatmentColumns
from cutreview.tasks.columns.arrays import text_series
from cutreview.tasks.columns.meanings import Meanings, meanings_of
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.cuts.datasets import study_dataset
from cutreview.tasks.flag.arms import arm_column_of
from cutreview.tasks.ingest.api import read_dataset
from cutreview.tasks.report.data import ReportData, subject_series
from cutreview.tasks.sources.subject_index import SubjectIndex

_CONTROL_COLUMN = "CONTROL"
_FILE_LAYOUT = "The file needs a subject column, such as USUBJID, and a column ARM."


@dataclass(frozen=True)
class Allocation:
    """Who is in which arm."""

    # By subject.
    arms: pd.Series
    # The sentence that says where they come from.
    origin: str
    # What may be wrong with them.
    notes: tuple[str, ...] = ()
    # The arm that the file marks as the control, if any.
    control: str = ""


def stored_allocation(study: Path, data: ReportData) -> Allocation | None:
    """Read the arms from the first dataset about subjects that gives them as they were sent, or return None."""
    for dataset, column in _arm_columns(list(_as_sent(study, data)), data.profile):
        is_no_arm = dataset.understood(column, "arm").are("screen failure", "not treated")
        pairs = pd.DataFrame({"subject": subject_series(dataset), "arm": text_series(dataset.text(column))})
        # A subject with two arms has no known one.
        pairs = pairs[~is_no_arm].dropna().drop_duplicates().drop_duplicates("subject", keep=False)
        if pairs.empty:
            continue
        kinds = {"planned_arm": "planned arm", "actual_arm": "actual arm"}
        origin = f"By {kinds.get(dataset.role_of(column) or '', 'arm')} ({dataset.dataset.name}.{column})."
        notes = []
        if not dataset.role_of(column) and not data.profile.overview.incidence.treatment:
            notes.append(
                f"{column} is used as the arm because of its name. To use another column, "
                "set overview.incidence.treatment in study.yaml."
            )
        if any(re.fullmatch(r"TRT02[AP]", name.upper()) for name in dataset.frame.columns):
            notes.append(f"The study has several periods, but all data is counted under the arm in {column}.")
        return Allocation(pairs.set_index("subject")["arm"], origin, tuple(notes))
    return None


def _arm_columns(datasets: list[Meanings], profile: StudyProfile) -> Iterator[tuple[Meanings, str]]:
    """Yield the columns that may give the arm: those with its role, and then those that blinding takes for one."""
    named = profile.overview.incidence.treatment
    for dataset in datasets:
        if column := arm_column_of(dataset, named):
            yield dataset, column
    for dataset in [] if named else datasets:
        treatment = TreatmentColumns(dataset, profile.blinding)
        yield from ((dataset, column) for column in treatment.masked if treatment.is_arm(column))


def _as_sent(study: Path, data: ReportData) -> Iterator[Meanings]:
    """Yield the datasets about subjects with nothing masked, the best first."""
    for masked in data.uncut_population.datasets:
        dataset = study_dataset(data.profile, masked.dataset.name)
        version = dataset.at(data.meeting.cut)
        if version and not dataset.derived:
            yield meanings_of(version.as_sent(study), dataset.settings)


def allocation_in_file(path: Path, data: ReportData) -> Allocation:
    """Read the arms from a file with a row for each subject. No error quotes a value of it."""
    table = _read_table(path)
    arm_column = _arm_column_in(table, path)
    sent_ids = text_series(table.text(table.subject))
    rows = pd.DataFrame({"subject": _study_subjects(sent_ids, table, data), "arm": text_series(table.text(arm_column))})
    pairs = rows.dropna().drop_duplicates()
    if pairs.empty:
        fix = "Check that the file is for this study, and that its subject IDs match those in the data."
        raise CutreviewError("none of the subjects of this cut has an arm in this file.", file=path, fix=fix)
    contradicting = pairs.index[pairs.duplicated("subject")]
    if len(contradicting):
        cause = "an earlier row gives this subject a different arm."
        raise CutreviewError(cause, file=path, place=f"data row {contradicting[0] + 1}", fix="Keep one of the rows.")

    controls = []
    if control_column := find_column(table.frame, _CONTROL_COLUMN):
        controls = rows["arm"][table.understood(control_column, "yes or no").are("yes")].dropna().unique().tolist()
    if len(controls) > 1:
        raise CutreviewError("several arms are marked as the control.", file=path, fix="Mark only one arm.")
    notes = []
    if unknown := int((sent_ids.notna() & rows["subject"].isna()).sum()):
        notes.append(f"Rows of the file of arms that do not match exactly one subject of this cut: {unknown:,}.")
    return Allocation(
        pairs.set_index("subject")["arm"], "The arms come from a separate file.", tuple(notes), "".join(controls)
    )


def _read_table(path: Path) -> Meanings:
    with warnings.catch_warnings(action="ignore"):
        frame = read_dataset(path)
    labels = frame.attrs["value_labels"]
    columns = {name: ColumnInfo(value_labels=labels.get(name, {})) for name in frame.columns}
    table = meanings_of(Dataset("", frame, columns), DatasetProfile(kind="subjects"))
    if table.subject is None:
        raise CutreviewError("no column was recognised as the subject.", file=path, fix=_FILE_LAYOUT)
    return table


def _arm_column_in(table: Meanings, path: Path) -> str:
    """Return the column that is named as an arm, or else the only one that can be."""
    if column := table.column("planned_arm", "actual_arm", "arm_code"):
        return column
    others = [name for name in table.frame.columns if not table.role_of(name) and name.upper() != _CONTROL_COLUMN]
    if len(others) != 1:
        raise CutreviewError("no column was recognised as the arm.", file=path, fix=_FILE_LAYOUT)
    return str(others[0])


def _study_subjects(sent_ids: pd.Series, table: Meanings, data: ReportData) -> pd.Series:
    """Return the study's subject for each row of the file, which may know subjects by their number alone."""
    with_events = [data.uncut[data.events_name]] if data.events_name else []
    tables = []
    for dataset in (*data.uncut_population.datasets, *with_events):
        other_id = dataset.column("other_id") or find_column(dataset.frame, "SUBJID")
        columns = {"id": dataset.subject, "site": dataset.column("site"), "other_id": other_id}
        known = pd.DataFrame({name: text_series(dataset.text(column)) for name, column in columns.items()})
        tables.append(known.assign(subject=subject_series(dataset)).dropna(subset="subject").fillna(""))
    if not tables:
        return pd.Series(None, index=sent_ids.index, dtype="str")
    known = pd.concat(tables).drop_duplicates("subject").set_index("id")
    index = SubjectIndex(known[["site", "other_id"]].itertuples())
    sites = text_series(table.text(table.column("site"))).fillna("")
    matches = [index.candidates(sent_id, site) for sent_id, site in zip(sent_ids.fillna(""), sites, strict=True)]
    only_matches = pd.Series([found[0] if len(found) == 1 else None for found in matches], dtype="str")
    return only_matches.map(known["subject"]).astype("str")
