"""Show that a refactoring changed no output: python -m tests.same_outputs COMMIT

It runs the demo and the CDISC pilot study with the code of that commit and with this checkout, and compares every
output and review workbook. IDs, white space between HTML tags and the pages' program code do not count. It prints
each distinct difference once, and exits with 1 if there is any.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections import Counter, defaultdict
from pathlib import Path

import pyarrow.parquet as pq

from tests.readers import pdf_text
from tests.support import ROOT, reference_data

PACKAGES = ("cli", "docs", "flows", "profiles", "schemas", "tasks")
# Hashes and run IDs, which depend on the code's version or on chance.
IDS = re.compile(r"\b[0-9a-f]{12,64}\b|\b[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}\b")
# A page's program code, the width of a hidden column of IDs, and the time at which a workbook was saved.
NOT_CONTENT = re.compile(
    r'<script>.*?</script>|<col [^>]*hidden="1"[^>]*>|<dcterms:modified .*?</dcterms:modified>', re.S
)


def check_out(commit, folder):
    folder.mkdir()
    archive = subprocess.run(["git", "archive", commit, *PACKAGES], cwd=ROOT, check=True, capture_output=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def make_studies(source, folder):
    """Run the demo and the pilot in `folder`, with the packages in `source`."""
    code = folder / "code/cutreview"
    code.mkdir(parents=True)
    for package in PACKAGES:
        (code / package).symlink_to(source / package)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    environment |= {"PYTHONPATH": str(code.parent), "PREFECT_HOME": str(folder / "prefect")}

    def cutreview(*arguments):
        command = [sys.executable, "-c", "from cutreview.cli.main import main; main()", *map(str, arguments)]
        subprocess.run(command, env=environment, cwd=folder, check=True, stdout=subprocess.DEVNULL)

    studies = folder / "studies"
    pilot = reference_data() / "pilot"
    cutreview("demo", studies / "demo")
    cutreview("init", studies / "pilot", "--from", pilot / "2013/sdtm")
    shutil.copytree(pilot / "2013/sdtm", studies / "pilot/data/20130101")
    shutil.copytree(pilot / "phuse/sdtm", studies / "pilot/data/20170101")
    cutreview("run", studies / "pilot")
    return studies


def outputs(studies):
    paths = (path.relative_to(studies) for path in studies.rglob("*.*") if path.is_file())
    return {path for path in paths if {"outputs", "listings"} & set(path.parts) or path.name == "study.yaml"}


def pieces(path):
    """Return a file's content as short pieces of text, which are easy to compare."""
    if path.suffix == ".xlsx":
        with zipfile.ZipFile(path) as book:
            text = "".join(book.read(name).decode() for name in sorted(book.namelist()))
    elif path.suffix == ".pdf":
        text = pdf_text(path)
    elif path.suffix == ".parquet":
        text = pq.read_table(path).to_pandas().to_csv()
    else:
        text = path.read_text(encoding="utf-8")
    text = IDS.sub("ID", NOT_CONTENT.sub("", text))
    return [piece.strip() for piece in re.split(r"\n|(?<=>)\s*(?=<)", text) if piece.strip()]


def differences(before, after):
    old = pieces(before)
    new = pieces(after)
    if old == new:
        return
    removed = Counter(old) - Counter(new)
    added = Counter(new) - Counter(old)
    yield from (f"- {piece[:200]}" for piece in removed)
    yield from (f"+ {piece[:200]}" for piece in added)
    if not removed and not added:
        yield "The same pieces are in another order."


def compare(before, after):
    """Print how two folders of studies differ, and return whether they do."""
    files_with = defaultdict(list)
    for path in sorted(outputs(before) ^ outputs(after)):
        files_with["Only one of the two has this file."].append(path)
    common = sorted(outputs(before) & outputs(after))
    unequal = [path for path in common if (before / path).read_bytes() != (after / path).read_bytes()]
    for path in unequal:
        for difference in differences(before / path, after / path):
            files_with[difference].append(path)
    for difference, paths in files_with.items():
        print(f"{paths[0]}, and {len(set(paths)) - 1} more: {difference}")
    different = {path for paths in files_with.values() for path in paths}
    print(f"{len(common)} files: {len(common) - len(unequal)} have the same bytes, and {len(different)} differ.")
    return bool(different)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        earlier = make_studies(check_out(sys.argv[1], scratch / "checkout"), scratch / "before")
        sys.exit(compare(earlier, make_studies(ROOT, scratch / "after")))
