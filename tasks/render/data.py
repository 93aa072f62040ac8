"""A comparison as data for programmers: its rows with their status, and its cell changes."""

from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from cutreview.schemas.history import FileRef
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.references import Changes
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.diff.comparison import Aligned, Comparison
from cutreview.tasks.history.files import safe_name
from cutreview.tasks.history.outputs import Outputs
from cutreview.tasks.history.published import Published
from cutreview.tasks.history.tables import write_table


def _write_csv(table: pa.Table, path: Path) -> None:
    with path.open("wb") as file:
        csv.write_csv(table, file, csv.WriteOptions(batch_size=16_384))


def publish_frame(outputs: Outputs, stem: str, frame: pd.DataFrame) -> list[FileRef]:
    """Write a table as Parquet and as CSV. `stem` is their path without the suffix."""
    table = pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()
    return [
        outputs.publish(f"{stem}.parquet", partial(write_table, table)),
        outputs.publish(f"{stem}.csv", partial(_write_csv, table)),
    ]


def publish_comparison(outputs: Outputs, folder: str, name: str, aligned: Aligned) -> list[FileRef]:
    """Write the rows and the changed cells of one comparison into a folder."""
    comparison = Comparison(aligned)
    stem = f"{folder}/{safe_name(name.lower())}"
    row_files = publish_frame(outputs, f"{stem}_rows", comparison.rows)
    cell_files = publish_frame(outputs, f"{stem}_cells", comparison.cells)
    return row_files + cell_files


def publish_data(root: Path, cuts: Cuts, dataset: StudyDataset, changes: Changes) -> Published:
    """Write a dataset's comparison with the baseline into the cut's `data` folder."""
    aligned = cuts.using(changes).changes(dataset)
    files = publish_comparison(Outputs(root), f"{cuts.folder}/data", dataset.name, aligned)
    return Published(outputs=files)
