"""Reading one file, for Python programs."""

import warnings
from os import PathLike
from pathlib import Path
from typing import Literal

import pandas as pd
from pydantic import ValidationError

from cutreview.schemas.errors import ProfileError, TransferError, nearest_name
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.ingest.landing.data_files import DataFile
from cutreview.tasks.ingest.landing.transfer_files import LandedFile, landed_files
from cutreview.tasks.ingest.readers.registry import CATALOG_SUFFIX
from cutreview.tasks.ingest.transfer import read_file


def read_dataset(
    path: str | PathLike[str],
    *,
    name: str | None = None,
    catalog: str | PathLike[str] | None = None,
    encoding: str | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> pd.DataFrame:
    """Read one XPT, SAS7BDAT, CSV, TSV, XLSX, Parquet or Dataset-JSON file.

    Columns are numbers or text. Dates are ISO 8601 text, and a numeric column that holds a special missing
    value such as `.A` is text. `attrs` has `name`, `label`, `encoding`, `remarks`, and by column `labels`,
    `formats`, `value_labels` and, for `compare`, `styles`. Whatever had to be assumed gives a warning.

    Args:
        name: The member or sheet to read, where the file holds several.
        catalog: A `.sas7bcat` file of value labels. Without it, those beside a SAS7BDAT file are used.
        encoding, date_order, decimal: Needed only where the file leaves doubt.
    """
    path = Path(path)
    if path.is_dir() or path.suffix.lower() == ".zip":
        raise TransferError("it is a whole transfer.", file=path, fix="Name one data file.")
    try:
        reading = Reading(encoding=encoding, date_order=date_order, decimal=decimal)
    except ValidationError as error:
        problem = error.errors()[0]
        raise ProfileError(f"{problem['msg']}.", place=str(problem["loc"][0]), fix="Correct the argument.") from None
    (file,) = landed_files(path, [])
    catalogs: list[LandedFile] = landed_files(Path(catalog), []) if catalog else []
    if not catalog and file.suffix == ".sas7bdat":
        beside = sorted(other for other in path.parent.iterdir() if other.suffix.lower() == CATALOG_SUFFIX)
        catalogs = [LandedFile(other.name, str(other)) for other in beside]
    companions = tuple(catalogs) if file.suffix == ".sas7bdat" else ()
    source = DataFile(file, StudyProfile(study="study", read=reading), companions)
    datasets = {found.name: found for found in read_file(source)}
    if not datasets:
        raise TransferError("it holds no dataset.", file=path, fix="Check that this is a data file.")
    if name is None and len(datasets) > 1:
        raise TransferError(
            f"it holds several datasets: {', '.join(datasets)}.", file=path, fix="Choose one with name=."
        )
    if name is not None and name.upper() not in datasets:
        raise TransferError(f"it holds no dataset '{name}'.", file=path, fix=nearest_name(name, datasets))
    dataset = datasets[name.upper()] if name else next(iter(datasets.values()))
    for remark in dataset.remarks:
        warnings.warn(remark, stacklevel=2)
    infos = dataset.columns.items()
    dataset.frame.attrs = {
        "name": dataset.name,
        "label": dataset.label,
        "encoding": dataset.sources[0].encoding,
        "remarks": list(dataset.remarks),
        "labels": {column: info.label for column, info in infos if info.label},
        "formats": {column: info.format for column, info in infos if info.format},
        "value_labels": {column: info.value_labels for column, info in infos if info.value_labels},
        "styles": {
            column: info.model_dump(include={"kind", "inferred", "number_style", "date_style"})
            for column, info in infos
            if info.number_style or info.date_style
        },
    }
    return dataset.frame
