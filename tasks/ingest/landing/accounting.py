"""Account for every file and sheet of a transfer."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from cutreview.tasks.coverage.files import is_document
from cutreview.tasks.ingest.landing.transfer_files import LandedFile


@dataclass
class FileAccount:
    """The names of a transfer's files, each in one group. A sheet that gave no dataset is named `FILE: SHEET`."""

    read: list[str] = field(default_factory=list)
    documents: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    not_read: list[str] = field(default_factory=list)


def account_for_files(
    files: Sequence[LandedFile], skip: list[str], used: Collection[str], sheets_not_read: Mapping[str, list[str]]
) -> FileAccount:
    """Put each of a transfer's files in its group.

    `used` names the files that gave a dataset, or that describe one. `sheets_not_read` has each workbook that was
    opened, with those of its sheets that may hold data and gave no dataset.
    """
    account = FileAccount()
    for file in files:
        sheets = sheets_not_read.get(file.name)
        if file.matches(skip):
            account.skipped.append(file.name)
        elif file.name in used or sheets:
            account.read.append(file.name)
        elif sheets is not None or is_document(file.name, file.start):
            account.documents.append(file.name)
        else:
            account.not_read.append(file.name)
        for sheet in sheets or ():
            group = account.skipped if file.matches(skip, sheet) else account.not_read
            group.append(f"{file.name}: {sheet}")
    return account
