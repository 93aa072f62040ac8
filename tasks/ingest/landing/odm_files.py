"""The ODM files of a transfer, which are read together as one export."""

from collections.abc import Sequence

from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.ingest.landing.transfer_files import LandedFile
from cutreview.tasks.ingest.odm.export import XmlFile, read_odm_files
from cutreview.tasks.ingest.readers import odm
from cutreview.tasks.ingest.table import Table

_DATA_TAGS = (b"ClinicalData", b"ReferenceData")


def is_odm(file: LandedFile) -> bool:
    """Return whether a file is named as ODM, and begins as an ODM export does."""
    return file.suffix in odm.FORMAT.suffixes and odm.is_export(file.start())


def first_with_data(odm_files: Sequence[LandedFile]) -> LandedFile | None:
    """Return the file that stands for an export. The others are its metadata, or more of its data."""
    return next((file for file in odm_files if _has_data(file)), None)


def read_odm_export(files: Sequence[LandedFile], reading: Reading) -> list[Table]:
    """Return the tables of these ODM files, none of which is ever held in memory whole."""
    # Where the files state no order, `page2.xml` goes before `page10.xml`.
    in_order = sorted(files, key=lambda file: (len(file.name), file.name))
    return read_odm_files([XmlFile(file.name, str(file), file.blocks) for file in in_order], reading)


def _has_data(file: LandedFile) -> bool:
    text = b""
    for block in file.blocks():
        # A tag may lie across two blocks.
        text = text[-20:] + block.replace(b"\0", b"")
        if any(tag in text for tag in _DATA_TAGS):
            return True
    # A file that breaks off before its data must be read, to be refused.
    return not text.rstrip().endswith(b"ODM>")
