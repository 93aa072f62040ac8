"""The public function `read_dataset`, which reads one data file for a Python program."""

import warnings
from os import PathLike
from pathlib import Path
from typing import Literal

import pandas as pd
from pydantic import ValidationError

from cutreview.schemas.dataset import Dataset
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
    """Read one data file as a pandas DataFrame, in the same way as a study run reads it.

    Whatever had to be assumed gives a warning. `encoding`, `date_order` and `decimal` are needed only where
    the file is ambiguous, and then the message says which one.

    Args:
        path: A file in any format that a transfer may have, such as XPT, SAS7BDAT, CSV or XLSX.
        name: The member or sheet to read, if the file holds several.
        catalog: A `.sas7bcat` file with the value labels of a SAS7BDAT file. The default is those in its folder.
        encoding: The encoding of the file's text, such as "shift_jis".
        date_order: Whether 01/02/2024 has the day first ("dmy") or the month first ("mdy").
        decimal: Whether the decimal mark is a "point" or a "comma".

    Returns:
        The rows in the order of the file. Each column is numbers or text. Dates are ISO 8601 text, and a
        numeric column that holds a special missing value such as `.A` is text.

        The frame's `attrs` has the dataset's `name`, `label` and `encoding`, and the warnings as `remarks`.
        By column name it has `labels`, `formats`, `value_labels` and `styles`. The styles record how numbers
        and dates were written, for `compare`.

    Raises:
        CutreviewError: The file is missing, damaged or ambiguous, or an argument is wrong.

    Example:
        >>> import tempfile
        >>> from pathlib import Path
        >>> from cutreview.tasks import read_dataset
        >>> lines = ["USUBJID,AETERM,AESTDTC,AETOXGR", "001,Headache,17MAR2024,1", "002,Rash,02/04/2024,3"]
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = Path(folder, "ae.csv")
        ...     _ = path.write_text("\\n".join(lines))
        ...     events = read_dataset(path, date_order="dmy")
        >>> events
          USUBJID    AETERM     AESTDTC  AETOXGR
        0     001  Headache  2024-03-17      1.0
        1     002      Rash  2024-04-02      3.0
        >>> events.attrs["name"]
        'AE'
    """
    path = Path(path)
    if path.is_dir() or path.suffix.lower() == ".zip":
        raise TransferError("this is a whole transfer, and not one data file.", file=path, fix="Name one data file.")
    try:
        reading = Reading(encoding=encoding, date_order=date_order, decimal=decimal)
    except ValidationError as error:
        problem = error.errors()[0]
        raise ProfileError(f"{problem['msg']}.", place=str(problem["loc"][0]), fix="Correct the argument.") from None
    (file,) = landed_files(path, skip=[])
    source = DataFile(file, StudyProfile(study="study", read=reading), _catalogs_for(file, catalog))
    dataset = _choose_dataset(read_file(source), name, path)
    for remark in dataset.remarks:
        warnings.warn(remark, stacklevel=2)
    dataset.frame.attrs = _attributes(dataset)
    return dataset.frame


def _catalogs_for(file: LandedFile, catalog: str | PathLike[str] | None) -> tuple[LandedFile, ...]:
    """Return the format catalogs for a file: the one that is named, or else those in its folder."""
    # A wrong path is reported even if the file needs no catalog.
    named = landed_files(Path(catalog), skip=[]) if catalog else []
    if not file.uses_catalogs:
        return ()
    if catalog:
        return tuple(named)
    folder = Path(file.path).parent
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() == CATALOG_SUFFIX)
    return tuple(LandedFile(path.name, str(path)) for path in paths)


def _choose_dataset(datasets: list[Dataset], name: str | None, path: Path) -> Dataset:
    """Return the dataset with this name, or the only one if no name is given."""
    by_name = {dataset.name: dataset for dataset in datasets}
    if not by_name:
        raise TransferError("it contains no dataset.", file=path, fix="Check that this is a data file.")
    if name is not None:
        if name.upper() not in by_name:
            raise TransferError(f"it contains no dataset '{name}'.", file=path, fix=nearest_name(name, by_name))
        return by_name[name.upper()]
    if len(by_name) > 1:
        cause = f"it contains several datasets: {', '.join(by_name)}."
        raise TransferError(cause, file=path, fix="Choose one with name=.")
    (only_dataset,) = by_name.values()
    return only_dataset


def _attributes(dataset: Dataset) -> dict[str, object]:
    """Return what `read_dataset` puts in the frame's `attrs`."""
    infos = dataset.columns.items()
    return {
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
