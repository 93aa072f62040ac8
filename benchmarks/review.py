"""Benchmark reading a completed workbook back, and marking the next cut's rows for its reviewer."""

import shutil
import zipfile

import pandas as pd

from benchmarks.data import write_labs
from benchmarks.studies import run, server
from benchmarks.timing import apart, measure, within

_PROFILE = """study: BENCH
datasets: {LB: {keys: [USUBJID, LBSEQ]}}
output: {formats: [xlsx]}
patient_profiles: {formats: []}
data_files: false
"""


def _complete(workbook, target):
    """Copy a workbook without its first row. This edits the XML, as a spreadsheet would take minutes to save it."""
    with (
        zipfile.ZipFile(workbook) as issued,
        zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
    ):
        for name in issued.namelist():
            part = issued.read(name)
            if name.endswith("worksheets/sheet1.xml"):
                start = part.index(b"<row", part.index(b"</row>"))
                part = part[:start] + part[part.index(b"</row>", start) + len(b"</row>") :]
            book.writestr(name, part)


def _prepared(folder, rows):
    """Run two cuts, and put the first one's workbook in `completed_review`.

    Return the study, the number of rows in that workbook, and the number of changed rows.
    """
    study = folder / f"review{rows}"
    counts = apart(write_labs, folder, rows)
    for cut, name in (("20240101", "old"), ("20240201", "new")):
        (study / "data" / cut).mkdir(parents=True)
        (study / "study.yaml").write_text(_PROFILE)
        shutil.copy(folder / f"{name}{rows}.parquet", study / "data" / cut / "lb.parquet")
        run(study)
    (workbook,) = study.glob("outputs/20240101/*_lb_*.xlsx")
    _complete(workbook, study / "listings/completed_review" / workbook.name)
    return study, len(pd.read_parquet(folder / f"old{rows}.parquet")), sum(counts)


def read_and_mark(study):
    """Return the job that reads the workbook back and counts the rows that await review."""
    from cutreview.tasks.review.status.summary import review_status

    return lambda: next(row.awaiting_review for row in review_status(study)[0] if row.listing == "lb")


def review(folder):
    """Yield the result for a large review, against one of a tenth of its size."""
    with server(folder):
        studies = [_prepared(folder, rows) for rows in (70_000, 700_000)]
    small, large = (measure(read_and_mark, study, repeats=1) for study, _, _ in studies)
    for timing, (_, _, changed) in zip((small, large), studies, strict=True):
        # Beyond the edits: the removed row, and results whose grade follows a corrected baseline.
        assert changed < timing.result < 1.01 * changed
    few, many = (returned for _, returned, _ in studies)
    limit = round(1.2 * many / few, 1)
    yield within(f"Reading back {many:,} rows, and marking the next cut", large, f"{few:,} rows", small, limit)
