"""Load the shipped conventions, and match names and values against their patterns."""

import re
import unicodedata
from collections.abc import Iterable
from copy import deepcopy
from functools import cache, lru_cache
from typing import Any

from cutreview.profiles.loader import shipped


@cache
def convention(name: str) -> Any:
    """Return the content of a file in profiles/conventions, such as `roles`. Each file's header explains its keys.

    Its patterns include the words of other languages.
    """
    content = deepcopy(shipped(f"conventions/{name}.yaml"))
    for language in shipped("conventions/languages.yaml").values():
        for subject, words in language.get(name, {}).items():
            for patterns, key in _places_for(name, subject, content):
                patterns[key] = f"{patterns[key]}|{words}"
    return content


def _places_for(name: str, subject: str, content: dict[str, Any]) -> list[tuple[dict[str, str], str]]:
    """Return where the content of a file has its patterns for a meaning, a role or a kind."""
    if name == "values":
        return [(scale["meanings"], subject) for scale in content.values() if subject in scale["meanings"]]
    return [(content[subject], "names" if name == "kinds" else "words")]


def spaced(text: object) -> str:
    """Return the text in upper case without accents, with one blank for any run of punctuation."""
    upper = str(text).upper()
    if not upper.isascii():
        letters_and_accents = unicodedata.normalize("NFKD", upper)
        upper = "".join(letter for letter in letters_and_accents if not unicodedata.combining(letter))
    return re.sub(r"[\W_]+", " ", upper).strip()


def squeezed(text: object) -> str:
    """Return only the letters and digits of the text, in upper case: `aest_dt` gives `AESTDT`."""
    return spaced(text).replace(" ", "")


@lru_cache(maxsize=4096)
def compiled(pattern: str) -> re.Pattern[str]:
    """Compile a pattern once. The conventions hold more patterns than `re` keeps compiled."""
    return re.compile(pattern)


def fits(pattern: str | None, *texts: str) -> bool:
    """Return whether the pattern matches the whole of any of the texts. False if there is no pattern."""
    return pattern is not None and any(map(compiled(pattern).fullmatch, texts))


def has_signs(signs: Iterable[list[str]], names: list[str]) -> bool:
    """Return whether the column names show one of the signs.

    A sign is a list of patterns, and each of them must match one of the names.
    """
    return any(all(fits(pattern, *names) for pattern in sign) for sign in signs)
