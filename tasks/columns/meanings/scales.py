"""Look up what one value stands for.

A scale is a list of meanings in conventions/values.yaml, such as that of severity or of outcome.
"""

import re

from cutreview.tasks.columns.meanings.conventions import convention, fits, spaced, squeezed

FATAL = "fatal"
# A number, which may have a word such as "Grade" before it and an explanation after it.
_CODE = re.compile(r"(?:(?:CTCAE |CTC )?(?:GRADE?|GR?):? ?)?(-?\d+(?:\.\d+)?)(?: ?[-=:.,)(]? ?[^\d\s].*)?", re.DOTALL)
_ROMAN_GRADES = {"GRADEI": 1, "GRADEII": 2, "GRADEIII": 3, "GRADEIV": 4, "GRADEV": 5}


def meanings_on(scale: str) -> list[str]:
    """Return the meanings of a scale, from least to worst."""
    return list(convention("values")[scale]["meanings"])


def scale_by_name(column: str) -> str | None:
    """Return the scale that a column's name suggests, or None."""
    scales: dict[str, dict[str, str]] = convention("values")
    name = squeezed(column)
    for scale, rules in scales.items():
        if fits(rules.get("columns"), name):
            return scale
    return None


def code_in(text: str) -> float | None:
    """Return the number in a value such as `3`, `Grade 3`, `Grade III` or `3 - Severe`, or None."""
    match = _CODE.fullmatch(text.upper())
    if match:
        return float(match[1])
    return _ROMAN_GRADES.get(squeezed(text))


def meaning_on(scale: str, text: str) -> str | None:
    """Return the meaning of a value on a scale, or None if the scale does not know the value."""
    patterns: dict[str, str] = convention("values")[scale]["meanings"]
    if text.lower() in patterns:
        return text.lower()

    # Forms put a code before the words, and an explanation in brackets after them.
    without_code = re.sub(r"^(GRADE )?\d+ ", "", spaced(text) or text)
    without_explanation = spaced(text.partition("(")[0])
    for spelling in dict.fromkeys([without_code, without_explanation]):
        for name, pattern in patterns.items():
            if fits(pattern, spelling):
                return name

    # Only on the scale of severity does a bare number have a meaning: it is a grade.
    if scale == "severity":
        grade = code_in(text)
        if grade is not None and grade in range(6):
            return meanings_on(scale)[int(grade)]
    return None
