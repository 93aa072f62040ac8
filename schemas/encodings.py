"""Find the encoding of text, and decode it. Only UTF-8 and Western European Windows text are ever assumed."""

import codecs
import re

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WESTERN = "windows-1252"
MIXED = "utf-8 with windows-1252"
# Western text has accents singly or in pairs, inside words. Other scripts fill whole words with high bytes.
_NOT_WESTERN = re.compile(
    rb"[\x81\x83\x88\x8d\x8f\x90\x9d]|[\x80-\x9f\xa1-\xff]{4}|(?<![\w\x80-\xff])[\x81-\x90\x98-\x9f\xa1-\xff]{2,}(?![\w\x80-\xff])"
)
# An accented letter or a curly quote in UTF-8, which Western text does not hold by chance.
_WESTERN_IN_UTF8 = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]")
# What SAS, iconv and Windows call the encodings that Python knows by another name.
_OTHER_NAMES = {
    "wlatin1": WESTERN,
    "ansi": WESTERN,
    "wlatin2": "cp1250",
    "wcyrillic": "cp1251",
    "wgreek": "cp1253",
    "wturkish": "cp1254",
    "whebrew": "cp1255",
    "warabic": "cp1256",
    "wbaltic": "cp1257",
    "wvietnamese": "cp1258",
    "windows-31j": "cp932",
    "sjis-win": "cp932",
    "mac": "mac_roman",
    "ucs-2le": "utf-16-le",
    "ucs-2be": "utf-16-be",
}


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Read the bytes that are not valid UTF-8 as Windows-1252."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(WESTERN, "replace"), error.end


codecs.register_error("western", _as_western)


class UnknownEncoding(ValueError):
    """The bytes do not fit the encoding given, or no encoding can safely be assumed."""

    def __init__(self, cause: str, data: bytes, offset: int) -> None:
        super().__init__(cause)
        self.line = data.count(b"\n", 0, offset) + 1


def known_encoding(name: str) -> str:
    """Return Python's name for an encoding, or raise ValueError if there is no such encoding."""
    if name.lower() in _OTHER_NAMES:
        name = _OTHER_NAMES[name.lower()]
    else:
        # A code page, such as ms932.
        name = re.sub(r"(?i)^(?:windows|ms|pcoem)-?(\d{3})$", r"cp\1", name)
    try:
        b"ab  ".decode(name, "ignore")
    except (LookupError, ValueError):
        raise ValueError(f"'{name}' is not an encoding; use a name such as utf-8, cp1252 or shift_jis") from None
    return name


def marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or UTF-16's pattern of zeros, declares. Otherwise None."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if re.match(rb"(?:[^\0]\0){4}", data):
        return "utf-16-le"
    if re.match(rb"(?:\0[^\0]){4}", data):
        return "utf-16-be"
    return None


def choose_encoding(data: bytes, stated: str | None) -> str:
    """Return the encoding of text that has no byte-order mark, or raise UnknownEncoding.

    `stated` is the encoding that the study profile gives, if any.
    """
    if stated:
        # One setting covers a transfer in which only some files need it. Text is never valid UTF-8 by chance.
        is_utf8 = not data.isascii() and _first_bad_byte(data) is None
        return "utf-8" if is_utf8 else stated

    bad_byte = _first_bad_byte(data)
    if bad_byte is None:
        return "utf-8"
    if _is_mostly_utf8(data):
        return MIXED

    not_western = _NOT_WESTERN.search(_WESTERN_IN_UTF8.sub(b"e", data))
    if not_western:
        hint = _encoding_hint(data, not_western.start())
        raise UnknownEncoding(f"the encoding is neither UTF-8 nor Western European.{hint}", data, bad_byte)
    # However many rows were added in Windows-1252, those in UTF-8 must read as they did before.
    return MIXED if _WESTERN_IN_UTF8.search(data) else WESTERN


def _is_mostly_utf8(data: bytes) -> bool:
    """Return whether at least half of the characters outside ASCII are valid UTF-8, and the rest are scattered."""
    text = data.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    outside_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return outside_ascii >= 2 * damaged and "\ufffd" * 3 not in text


def _encoding_hint(data: bytes, position: int) -> str:
    """Return a sentence that guesses the encoding from the bytes near `position`. It is empty if there are too few."""
    # Imported here because only this error needs it.
    from charset_normalizer import from_bytes

    guess = from_bytes(data[max(0, position - 2000) : position + 50_000]).best()
    if guess and len(_NOT_WESTERN.findall(data[:200_000])) > 20:
        return f" It may be {guess.encoding}."
    return ""


def decode_as(data: bytes, encoding: str) -> str:
    """Decode bytes in this encoding, which may be MIXED, or raise UnknownEncoding."""
    try:
        if encoding == MIXED:
            return data.decode("utf-8", "western")
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise UnknownEncoding(f"the text is not in the encoding {encoding}.", data, error.start) from None


def decode(data: bytes, stated: str | None = None) -> tuple[str, str]:
    """Return the text of a whole file, and the encoding that was used."""
    encoding = marked_encoding(data)
    if encoding is None or encoding == "utf-8-sig":
        data = data.removeprefix(codecs.BOM_UTF8)
        encoding = choose_encoding(data, stated)
    # Some programs write a byte-order mark before every field or line.
    text = decode_as(data, encoding).replace("\ufeff", "")
    return text, encoding


def _first_bad_byte(data: bytes) -> int | None:
    """Return the position of the first byte that is not valid UTF-8, or None."""
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        return error.start
    return None
