"""The shipped conventions, and the spellings in which names and values are held against them."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from cutreview.profiles.loader import shipped


def convention(name: str) -> Any:
    return shipped(f"conventions/{name}.yaml")


def spaced(text: object) -> str:
    """Upper case without accents, and one blank for any run of punctuation."""
    upper = str(text).upper()
    if not upper.isascii():
        upper = "".join(letter for letter in unicodedata.normalize("NFKD", upper) if not unicodedata.combining(letter))
    return re.sub(r"[\W_]+", " ", upper).strip()


def squeezed(text: object) -> str:
    return spaced(text).replace(" ", "")


# The conventions hold more patterns than `re` keeps compiled.
@lru_cache(maxsize=4096)
def compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern)


def fits(pattern: str | None, *texts: str) -> bool:
    return pattern is not None and any(map(compiled(pattern).fullmatch, texts))


def has_signs(signs: Iterable[list[str]], names: list[str]) -> bool:
    return any(all(fits(pattern, *names) for pattern in patterns) for patterns in signs)
