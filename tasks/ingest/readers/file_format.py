"""The description that each reader gives of its file format."""

from collections.abc import Callable
from dataclasses import dataclass

from cutreview.schemas.profile.reading import Reading
from cutreview.tasks.ingest.table import Table

# An .xlsx file is a zip archive, so the workbook's format accepts this description too.
ZIP_ARCHIVE = "a zip archive"


@dataclass(frozen=True)
class FileFormat:
    """A file format that can be read: how its files are recognised, and the function that reads them."""

    # For messages that list the formats: "XPT".
    name: str
    # For messages that say what one file is: "a SAS transport file". No two formats may have the same one.
    description: str
    # In lower case, with the point. In a transfer, a file is ignored unless some format has its suffix.
    suffixes: tuple[str, ...]
    # A regular expression that the first bytes of every such file match. Only plain text has none.
    signature: bytes | None
    # Takes the file's bytes and the `read` settings. It raises TransferError for a damaged file.
    read: Callable[[bytes, Reading], list[Table]]
    # Whether a file never holds several tables. Then a change to another dataset's settings does not read it again.
    has_one_table: bool = False
    # Whether its value labels come from SAS format catalogs.
    uses_catalogs: bool = False
    # Those of its suffixes that notes, logs and specifications have too.
    uncertain_suffixes: tuple[str, ...] = ()
    # The descriptions of other content that is accepted under its suffixes.
    also_accepts: tuple[str, ...] = ()
    # For a suffix that mostly documents have: tells from a file's first bytes whether it is in this format.
    is_data: Callable[[bytes], bool] | None = None
    # A release that adds formats gives them the next number. Cuts that were stamped before it ignored their files.
    generation: int = 1
