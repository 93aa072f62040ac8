"""Find the texts that speak of a death, by the words in conventions/death_words.yaml."""

import re
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cutreview.tasks.columns.arrays import mask
from cutreview.tasks.columns.meanings.conventions import convention, spaced, squeezed

# Arrow is quicker than Python from this many texts on. It compiles the pattern at each call.
_MANY_TEXTS = 300


@cache
def _death_pattern() -> re.Pattern[str]:
    rules = convention("death_words")
    words = "|".join(rules["words"].values())
    # `spaced` takes the marks off Japanese kana too.
    characters = "|".join(map(spaced, rules["characters"].split("|")))
    return re.compile(f"(?:^| )(?:{words})(?: |$)|{characters}|^(?:{rules['whole_values']})$")


@cache
def _other_meanings() -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(convention('death_words')['other_meanings'])})\b")


def speaks_of_death(text: str) -> bool:
    """Return whether a text has a word for death, outside a phrase such as "fear of death"."""
    words = spaced(text)
    return bool(_death_pattern().search(words) and _death_pattern().search(_other_meanings().sub("~", words)))


def which_speak_of_death(texts: pa.Array) -> np.ndarray:
    """Return `speaks_of_death` for each text."""
    positions = np.flatnonzero(mask(texts.is_valid()))
    if len(positions) > _MANY_TEXTS:
        positions = positions[_have_death_word(texts.take(positions))]
    speaks = np.zeros(len(texts), dtype=bool)
    speaks[positions] = [speaks_of_death(text) for text in texts.take(positions).to_pylist()]
    return speaks


def _have_death_word(texts: pa.Array) -> np.ndarray:
    """Return whether each text has a word for death in any sense. This is `spaced` and the search, done by Arrow."""
    plain = pc.utf8_upper(texts)
    if not pc.all(pc.string_is_ascii(plain)).as_py():
        plain = pc.replace_substring_regex(pc.utf8_normalize(plain, "NFKD"), r"\p{Mn}", "")
    plain = pc.utf8_trim(pc.replace_substring_regex(plain, r"[^\pL\pN]+", " "), " ")
    # In Arrow's patterns, `\w` knows only ASCII.
    return mask(pc.match_substring_regex(plain, _death_pattern().pattern.replace(r"\w", "[^ ]")))


def asks_about_death(name: str, label: str) -> bool:
    """Return whether a column or a question is about the subject's death, by its label or else by its name."""
    if re.fullmatch(convention("names")["of_relatives"], squeezed(label or name)):
        return False
    if speaks_of_death(_without_explanation(label)):
        return True
    # A label that has such a word only in another sense outranks the name.
    if _death_pattern().search(spaced(label)):
        return False
    words = _other_meanings().sub("~", spaced(name))
    return speaks_of_death(name) or re.search(convention("death_words")["in_names"], words) is not None


def asks_if_alive(name: str, label: str) -> bool:
    """Return whether a column or a question asks if the subject is alive."""
    words = _other_meanings().sub("~", spaced(_without_explanation(label) or name))
    return re.search(rf"\b(?:{convention('death_words')['alive']})\b", words) is not None


def _without_explanation(label: str) -> str:
    """Return a label without brackets that list its codes, as in "Grade (1 = mild, 5 = death)"."""
    return re.sub(r"\([^()]*[\d,;/][^()]*\)", " ", label)
