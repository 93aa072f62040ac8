"""How each subject's part in the study ended. The numbered cases are those of "Disposition" in docs/report.md."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.arrays import text_series
from cutreview.tasks.columns.meanings import Meanings, answers
from cutreview.tasks.columns.meanings.scales import FATAL
from cutreview.tasks.report.cutoff import day_number
from cutreview.tasks.report.data import ReportData, subject_series
from cutreview.tasks.report.tables import Groups, NotMade, Table, by_frequency, count, records_of
from cutreview.tasks.report.wording import ENROLLED_POPULATION, NO_SUBJECTS

STATUS = "Status"
DISCONTINUED = "Discontinued"
COMPLETED = "Completed"
_NOT_UNDERSTOOD = "Status not understood"
_NO_END = "No end recorded"
# Of a subject's several records, the status that comes first here counts.
_STATUSES = (DISCONTINUED, COMPLETED, _NOT_UNDERSTOOD)
_REASON_ROLES: tuple[Role, ...] = ("reason", "coded_term", "term")
_PERIOD_ROLES: tuple[Role, ...] = ("subcategory", "epoch")


def disposition_table(data: ReportData, groups: Groups) -> Table:
    """Count the enrolled subjects who completed or discontinued, and the reasons."""
    if data.population.register is None:
        raise NotMade(NO_SUBJECTS)
    sources = _sources(data)
    if not sources:
        raise NotMade("No dataset was recognised as disposition, with a reason for leaving the study.")
    ends = subject_ends(data).reindex(data.enrolled)
    statuses = records_of(ends.index, STATUS, ends["status"].fillna(_NO_END))
    tables = [statuses]
    rows = [(STATUS, status) for status in (COMPLETED, DISCONTINUED, _NO_END)]
    if (ends["status"] == _NOT_UNDERSTOOD).any():
        rows.append((STATUS, _NOT_UNDERSTOOD))
    for status, section in ((DISCONTINUED, "Reason for discontinuing"), (_NOT_UNDERSTOOD, "Values not understood")):
        reasons = ends["reason"][ends["status"] == status].fillna("Not given")
        tables.append(records_of(reasons.index, section, reasons))
        rows += by_frequency(tables[-1])
    names = " and ".join(source.dataset.name for source in sources)
    return Table(
        count(pd.concat(tables), rows, groups, data.enrolled),
        groups.sizes(data.enrolled),
        ENROLLED_POPULATION,
        [f"From {names}. A subject counts once, under their first discontinuation of the treatment or the study."],
    )


def subject_ends(data: ReportData) -> pd.DataFrame:
    """Return the `status`, `reason` and `day` of each subject who has an end up to the cut-off date."""
    tables = [_end_records(source) for source in _sources(data)]
    if not tables:
        return pd.DataFrame({"status": [], "reason": [], "day": []})
    ends = pd.concat(tables, ignore_index=True)
    if data.meeting.cutoff:
        # The dataset of subjects is not cut by a date, and may tell of a later end.
        ends = ends[~(ends["day"] > day_number(data.meeting.cutoff))]
    ends = ends.assign(rank=ends["status"].map(_STATUSES.index)).sort_values(["rank", "day", "reason"])
    return ends.drop_duplicates("subject").set_index("subject")


def _sources(data: ReportData) -> list[Meanings]:
    """Return the datasets of disposition, or else a dataset of subjects that gives the reason for leaving."""
    candidates = [dataset for dataset in data.population.datasets if dataset.column(*_REASON_ROLES)]
    forms = [dataset for dataset in candidates if dataset.kind == "disposition"]
    return forms or [dataset for dataset in data.population.subject_datasets if dataset.column("reason")][:1]


def _end_records(source: Meanings) -> pd.DataFrame:
    discontinued = source.disposition("discontinued", "adverse event", FATAL)
    is_screening = answers.any_of(
        source, [answers.says(source, role, ["baseline"], scale="visit") for role in _PERIOD_ROLES]
    ).yes
    # The dataset of subjects answers only with a yes, so its unmapped values are found here.
    is_unmapped = discontinued.unknown if discontinued.judged else source.says("reason", "completed").unknown
    cases = [
        # Case 1. The subject left for any reason, or died.
        (discontinued.yes, DISCONTINUED),
        # Case 2. The subject completed more than the screening.
        (source.disposition("completed").yes & ~is_screening, COMPLETED),
        # Case 3. The record has an unmapped value.
        (is_unmapped, _NOT_UNDERSTOOD),
    ]
    conditions, statuses = zip(*cases, strict=True)
    date_roles: tuple[Role, ...] = ("reference_end", "last_dose") if source.kind == "subjects" else ("start", "date")
    records = pd.DataFrame(
        {
            "subject": subject_series(source),
            "status": np.select(conditions, statuses, default=""),
            "reason": text_series(pc.coalesce(*map(source.text, source.columns(*_REASON_ROLES)))),
            "day": source.days(*date_roles).earliest,
        }
    )
    return records[records["status"] != ""].dropna(subset="subject")
