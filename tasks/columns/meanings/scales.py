"""What one value stands for, and which of two values is worse."""

import re

from cutreview.tasks.columns.meanings.conventions import convention, fits, spaced, squeezed

FATAL = "fatal"
_CODE = re.compile(r"(?:(?:CTCAE |CTC )?(?:GRADE?|GR?):? ?)?(-?\d+(?:\.\d+)?)(?: ?[-=:.,)(]? ?[^\d\s].*)?", re.DOTALL)
_ROMAN = {f"GRADE{numeral}": grade for grade, numeral in enumerate(("I", "II", "III", "IV", "V"), 1)}


def meanings_on(scale: str) -> list[str]:
    """From least to worst."""
    return list(convention("values")[scale]["meanings"])


def scale_by_name(column: str) -> str | None:
    return next(
        (name for name, own in convention("values").items() if fits(own.get("columns"), squeezed(column))), None
    )


def code_in(text: str) -> float | None:
    """The number in `3`, `Grade 3` or `3 - Severe`."""
    found = _CODE.fullmatch(text.upper())
    return float(found[1]) if found else _ROMAN.get(squeezed(text))


def meaning_on(scale: str, text: str) -> str | None:
    """None if the scale does not know the value."""
    meanings, whole = convention("values")[scale]["meanings"], spaced(text) or text
    if text.lower() in meanings:
        return text.lower()
    # Forms put a code before the words, and an explanation in brackets after them.
    for spelling in dict.fromkeys((re.sub(r"^(GRADE )?\d+ ", "", whole), spaced(text.partition("(")[0]))):
        if found := next((name for name, pattern in meanings.items() if fits(pattern, spelling)), None):
            return str(found)
    if scale == "severity" and (grade := code_in(text)) in range(6):
        return meanings_on(scale)[int(grade or 0)]
    return None
