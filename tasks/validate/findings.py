"""All that is wrong within one dataset, in one table."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from pandera.errors import SchemaErrorReason, SchemaErrors
from pandera.pandas import DataFrameSchema

from cutreview.schemas.dataset import Dataset
from cutreview.schemas.errors import nearest_name
from cutreview.schemas.frame_checks import not_before
from cutreview.schemas.profile.conditions import condition_columns
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.schemas.profile.rules import Rule
from cutreview.schemas.standard_datasets import SCHEMAS, any_dataset
from cutreview.tasks.columns.arrays import text_series
from cutreview.tasks.columns.codes import repeated
from cutreview.tasks.columns.conditions import on_present_columns, rows_meeting
from cutreview.tasks.columns.meanings import Meanings, meanings_of
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.columns.values import as_text, values_at
from cutreview.tasks.validate.rules import rule_schema

FINDING_COLUMNS = ["dataset", "row", "subject", "column", "value", "rule", "message"]


def validate(dataset: Dataset, settings: DatasetProfile, others: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """All findings in one table. `row` counts from 1, and is missing for a finding about a whole column."""
    frame, meanings = dataset.frame, meanings_of(dataset, settings)
    found = [_table(np.array([-1]), "", "reading", remark) for remark in dataset.remarks]
    domain, prefix = meanings.domain, (meanings.column("sequence", "start") or "--")[:2].upper()
    is_standard = domain in SCHEMAS and {"STUDYID", "USUBJID"} <= set(frame.columns)
    found += _failures(SCHEMAS[domain] if is_standard else any_dataset(prefix), frame)
    if not is_standard and (start := meanings.column("start")) and (end := meanings.column("end")):
        found += _failures(DataFrameSchema(checks=not_before(end.upper(), start.upper())), frame)
    known_subject = [Rule(column=["USUBJID"], found_in=name) for name in ["DM", *["ADSL"] * (domain == "ADAE")]]
    for rule in (*known_subject, *settings.rules):
        schema = rule_schema(rule, [column.upper() for column in frame.columns], prefix, others)
        applies = np.append(rows_meeting(frame, on_present_columns(rule.when, frame)), True)
        for table in _failures(schema, frame, rule.message):
            found.append(table[applies[table["row"]]])
    if keys := [column for name in settings.keys if (column := find_column(frame, name))]:
        found.append(
            _table(np.flatnonzero(repeated(frame, keys)), keys[-1], "key", f"the key {' + '.join(keys)} repeats")
        )
    for name in _named_in(settings):
        if "*" not in name and "--" not in name and find_column(frame, name) is None:
            message = f"the profile names this column, but it is missing. {nearest_name(name, frame.columns)}"
            found.append(_table(np.array([-1]), name, "profile", message))

    findings = described([table.assign(dataset=dataset.name) for table in found], {dataset.name: meanings})
    return findings.sort_values(["row", "column", "rule"], na_position="first", ignore_index=True)


def described(found: list[pd.DataFrame], datasets: Mapping[str, Meanings]) -> pd.DataFrame:
    """Tables of dataset, row, column, rule and message as one, with each finding's subject and value.

    In them `row` counts from 0 and is -1 for no row.
    """
    tables = [pd.DataFrame(columns=FINDING_COLUMNS, dtype="str").astype({"row": int})]
    for table in found:
        for (name, column), own in table.groupby(["dataset", "column"], sort=False):
            frame, rows = datasets[name].frame, own["row"].to_numpy()
            subject, value = (as_text(values_at(frame, one, rows)) for one in (datasets[name].subject or "", column))
            tables.append(own.reset_index(drop=True).assign(subject=text_series(subject), value=text_series(value)))
    findings = pd.concat(tables, ignore_index=True).drop_duplicates(ignore_index=True)
    return findings.assign(row=(findings["row"] + 1).astype("Int64").mask(findings["row"] < 0))


def _failures(schema: DataFrameSchema, frame: pd.DataFrame, message: str = "") -> Iterator[pd.DataFrame]:
    """What pandera finds. Schemas name columns in upper case, and findings as the data does."""
    spelling = {column.upper(): column for column in reversed(frame.columns)}
    upper = frame[list(spelling.values())].set_axis(list(spelling), axis=1)
    try:
        schema.validate(upper, lazy=True, inplace=True)
    except SchemaErrors as errors:
        for error in errors.schema_errors:
            if error.reason_code == SchemaErrorReason.COLUMN_NOT_IN_DATAFRAME:
                yield _table(np.array([-1]), str(error.failure_cases), "column", "the column is missing")
            elif error.reason_code == SchemaErrorReason.SERIES_CONTAINS_NULLS:
                column, words = spelling[error.schema.name], error.schema.description or "the value is missing"
                yield _table(np.flatnonzero(frame[column].isna()), column, "required", message or words)
            elif error.check_output is None:
                raise
            else:
                check, passed = error.check, error.check_output
                column = spelling[check.statistics.get("column") or error.column_name]
                rows = passed.index[~passed.to_numpy(dtype=bool)].to_numpy()
                yield _table(rows, column, check.title, message or check.description)


def _named_in(settings: DatasetProfile) -> list[str]:
    """Columns on which the study's own rules and tolerances depend."""
    names = list(settings.tolerance)
    for rule in settings.rules:
        names += [*([] if rule.required else rule.column), *condition_columns(rule.when), *(rule.unique_within or [])]
        names += [rule.not_before] if rule.not_before else []
    return names


def _table(rows: np.ndarray, column: str, rule: str, message: str) -> pd.DataFrame:
    table = pd.DataFrame({"row": rows, "column": column, "rule": rule, "message": message})
    return table.astype({"column": "str", "rule": "str", "message": "str"})
