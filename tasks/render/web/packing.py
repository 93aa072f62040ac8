"""Listings packed for a page's script, one column at a time. `packing.js` unpacks them."""

import base64
import json
import zlib
from typing import Any

import numpy as np
import pyarrow as pa

from cutreview.schemas.tracked import TrackedColumn, TrackedListing


class Pack:
    """Collects arrays end to end in one buffer of bytes.

    Each method that adds to the buffer returns JSON data, which tells the script where the arrays are.
    """

    def __init__(self) -> None:
        self._bytes = bytearray()

    def numbers(self, numbers: np.ndarray, *, rising: bool = False) -> dict[str, Any]:
        """Add an array of whole numbers that are 0 or more.

        To compress well, all their first bytes come first, then all their second bytes, and so on.
        For the same reason, `rising` numbers are stored as the differences between them.
        """
        if rising:
            numbers = np.diff(numbers, prepend=0)
        unsigned = numbers.astype("<u4")
        largest = int(unsigned.max(initial=0))
        bytes_per_number = (largest.bit_length() + 7) // 8
        start = len(self._bytes)
        byte_table = unsigned.view(np.uint8).reshape(-1, 4)
        self._bytes += byte_table[:, :bytes_per_number].T.tobytes()
        return {"at": start, "size": bytes_per_number, "count": len(unsigned), "rising": rising}

    def coded(self, values: pa.Array) -> dict[str, Any]:
        """Add an array as its distinct values, and a code for each row."""
        if not pa.types.is_dictionary(values.type):
            values = values.dictionary_encode(null_encoding="encode")
        return {"values": values.dictionary.to_pylist(), "codes": self.numbers(values.indices.to_numpy())}

    def rows(self, listing: TrackedListing) -> dict[str, Any]:
        """Add each row's status, its subject, and its numbers in the two cuts, which count from 1."""
        return {
            "status": self.numbers(listing.status),
            "oldRow": self.numbers(listing.old_row + 1, rising=True),
            "newRow": self.numbers(listing.new_row + 1, rising=True),
            "subjects": self.coded(listing.subject),
        }

    def column(self, column: TrackedColumn, listing: TrackedListing) -> dict[str, Any]:
        """Add a column's text, the look of each cell, and the earlier values if the style shows them."""
        texts = [part.text for part in column.parts] if len(column.parts) > 1 else [column.coded]
        parts = [{"marks": part.marks, **self.coded(text)} for part, text in zip(column.parts, texts, strict=True)]
        return {
            "header": column.header,
            "align": column.align,
            "parts": parts,
            "looks": self.numbers(listing.cell_looks(column)),
            "old": self.coded(column.old) if column.old is not None and listing.shows_old_values else None,
        }

    def payload(self, data: dict[str, Any], *, compressed: bool) -> dict[str, Any]:
        """Return `data` and the buffer in the form that a page embeds."""
        if not compressed:
            return {"data": data, "bytes": base64.b64encode(self._bytes).decode()}
        text = json.dumps(data, ensure_ascii=False, separators=(",", ":"))
        return {"data": _compressed(text.encode()), "bytes": _compressed(bytes(self._bytes))}


def _compressed(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content, 1)).decode()
