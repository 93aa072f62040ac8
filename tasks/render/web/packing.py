"""Listings packed for a page's script, a column at a time. `packing.js` unpacks them."""

import base64
import json
import zlib
from typing import Any

import numpy as np
import pyarrow as pa

from cutreview.schemas.tracked import TrackedColumn, TrackedListing


class Pack:
    """Arrays lie end to end in bytes, and the data that goes with them says where."""

    def __init__(self) -> None:
        self._bytes = bytearray()

    def numbers(self, numbers: np.ndarray, *, rising: bool = False) -> dict[str, Any]:
        """Whole numbers from 0. All their first bytes come first, and `rising` ones go as steps, to compress well."""
        whole = (np.diff(numbers, prepend=0) if rising else numbers).astype("<u4")
        at, size = len(self._bytes), (int(whole.max(initial=0)).bit_length() + 7) // 8
        self._bytes += whole.view(np.uint8).reshape(-1, 4)[:, :size].T.tobytes()
        return {"at": at, "size": size, "count": len(whole), "rising": rising}

    def coded(self, values: pa.Array) -> dict[str, Any]:
        is_coded = pa.types.is_dictionary(values.type)
        distinct = values if is_coded else values.dictionary_encode(null_encoding="encode")
        return {"values": distinct.dictionary.to_pylist(), "codes": self.numbers(distinct.indices.to_numpy())}

    def rows(self, listing: TrackedListing) -> dict[str, Any]:
        return {
            "status": self.numbers(listing.status),
            "oldRow": self.numbers(listing.old_row + 1, rising=True),
            "newRow": self.numbers(listing.new_row + 1, rising=True),
            "subjects": self.coded(listing.subject),
        }

    def column(self, column: TrackedColumn, listing: TrackedListing) -> dict[str, Any]:
        looks = listing.cell_looks(column)
        texts = [part.text for part in column.parts] if len(column.parts) > 1 else [column.coded]
        return {
            "header": column.header,
            "align": column.align,
            "parts": [
                {"marks": part.marks, **self.coded(text)} for part, text in zip(column.parts, texts, strict=True)
            ],
            "looks": self.numbers(looks),
            "old": self.coded(column.old) if column.old is not None and listing.shows_old_values else None,
        }

    def sealed(self, data: dict[str, Any], *, compressed: bool) -> dict[str, Any]:
        if not compressed:
            return {"data": data, "bytes": base64.b64encode(self._bytes).decode()}
        text = json.dumps(data, ensure_ascii=False, separators=(",", ":")).encode()
        parts = {"data": text, "bytes": bytes(self._bytes)}
        return {name: base64.b64encode(zlib.compress(part, 1)).decode() for name, part in parts.items()}
