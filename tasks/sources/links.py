"""Link the subjects of datasets from other systems to the study's subjects."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import ColumnInfo, Dataset
from cutreview.schemas.history import MAIN, Snapshot, SubjectLinks, Transfer
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.tasks.columns.arrays import TEXT, as_series, join_text
from cutreview.tasks.columns.meanings import meanings_of
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.history import snapshots
from cutreview.tasks.history.table_cache import cached_table
from cutreview.tasks.history.tables import facts_of, with_facts
from cutreview.tasks.ingest.shaping import shaped
from cutreview.tasks.sources.subject_index import SubjectIndex
from cutreview.tasks.validate.combining import FINDING_COLUMNS

# Between a site and an ID, in the keys of `SubjectLinks`.
_SEPARATOR = "\t"
_MOST_CANDIDATES = 5
# These kinds name subjects as their own system does, even when the main source sends them.
_FROM_OTHER_SYSTEMS = ("safety cases", "queries")
_STANDARD_SUBJECT_DATASETS = ("DM", "ADSL")


def with_links(study: Path, transfer: Transfer, profile: StudyProfile) -> Transfer:
    """Return a cut with the links of each dataset that another source sent, or that lists safety cases or queries."""
    kinds = {name: _kind_of(study, snapshot, profile.dataset(name)) for name, snapshot in transfer.datasets.items()}
    foreign = [name for name, kind in kinds.items() if transfer.source_of(name) != MAIN or kind in _FROM_OTHER_SYSTEMS]
    if not foreign:
        return transfer

    subjects = []
    for name in _subject_datasets({name: kind for name, kind in kinds.items() if name not in foreign}):
        subjects += _rows_of(_distinct_ids(study, transfer.datasets[name], profile.dataset(name)))
    index = SubjectIndex(subjects)
    links = {}
    for name in foreign:
        settings = profile.dataset(name)
        source = profile.sources.get(transfer.source_of(name))
        sent_ids = _distinct_ids(study, transfer.datasets[name], settings)
        if facts_of(sent_ids)["column"]:
            found = _links_of(sent_ids, index, settings, source.subject_pattern if source else None)
            # A transfer of only events and their safety cases does not list the study's subjects.
            is_checked = bool(subjects) and (source is not None or "subjects" in kinds.values())
            links[name] = found.model_copy(update={"is_checked": is_checked})
    return transfer.model_copy(update={"links": links})


def _kind_of(study: Path, snapshot: Snapshot, settings: DatasetProfile) -> str:
    header = snapshots.load_header(study, snapshot)
    return meanings_of(shaped(header, settings), settings).kind if header else "other"


def _subject_datasets(kinds: dict[str, str]) -> list[str]:
    """Return the datasets that say who the study's subjects are. If none is known to, all do."""
    of_subjects = [name for name, kind in kinds.items() if kind == "subjects"]
    standard = [name for name in _STANDARD_SUBJECT_DATASETS if name in of_subjects]
    return standard[:1] or of_subjects or list(kinds)


@cached_table
def _distinct_ids(study: Path, snapshot: Snapshot, settings: DatasetProfile) -> pa.Table:
    """Make a table of a dataset's subjects: the ID, the site and then any other IDs."""
    meanings = meanings_of(shaped(snapshots.load(study, snapshot), settings), settings)
    frame = meanings.frame
    site_column = meanings.column("site")
    if meanings.subject is None:
        return with_facts(pa.table({"subject": pa.array([], TEXT)}), column=None, site_column=None)
    columns = {"subject": as_text(frame[meanings.subject])}
    columns["site"] = as_text(frame[site_column]) if site_column else pa.nulls(len(frame), TEXT)
    other_ids = [*meanings.columns("subject", "other_id"), find_column(frame, "SUBJID")]
    for column in dict.fromkeys(other_ids):
        if column and column != meanings.subject:
            columns[f"other {column}"] = as_text(frame[column])
    table = pa.table({name: values.fill_null("") for name, values in columns.items()})
    distinct = table.filter(pc.not_equal(table["subject"], "")).group_by(list(columns), use_threads=False).aggregate([])
    return with_facts(distinct, column=meanings.subject, site_column=site_column)


def _rows_of(table: pa.Table) -> list[tuple[str, ...]]:
    return list(zip(*table.to_pydict().values(), strict=True))


def _links_of(sent_ids: pa.Table, index: SubjectIndex, settings: DatasetProfile, pattern: str | None) -> SubjectLinks:
    facts = facts_of(sent_ids)
    linked = {}
    unlinked = {}
    for sent_id, site, *_ in sorted(_rows_of(sent_ids)):
        key = f"{site}{_SEPARATOR}{sent_id}" if facts["site_column"] else sent_id
        candidates = index.candidates(settings.subject_ids.get(sent_id, sent_id), site, pattern)
        if len(candidates) != 1:
            unlinked[key] = candidates
        elif candidates != [sent_id]:
            linked[key] = candidates[0]
    return SubjectLinks(column=facts["column"], site_column=facts["site_column"], ids=linked, unlinked=unlinked)


def linked_dataset(dataset: Dataset, links: SubjectLinks) -> Dataset:
    """Return a dataset whose subject column has the study's IDs. One that is not linked stays as it was sent."""
    frame = dataset.frame
    column = find_column(frame, links.column)
    if column is None:
        return dataset
    sent_ids = as_text(frame[column])
    keys = sent_ids
    if links.site_column:
        site_column = find_column(frame, links.site_column)
        sites = as_text(frame[site_column]) if site_column else pa.nulls(len(frame), TEXT)
        keys = join_text(sites.fill_null(""), _SEPARATOR, sent_ids)
    positions = pc.index_in(keys, pa.array(list(links.ids), TEXT))
    study_ids = pc.coalesce(pa.array(list(links.ids.values()), TEXT).take(positions), sent_ids)
    info = ColumnInfo(label=dataset.info(column).label, key=dataset.info(column).key)
    return replace(
        dataset, frame=frame.assign(**{column: as_series(study_ids)}), columns=dataset.columns | {column: info}
    )


def unlinked_findings(dataset: str, unlinked: dict[str, list[str]]) -> pd.DataFrame:
    """Return one finding for each subject of a dataset who could not be linked. It has no row."""
    findings = []
    for key, candidates in unlinked.items():
        site, _, sent_id = key.rpartition(_SEPARATOR)
        who = f"subject {sent_id} of site {site}" if site else f"subject {sent_id}"
        problem = (
            "could be more than one of the study's subjects" if candidates else "is not among the study's subjects"
        )
        findings.append(
            {
                "dataset": dataset,
                "subject": sent_id,
                "column": "",
                "value": ", ".join(candidates[:_MOST_CANDIDATES]) or None,
                "rule": "subject_not_linked",
                "message": f"{who} {problem}. Their data is shown under this ID. Please check it with the sender",
            }
        )
    return pd.DataFrame(findings, columns=FINDING_COLUMNS, dtype="str").astype({"row": "Int64"})
