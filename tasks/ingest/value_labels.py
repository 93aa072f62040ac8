"""Give codes their labels: from SAS formats, SPSS syntax, or a column of labels beside the codes."""

from collections.abc import Iterable

import pyarrow as pa

from cutreview.schemas.errors import TransferError
from cutreview.tasks.columns.meanings.structure import label_columns
from cutreview.tasks.columns.values import as_text
from cutreview.tasks.ingest.edc.openclinica_header import place_of
from cutreview.tasks.ingest.landing.transfer_files import LandedFile
from cutreview.tasks.ingest.readers.registry import CATALOG_SUFFIX, SAS_SUFFIX, SYNTAX_SUFFIX
from cutreview.tasks.ingest.readers.sas_formats import Catalog, format_name, read_catalog
from cutreview.tasks.ingest.readers.sas_programs import Formats, read_programs
from cutreview.tasks.ingest.readers.spss_syntax import read_syntax
from cutreview.tasks.ingest.table import Table


def read_formats(files: Iterable[LandedFile]) -> Formats:
    """Return the formats of the programs and format catalogs among these files. A catalog outranks a program."""
    files = list(files)
    formats = read_programs(file.read()[0] for file in files if file.suffix == SAS_SUFFIX)
    formats.of_column |= _labels_in_syntax([file for file in files if file.suffix == SYNTAX_SUFFIX])
    for file in files:
        if file.suffix != CATALOG_SUFFIX:
            continue
        try:
            formats.labels |= read_catalog(file.read()[0])
        except TransferError as error:
            error.file = str(file)
            error.fix = f"{error.fix} To read the data without the labels in this file, list it under skip."
            raise
    return formats


def _labels_in_syntax(files: list[LandedFile]) -> Catalog:
    """Return the labels of each column, by its name in upper case. A name with two different lists has none."""
    by_column: Catalog = {}
    contradicted = set()
    for file in files:
        for variable, labels in read_syntax(file.read()[0]):
            # In a form of OpenClinica, a column has only its item's name.
            place = place_of(variable)
            for name in (variable.upper(), place.item.upper()) if place else (variable.upper(),):
                known = by_column.setdefault(name, {})
                if any(known.setdefault(code, label) != label for code, label in labels.items()):
                    contradicted.add(name)
    return {name: labels for name, labels in by_column.items() if name not in contradicted}


def label_by_formats(table: Table, formats: Formats) -> None:
    """Give each column the labels of its SAS format, or else those that a program assigns to its name."""
    for column, info in table.columns.items():
        of_format = formats.labels.get(format_name(info.format))
        labels = of_format or info.value_labels or formats.of_column.get(column.upper())
        if labels:
            table.columns[column] = info.model_copy(update={"value_labels": labels})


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
