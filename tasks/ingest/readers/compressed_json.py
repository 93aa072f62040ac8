"""The reader of compressed Dataset-JSON."""

import zlib

from cutreview.schemas import limits
from cutreview.schemas.errors import TransferError
from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.ingest.readers import dataset_json
from cutreview.tasks.ingest.readers.file_format import FileFormat
from cutreview.tasks.ingest.table import Table, damaged

# Adding 32 makes zlib accept both its own header and gzip's.
_GZIP_OR_ZLIB = zlib.MAX_WBITS + 32


def read_compressed_json(data: bytes, reading: Reading) -> list[Table]:
    """Return the tables of Dataset-JSON that is compressed with gzip or zlib."""
    stream = zlib.decompressobj(wbits=_GZIP_OR_ZLIB)
    try:
        unpacked = stream.decompress(data, limits.FILE_BYTES)
    except zlib.error as error:
        raise damaged(f"its compressed data is damaged ({error}).") from None
    if stream.unconsumed_tail:
        raise TransferError("it unpacks to more than the limit of 4 GiB.", fix="Split it into several files.")
    if not stream.eof:
        raise damaged("its compressed data is truncated.")
    return dataset_json.read_dataset_json(unpacked, reading)


FORMAT = FileFormat(
    name=dataset_json.FORMAT.name,
    description="a compressed file",
    suffixes=(".dsjc",),
    signature=rb"\x1f\x8b|\x78[\x01\x5e\x9c\xda]",
    read=read_compressed_json,
    has_one_table=True,
    also_accepts=(dataset_json.FORMAT.description,),
)
