"""Parse an ODM file in small parts. No entity is expanded, and nothing outside the file is ever opened."""

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from cutreview.schemas import limits
from cutreview.schemas.encodings import known_encoding, marked_encoding
from cutreview.schemas.errors import TransferError
from cutreview.tasks.ingest.table import damaged

# A function that gives a file's content from its start, block by block.
Blocks = Callable[[], Iterator[bytes]]
# An element, and the line on which it starts.
Part = tuple[Element, int]

# These are given as soon as they open, without their children. Each child is then a part of its own.
_CONTAINERS = ("ODM", "ClinicalData", "ReferenceData")
_ODM_NAMESPACE = "http://www.cdisc.org/ns/odm"
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_ENDS_EARLY = (
    expat.errors.XML_ERROR_NO_ELEMENTS,
    expat.errors.XML_ERROR_UNCLOSED_TOKEN,
    expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
)


def find_encoding(blocks: Blocks, stated: str | None) -> str:
    """Return the first encoding that fits the whole file. `stated` is the setting `read.encoding`.

    UTF-8 goes before the declared one: files are often saved again with their old declaration, and text is never
    valid UTF-8 by chance.
    """
    start = next(blocks(), b"")
    candidates = [marked_encoding(start) or "utf-8", stated]
    declared = _DECLARED_ENCODING.match(start)
    if declared and not re.match(rb"(?i)utf|ucs", declared[1]):
        with suppress(ValueError):
            candidates.insert(1, known_encoding(declared[1].decode()))

    lines = []
    for encoding in filter(None, candidates):
        line = _first_undecodable_line(blocks, encoding)
        if line is None:
            return encoding
        lines.append(line)
    raise TransferError(
        "its text is not in the encoding that it states.",
        place=f"line {lines[0]:,}",
        fix="Name the true one with the setting read.encoding, such as cp1252.",
    )


def _first_undecodable_line(blocks: Blocks, encoding: str) -> int | None:
    # A character that is cut off at the end is left for the parser, which reports a truncated file.
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    for block in blocks():
        try:
            line += decoder.decode(block).count("\n")
        except UnicodeError as error:
            return line + block.count(b"\n", 0, getattr(error, "start", 0))
    return None


def parts_of(blocks: Blocks, encoding: str) -> Iterator[Part]:
    """Yield the root, each Study, AdminData and ClinicalData, and each child of a ClinicalData, in the file's order.

    ODM's elements have their plain names, whatever the version. Those of extensions are named `vendor:Name`.
    """
    decoder = codecs.getincrementaldecoder(encoding)()
    parser = _Parser()
    for block in blocks():
        yield from parser.feed(decoder.decode(block))
    yield from parser.feed("", is_last=True)


class _Parser:
    """Builds one part at a time from expat's events."""

    def __init__(self) -> None:
        self._expat = expat.ParserCreate(namespace_separator=" ")
        self._expat.buffer_text = True
        self._expat.StartDoctypeDeclHandler = self._check_doctype
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._tags: dict[str, str] = {}
        self._root_namespace = ""
        self._depth = 0
        self._bytes_fed = 0
        # XML allows no blank lines before its declaration. They are left out, and counted for messages.
        self._blank_lines = 0
        # The part that is being built, if any, with the depth and the line at which it started.
        self._builder: TreeBuilder | None = None
        self._part_depth = 0
        self._part_line = 0
        self._finished: list[Part] = []

    def feed(self, text: str, *, is_last: bool = False) -> list[Part]:
        """Parse more text, and return the parts that it completes."""
        if not self._bytes_fed:
            stripped = text.lstrip("\ufeff \t\r\n")
            self._blank_lines += text.count("\n", 0, len(text) - len(stripped))
            text = stripped
        self._bytes_fed += len(text.encode())
        try:
            self._expat.Parse(text, is_last)
        except expat.ExpatError as error:
            problem = expat.ErrorString(error.code)
            cause = "it breaks off before its end" if problem in _ENDS_EARLY else problem
            place = f"line {error.lineno + self._blank_lines:,}, character {error.offset + 1:,}"
            raise damaged(f"this XML is truncated or damaged: {cause}.", place) from None
        if self._bytes_fed - self._expat.CurrentByteIndex > limits.XML_TAG_BYTES:
            raise self._refusal(f"a tag is longer than the limit of {limits.XML_TAG_BYTES // 2**20} MiB.")
        finished = self._finished
        self._finished = []
        return finished

    @property
    def _line(self) -> int:
        return self._expat.CurrentLineNumber + self._blank_lines

    def _refusal(self, cause: str) -> TransferError:
        return TransferError(cause, place=f"line {self._line:,}", fix="Ask the sender for a plain ODM export.")

    def _check_doctype(self, name: str, system_id: str | None, public_id: str | None, has_subset: bool) -> None:
        if system_id or has_subset:
            raise self._refusal("it has a DOCTYPE that can define entities, and entities are never read.")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > limits.XML_DEPTH:
            raise self._refusal(f"its elements are nested deeper than the limit of {limits.XML_DEPTH} levels.")
        tag = self._tags.get(name) or self._new_tag(name)
        if self._builder is None:
            if tag in _CONTAINERS:
                self._finished.append((Element(tag, attributes), self._line))
                return
            self._builder = TreeBuilder()
            self._expat.CharacterDataHandler = self._builder.data
            self._part_depth = self._depth
            self._part_line = self._line
        self._builder.start(tag, attributes)

    def _end(self, name: str) -> None:
        if self._builder is not None:
            element = self._builder.end(self._tags[name])
            if self._depth == self._part_depth:
                self._finished.append((element, self._part_line))
                self._expat.CharacterDataHandler = None
                self._builder = None
        self._depth -= 1

    def _new_tag(self, name: str) -> str:
        namespace, _, local_name = name.rpartition(" ")
        if self._depth == 1:
            self._root_namespace = namespace
        is_standard = namespace in ("", self._root_namespace) or namespace.startswith(_ODM_NAMESPACE)
        self._tags[name] = local_name if is_standard else f"vendor:{local_name}"
        return self._tags[name]
