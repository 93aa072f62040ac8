"""How a sheet looks when it is opened: its frozen columns, filter, folded rows and links."""

import re
from dataclasses import dataclass
from xml.sax.saxutils import quoteattr

import numpy as np
import pyarrow as pa
from openpyxl.utils import get_column_letter

from cutreview.tasks.columns.arrays import TEXT, join_text, joined_bytes, mask

_RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_NO_RELATIONSHIPS = (
    b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
    b'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"></Relationships>'
)
# The height attribute of a row, by its number of lines. One line needs none.
_HEIGHT_ATTRIBUTES = pa.array(["", "", *(f' ht="{12 * lines + 3}"' for lines in range(2, 34))], TEXT)


@dataclass(frozen=True)
class Filter:
    """A filter that is set on one column, which counts from 0. Rows with other values are hidden."""

    column: int
    values: tuple[str, ...]
    is_hidden: np.ndarray


@dataclass(frozen=True)
class Links:
    """The links of one column, which counts from 0. `addresses` is null for a cell without one."""

    column: int
    addresses: pa.Array

    @property
    def has_link(self) -> np.ndarray:
        """Whether each cell is a link."""
        return mask(self.addresses.is_valid())

    def added_to_sheet(self, after_rows: bytes) -> bytes:
        """Add the links to the XML that follows a sheet's rows."""
        cells = pa.array(np.flatnonzero(self.has_link) + 2)
        numbers = self.addresses.drop_null().dictionary_encode().indices
        letter = get_column_letter(self.column + 1)
        # Each cell has a link of its own, because a link on a range would stay behind in a sort.
        links = joined_bytes(join_text(f'<hyperlink ref="{letter}', cells, '" r:id="link', numbers, '"/>'))
        element = f'<hyperlinks xmlns:r="{_RELATIONSHIPS}">'.encode() + bytes(links) + b"</hyperlinks>"
        return re.sub(rb"(?=<printOptions|<pageMargins)", lambda _: element, after_rows, count=1)

    def added_to_relationships(self, part: bytes | None) -> bytes:
        """Add the addresses to the part that lists what a sheet refers to. With None, start such a part."""
        addresses = self.addresses.drop_null().dictionary_encode().dictionary.to_pylist()
        elements = "".join(
            f'<Relationship Id="link{number}" Type="{_RELATIONSHIPS}/hyperlink" Target={quoteattr(address)} '
            'TargetMode="External"/>'
            for number, address in enumerate(addresses)
        )
        return (part or _NO_RELATIONSHIPS).replace(b"</Relationships>", f"{elements}</Relationships>".encode())


@dataclass(frozen=True)
class View:
    """How a sheet looks when it is opened."""

    # How many columns do not scroll.
    frozen: int = 0
    has_filter_buttons: bool = True
    filter: Filter | None = None
    # Whether each row is folded under the last row above it that is not.
    is_folded: np.ndarray | None = None
    links: Links | None = None

    def row_attributes(self, row_lines: np.ndarray) -> pa.Array:
        """Return the XML attributes of each row: its height, and whether it is hidden or folded."""
        attributes = _HEIGHT_ATTRIBUTES.take(np.minimum(row_lines, len(_HEIGHT_ATTRIBUTES) - 1))
        if self.filter is not None:
            attributes = join_text(attributes, _where(self.filter.is_hidden, ' hidden="1"'))
        if self.is_folded is not None:
            heads_a_fold = ~self.is_folded & np.append(self.is_folded[1:], False)
            folded = _where(self.is_folded, ' hidden="1" outlineLevel="1"')
            attributes = join_text(attributes, folded, _where(heads_a_fold, ' collapsed="1"'))
        return attributes


def _where(condition: np.ndarray, attribute: str) -> pa.Array:
    return pa.array(["", attribute], TEXT).take(condition.astype(np.int8))
