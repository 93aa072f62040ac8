"""Apply the standard rules and the study's own to one dataset, and put the findings in one table."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from pandera.errors import SchemaErrorReason, SchemaErrors
from pandera.pandas import DataFrameSchema

from cutreview.schemas.dataset import MASK, Dataset
from cutreview.schemas.errors import nearest_name
from cutreview.schemas.frame_checks import not_before
from cutreview.schemas.profile.conditions import condition_columns
from cutreview.schemas.profile.datasets import DatasetProfile
from cutreview.schemas.profile.rules import Rule
from cutreview.schemas.standard_datasets import SCHEMAS, any_dataset
from cutreview.tasks.columns.arrays import take_or
from cutreview.tasks.columns.codes import repeated
from cutreview.tasks.columns.conditions import on_present_columns, rows_meeting
from cutreview.tasks.columns.meanings import Meanings, meanings_of
from cutreview.tasks.columns.names import find_column
from cutreview.tasks.validate.combining import combine_findings
from cutreview.tasks.validate.remarks import READING
from cutreview.tasks.validate.rules import rule_schema


def validate(dataset: Dataset, settings: DatasetProfile, others: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return all findings within one dataset. `others` are the datasets in which rules look values up.

    In the result `row` counts from 1, and is missing for a finding about a whole column.
    """
    meanings = meanings_of(dataset, settings)
    tables = [_finding_without_row("", READING, remark) for remark in dataset.remarks]
    tables += _standard_findings(dataset.frame, meanings)
    tables += _rule_findings(dataset.frame, meanings, settings, others)
    if not any(map(dataset.is_masked, settings.keys)):
        tables += _repeated_keys(dataset.frame, settings)
    tables += _missing_profile_columns(dataset.frame, settings)
    findings = combine_findings([table.assign(dataset=dataset.name) for table in tables], {dataset.name: meanings})
    findings = findings[~_is_about_masked(findings, dataset)]
    return findings.sort_values(["row", "column", "rule"], na_position="first", ignore_index=True)


def _is_about_masked(findings: pd.DataFrame, dataset: Dataset) -> pd.Series:
    """Return whether each finding is about a masked cell. The rule has then judged the mask, and not the value."""
    has_mask = findings["value"].str.contains(MASK, regex=False)
    masked_whole = [column for column, info in dataset.columns.items() if info.masked == "all"]
    return has_mask | findings["column"].isin(masked_whole)


def _column_prefix(meanings: Meanings) -> str:
    """Return the two letters that `--` stands for in a rule, such as the AE of AESEQ."""
    return (meanings.column("sequence", "start") or "--")[:2].upper()


def _standard_findings(frame: pd.DataFrame, meanings: Meanings) -> Iterator[pd.DataFrame]:
    """Apply the shipped schema of a CDISC dataset, or else the schema for any dataset."""
    if meanings.domain in SCHEMAS and {"STUDYID", "USUBJID"} <= set(frame.columns):
        yield from _schema_findings(SCHEMAS[meanings.domain], frame)
        return
    yield from _schema_findings(any_dataset(_column_prefix(meanings)), frame)
    start = meanings.column("start")
    end = meanings.column("end")
    if start and end:
        yield from _schema_findings(DataFrameSchema(checks=not_before(end.upper(), start.upper())), frame)


def _rule_findings(
    frame: pd.DataFrame, meanings: Meanings, settings: DatasetProfile, others: Mapping[str, pd.DataFrame]
) -> Iterator[pd.DataFrame]:
    """Apply the rule that each subject is in DM, and then the rules of the study profile."""
    subject_datasets = ["DM", "ADSL"] if meanings.domain == "ADAE" else ["DM"]
    subject_rules = [Rule(column=["USUBJID"], found_in=name) for name in subject_datasets]
    columns = [column.upper() for column in frame.columns]
    for rule in (*subject_rules, *settings.rules):
        if any(map(meanings.dataset.is_masked, [*condition_columns(rule.when), *(rule.unique_within or [])])):
            continue
        schema = rule_schema(rule, columns, _column_prefix(meanings), others)
        applies = rows_meeting(frame, on_present_columns(rule.when, frame))
        for table in _schema_findings(schema, frame, rule.message):
            # A finding about a whole column has no row, and counts whatever the rule's condition.
            yield table[take_or(applies, table["row"].to_numpy(), True)]


def _repeated_keys(frame: pd.DataFrame, settings: DatasetProfile) -> Iterator[pd.DataFrame]:
    columns = [find_column(frame, name) for name in settings.keys]
    keys = [column for column in columns if column]
    if keys:
        rows = np.flatnonzero(repeated(frame, keys))
        yield _findings(rows, keys[-1], "key", f"the key {' + '.join(keys)} repeats")


def _missing_profile_columns(frame: pd.DataFrame, settings: DatasetProfile) -> Iterator[pd.DataFrame]:
    for name in _columns_named_in(settings):
        is_pattern = "*" in name or "--" in name
        if not is_pattern and find_column(frame, name) is None:
            message = f"the profile names this column, but it is missing. {nearest_name(name, frame.columns)}"
            yield _finding_without_row(name, "profile", message)


def _columns_named_in(settings: DatasetProfile) -> list[str]:
    """Return the columns on which the study's own rules and tolerances depend."""
    names = list(settings.tolerance)
    for rule in settings.rules:
        if not rule.required:  # A `required` rule reports its missing column itself.
            names += rule.column
        names += condition_columns(rule.when)
        names += rule.unique_within or []
        if rule.not_before:
            names.append(rule.not_before)
    return names


def _schema_findings(schema: DataFrameSchema, frame: pd.DataFrame, message: str = "") -> Iterator[pd.DataFrame]:
    """Yield what pandera finds. A `message` replaces the schema's own.

    Schemas name columns in upper case, and findings name them as the data does.
    """
    spelling = {column.upper(): column for column in reversed(frame.columns)}
    upper_case_frame = frame[list(spelling.values())].set_axis(list(spelling), axis=1)
    try:
        schema.validate(upper_case_frame, lazy=True, inplace=True)
    except SchemaErrors as errors:
        for error in errors.schema_errors:
            if error.reason_code == SchemaErrorReason.COLUMN_NOT_IN_DATAFRAME:
                yield _finding_without_row(str(error.failure_cases), "column", "the column is missing")
            elif error.reason_code == SchemaErrorReason.SERIES_CONTAINS_NULLS:
                column = spelling[error.schema.name]
                rows = np.flatnonzero(frame[column].isna())
                yield _findings(rows, column, "required", message or error.schema.description or "the value is missing")
            elif error.check_output is None:
                raise
            else:
                check = error.check
                passed = error.check_output
                column = spelling[check.statistics.get("column") or error.column_name]
                rows = passed.index[~passed.to_numpy(dtype=bool)].to_numpy()
                yield _findings(rows, column, check.title, message or check.description)


def _findings(rows: np.ndarray, column: str, rule: str, message: str) -> pd.DataFrame:
    table = pd.DataFrame({"row": rows, "column": column, "rule": rule, "message": message})
    return table.astype({"column": "str", "rule": "str", "message": "str"})


def _finding_without_row(column: str, rule: str, message: str) -> pd.DataFrame:
    return _findings(np.array([-1]), column, rule, message)
