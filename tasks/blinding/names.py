"""Find the names of arms and study drugs in any text, and mask them."""

import re
from collections.abc import Iterable

import pyarrow as pa
import pyarrow.compute as pc

from cutreview.schemas.dataset import MASK
from cutreview.tasks.columns.arrays import TEXT, mask
from cutreview.tasks.columns.meanings.conventions import compiled, convention, fits, spaced
from cutreview.tasks.columns.meanings.scales import meaning_on

# A shorter name, such as `A` or `T1`, would be found in every text.
_SHORTEST_NAME = 3
_SHORTEST_WORD = 5
_AMOUNT_WORD = r"\d+\w{0,3}"
_MASKS_IN_A_ROW = re.compile(rf"{re.escape(MASK)}(?:[\s,+/_-]*{re.escape(MASK)})+")


def is_name(value: str) -> bool:
    """Return whether a value of a column of arms or drugs can be searched for in other text."""
    words = spaced(value)
    is_long_enough = len(words) >= _SHORTEST_NAME or (len(words) > 1 and not words.isascii())
    has_letter = any(character.isalpha() for character in words)
    # A column "Study drug" may hold answers such as "Interrupted".
    is_answer = meaning_on("action", value) or meaning_on("yes or no", value)
    return is_long_enough and has_letter and not is_answer and not fits(convention("treatment")["no name"], words)


def is_ordinary(name: str) -> bool:
    """Return whether a name has other uses, as `Active`, `High Dose` and `10 mg` have."""
    ordinary = f"{convention('treatment')['ordinary words']}|{_AMOUNT_WORD}|MG|MCG|KG|ML"
    return all(fits(ordinary, word) for word in spaced(name).split())


class TreatmentNames:
    """The names of a study's treatments. `placebo` is always one of them.

    >>> TreatmentNames(["Xanomeline High Dose"]).masked("Rash after xanomeline 81 mg")
    'Rash after (blinded)'
    """

    def __init__(self, names: Iterable[str], *, with_ordinary: bool = True) -> None:
        names = list(names)
        distinctive = [name for name in names if not is_ordinary(name)]
        distinctive += [word for name in distinctive for word in _distinctive_words(name)]
        ordinary = [name for name in names if is_ordinary(name) and with_ordinary]
        words = convention("treatment")

        patterns = {name: f"(?i:{_pattern_of(name)})" for name in distinctive}
        patterns |= {name: _pattern_of(name) for name in ordinary}
        longest_first = [patterns[name] for name in sorted(patterns, key=lambda name: (-len(name), name))]
        any_name = "|".join([*longest_first, f"(?i:{words['placebo']})"])
        whole_name = f"(?<![A-Za-z0-9])(?:{any_name})(?![A-Za-z0-9])"
        self._name = compiled(f"{whole_name}|{words['redcap arm']}|(?i:{words['supply number']})")
        self._amount = compiled(rf"(?i)\b(?:{words['amount']})\b")
        # Arrow looks for these in a whole column at once, so that Python reads only the few values that have one.
        longest_words = {max(_words(name), key=len, default=name) for name in patterns}
        self._hint = "|".join([*map(re.escape, sorted(longest_words)), words["placebo"], r"arm[_ ]\d|lot |kit |batch "])

    def are_in(self, text: str) -> bool:
        """Return whether a text names a treatment."""
        return self._name.search(text) is not None

    def masked(self, text: str) -> str:
        """Return a text with each name masked, and then also its amounts."""
        text, count = self._name.subn(MASK, text)
        if not count:
            return text
        return _MASKS_IN_A_ROW.sub(MASK, self._amount.sub(MASK, text))

    def masked_values(self, values: pa.Array) -> pa.Array | None:
        """Return a column of text with each name masked, or None if it has none."""
        distinct = values.unique()
        candidates = distinct.filter(mask(pc.match_substring_regex(distinct, self._hint, ignore_case=True)))
        with_name = [text for text in candidates.to_pylist() if self.are_in(text)]
        if not with_name:
            return None
        positions = pc.index_in(values, value_set=pa.array(with_name, TEXT))
        replacements = pa.array([self.masked(text) for text in with_name], TEXT)
        return pc.coalesce(replacements.take(positions), values)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", name)


def _distinctive_words(name: str) -> list[str]:
    """Return the parts of a name that stand for it alone: `Xanomeline` of `Xanomeline High Dose`, or a drug's code."""
    long_words = [word for word in _words(name) if len(word) >= _SHORTEST_WORD and not is_ordinary(word)]
    return long_words + re.findall(r"\b[A-Za-z]{2,}-?\d{2,}\b", name)


def _pattern_of(name: str) -> str:
    """Return a pattern that finds a name with any punctuation between its words, or none."""
    return r"[\W_]{0,3}".join(map(re.escape, _words(name))) or re.escape(name)
