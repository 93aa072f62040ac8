"""The ingest stage, which reads the files of a transfer as datasets.

A file passes through these steps:

    landing/            list a transfer's files, and choose the settings for each
    formats.py          recognise the file's format, and call its reader in readers/
    edc/                split an EDC export into its forms
    odm/                read CDISC ODM-XML as forms
    interpreting.py     read numbers and dates in text
    transfer.py         name the datasets, and rename and drop columns
    assembly.py         join split datasets, and merge SUPP-- qualifiers
    staging.py          store the datasets as snapshots, ready to be stamped
"""

from cutreview.tasks.ingest.api import read_dataset

__all__ = ["read_dataset"]
