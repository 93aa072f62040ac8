"""Run the named jobs, or all, and print a table. Each job also checks that the contenders' results agree."""

import os
import platform
import sys
import tempfile
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from benchmarks import accuracy, algorithms, checks, coverage, formats, odm, review, runs, small, sources

JOBS = [
    small.small,
    runs.cut,
    sources.safety,
    checks.checks,
    coverage.coverage,
    algorithms.diff,
    algorithms.collapse,
    formats.xlsx,
    formats.rtf,
    formats.pdf,
    odm.odm,
    runs.patients,
    runs.wide,
    runs.long,
    runs.history,
    review.review,
    accuracy.accuracy,
]
# A job without a target gives None.
_VERDICTS = {True: "yes", False: "NO", None: ""}
_PACKAGES = (
    "pandas",
    "pyarrow",
    "prefect",
    "polars",
    "diffly",
    "datacompy",
    "xlsxwriter",
    "rtflite",
    "reportlab",
    "pyreadstat",
)


def _installed(name):
    try:
        return f"{name} {version(name)}"
    except PackageNotFoundError:
        return f"no {name}"


def main(wanted):
    """Run the wanted jobs, or all if none is named, and print one table row per result."""
    jobs = {job.__name__: job for job in JOBS}
    unknown = set(wanted) - set(jobs)
    if unknown:
        sys.exit(f"No job {', '.join(unknown)}. Choose from: {', '.join(jobs)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(", ".join(map(_installed, _PACKAGES)))
    print("\n| Job | cutreview | Against | Result | Target | Met |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name in wanted or jobs:
            for *cells, is_met in jobs[name](Path(folder)):
                print(f"| {' | '.join(cells)} | {_VERDICTS[is_met]} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
