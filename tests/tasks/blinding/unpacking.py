"""Any output as the text that a determined reader could get from it, without hashes, IDs and clocks."""

import base64
import re
import zipfile
import zlib

import pyarrow.parquet as pq

from tests.readers import pdf_text

# These hold what was sent, and the manual says so.
_NOT_OUTPUTS = ("data", "history")
_MAY_DIFFER = (
    r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}",
    r"[0-9a-f]{12,}",
    r"Q-[0-9A-F]{8}",
    # The first column of the sheet of queries is as wide as the letters of their IDs.
    r'(?<=max="1" min="1" width=")[\d.]+',
    r"20(2[5-9]|[3-9]\d)-?\d\d-?\d\d[T _-]?\d\d:?\d\d[\d:.+Z]*(\\?-[0-9a-f]{8})?",
)


def everything_shown(folder):
    """Return the text of every file in a study's folder, whatever wrote it, by its path."""
    files = [path for path in sorted(folder.rglob("*")) if path.is_file()]
    return {
        comparable(path.relative_to(folder).as_posix()): comparable(unpacked(path))
        for path in files
        if path.relative_to(folder).parts[0] not in _NOT_OUTPUTS
    }


def comparable(text):
    for pattern in _MAY_DIFFER:
        text = re.sub(pattern, "#", text)
    return text


def unpacked(path):
    if path.suffix == ".pdf":
        # A hash breaks across lines where its letters' widths say.
        return re.sub(r"(?<=[0-9a-f])\s+(?=[0-9a-f])", "", pdf_text(path))
    if path.suffix == ".parquet":
        table = pq.read_table(path)
        return f"{table.schema}\n{table.to_pydict()}"
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return "\n".join(f"{name}\n{archive.read(name).decode()}" for name in archive.namelist())
    # An output of a kind that is not known here must be text, or else this fails.
    return re.sub(r'"(eA[A-Za-z0-9+/]{6,}=*)"', _inflated, path.read_text(encoding="utf-8"))


def _inflated(match):
    return zlib.decompress(base64.b64decode(match[1])).decode("latin-1")
