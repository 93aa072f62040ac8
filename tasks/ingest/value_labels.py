"""Give codes their labels: from SAS formats, or from a column of labels beside the codes."""

from collections.abc import Iterable

import pyarrow as pa

from cutreview.schemas.errors import TransferError
from cutreview.tasks.columns.meanings.structure import label_columns
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.landing.transfer_files import LandedFile
from cutreview.tasks.ingest.readers.registry import CATALOG_SUFFIX, PROGRAM_SUFFIX
from cutreview.tasks.ingest.readers.sas_formats import format_name, read_catalog
from cutreview.tasks.ingest.readers.sas_programs import Formats, read_programs
from cutreview.tasks.ingest.table import Table


def read_formats(files: Iterable[LandedFile]) -> Formats:
    """Return the formats of the SAS programs and format catalogs among these files. A catalog outranks a program."""
    files = list(files)
    formats = read_programs(file.read()[0] for file in files if file.suffix == PROGRAM_SUFFIX)
    for file in files:
        if file.suffix != CATALOG_SUFFIX:
            continue
        try:
            formats.labels |= read_catalog(file.read()[0])
        except TransferError as error:
            error.file = str(file)
            error.fix = f"{error.fix} To do without its labels, list it under skip."
            raise
    return formats


def label_by_formats(table: Table, formats: Formats) -> None:
    """Give each column the labels of its SAS format, or else of the format that a program assigns to its name."""
    for column, info in table.columns.items():
        name = format_name(info.format)
        if name not in formats.labels and not info.value_labels:
            name = formats.of_column.get(column.upper(), "")
        if name in formats.labels:
            table.columns[column] = info.model_copy(update={"value_labels": formats.labels[name]})


def label_by_columns(table: Table) -> None:
    """Make one field of a column of codes and a column such as `ae_out_label`, if each code has one label.

    The codes are then compared, and shown by their labels. The column of labels stays, and is not compared.
    """
    for labels_column, codes_column in label_columns(list(table.values)).items():
        info = table.columns[codes_column]
        labels = _labels_by_code(table.values[codes_column], table.values[labels_column])
        if labels is None:
            continue
        table.columns[codes_column] = info.model_copy(update={"value_labels": info.value_labels | labels})
        table.columns[labels_column] = table.columns[labels_column].model_copy(update={"compared": False})


def _labels_by_code(codes: pa.Array, labels: pa.Array) -> dict[str, str] | None:
    """Return each code's label, or None if the labels say anything that the codes do not."""
    both = pa.table({"code": as_text(codes), "label": as_text(labels)})
    pairs = both.group_by(["code", "label"]).aggregate([]).sort_by("code")
    labelled = pairs.filter(pairs["label"].is_valid())
    has_one_label_each = len(pairs["code"].unique()) == len(pairs)
    # Results with a label such as "High" are no codes.
    has_one_code_each = len(labelled["label"].unique()) == len(labelled)
    if labelled["code"].null_count or not has_one_label_each or not has_one_code_each:
        return None
    return dict(zip(labelled["code"].to_pylist(), labelled["label"].to_pylist(), strict=True))
