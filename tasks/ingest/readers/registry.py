"""The file formats that cutreview reads."""

TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".psv", ".txt", ".dat")
CATALOG_SUFFIX = ".sas7bcat"
