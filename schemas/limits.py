"""Sizes past which input is refused. All lie well above real use."""

FILE_BYTES = 4 * 2**30
UNPACKED_BYTES = 16 * 2**30
FILES = 10_000
COLUMNS = 10_000
XML_DEPTH = 100
XML_TAG_BYTES = 64 * 2**20
PROFILE_BYTES = 2**20
PROFILE_DEPTH = 30
PROFILE_VALUES = 200_000
