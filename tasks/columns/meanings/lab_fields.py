"""Find the tests of a form that has one column per lab test, each with the columns of its unit and range.

Only names and labels are read. The patterns are in conventions/wide_labs.yaml.
"""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from cutreview.tasks.columns.meanings.conventions import compiled, convention, fits, spaced
from cutreview.tasks.columns.meanings.lab_names import NO_CRITERIA, look_up_test, read_caption


class Header(NamedTuple):
    """What a form says about one of its columns."""

    name: str
    label: str
    note: str
    # False for a column that cannot hold a result: a date, a list of choices, or one with a role such as the visit.
    may_be_result: bool


@dataclass(frozen=True)
class LabField:
    """A column that may hold the results of one test."""

    column: str
    # The test in the form's words, and its shipped name if it is known.
    title: str
    test: str | None
    # The unit and the limits that its name, its label or its note states.
    unit: str = ""
    low: str = ""
    high: str = ""
    # Words that may say what it is measured in.
    specimen: str = ""
    # The columns that describe it, by `unit`, `low`, `high`, `range`, `flag` and `grade`.
    parts: dict[str, str] = field(default_factory=dict)

    @property
    def has_unit(self) -> bool:
        """Whether the form gives its unit."""
        return bool(self.unit) or "unit" in self.parts

    @property
    def has_range(self) -> bool:
        """Whether the form gives a limit of its range."""
        return bool(self.high) or not self.parts.keys().isdisjoint({"low", "high", "range"})


class _Named(NamedTuple):
    """A name or a label, as the test that it is about and what it says of that test."""

    stem: str
    part: str
    unit: str = ""


@lru_cache(maxsize=512)
def fields_of(headers: tuple[Header, ...]) -> tuple[LabField, ...]:
    """Return each column that may hold results, whether or not its test is known."""
    fields: list[LabField] = []
    # The fields that each name, label or test can stand for.
    by_stem: dict[str, list[LabField]] = {}
    descriptions = []
    for header in headers:
        name = _split(header.name)
        label = _split(header.label)
        part = label.part if name.part == "result" else name.part
        if part != "result":
            descriptions.append((header, part, name, label))
        elif header.may_be_result and (found := _field(header, name, label)):
            fields.append(found)
            for stem in {name.stem, label.stem, f"test {found.test}"} - {"", "test None", f"test {NO_CRITERIA}"}:
                by_stem.setdefault(stem, []).append(found)

    for header, part, name, label in descriptions:
        stems = (name.stem, label.stem, f"test {_test_of(name.stem) or _test_of(label.stem)}")
        owners = next((by_stem[stem] for stem in stems if len(by_stem.get(stem, ())) == 1), None)
        if owners and part != "other":
            owners[0].parts.setdefault(part, header.name)
        elif part in ("low", "high") and header.may_be_result:
            # With no column of ALT beside it, `alt_max` may be a result itself.
            fields.append(LabField(header.name, header.name, test=None))
    return tuple(fields)


def shows_lab_results(fields: tuple[LabField, ...]) -> bool:
    """Return whether these fields show that a form holds lab results, whatever the form is called."""
    graded = [field for field in fields if field.test not in (None, NO_CRITERIA)]
    is_described = any(field.has_unit or field.has_range for field in graded)
    has_clear_name = any(not fits(convention("wide_labs")["ambiguous"], spaced(field.title)) for field in graded)
    return is_described or (has_clear_name and len({field.test for field in graded}) > 1)


def _field(header: Header, name: _Named, label: _Named) -> LabField | None:
    """Return the field of a column, or None if it is plainly no test."""
    by_name = _test_of(name.stem)
    by_label = look_up_test(header.label) or _test_of(label.stem)
    from_label = read_caption(header.label)
    from_note = read_caption(header.note)
    test = by_label or by_name
    if test is None and fits(convention("wide_labs")["not_a_test"], spaced(header.name), spaced(header.label)):
        return None
    uses_label = by_label or (label.stem and not by_name)
    captions = (from_label, read_caption(header.name), from_note)
    with_range = next((caption for caption in captions if caption.high), from_label)
    return LabField(
        column=header.name,
        title=_without_leftovers(from_label.name if uses_label else read_caption(header.name).name),
        test=test,
        specimen=f"{header.name} {header.label}",
        unit=next((caption.unit for caption in captions if caption.unit), name.unit),
        low=with_range.low,
        high=with_range.high,
    )


def _without_leftovers(name: str) -> str:
    """Remove the brackets and punctuation that are left when a unit or a range has been taken out of a name."""
    name = re.sub(r"[(\[][\s,;:]*[)\]]", "", name)
    return " ".join(name.split()).strip(",;: ")


def _split(text: str) -> _Named:
    """Split a name such as `alt_uln`, `ULN of ALT` or `hgb_g_dl`. One that is only a test's name is a `result`."""
    rules = convention("wide_labs")
    words = spaced(read_caption(text).name)
    if not words or look_up_test(text):
        return _Named(words, "result")
    if found := compiled(f"(.+) {rules['unit_in_name']}").fullmatch(words):
        return _Named(found[1], "result", f"{found[2]}/{found[3]}".lower())
    if found := compiled(f"(.+) (?:{rules['percent_in_name']})").fullmatch(words):
        return _Named(f"{found[1]} %", "result", "%")
    words = compiled(f"(?<=\\w)(?<!LB)({rules['joined']})$").sub(r" \1", words)
    for part, pattern in rules["parts"].items():
        if fits(pattern, words):
            return _Named("", part)
        # A U before a test stands for urine.
        for arrangement in (f"(?P<stem>.+?) (?:{pattern})", f"(?!U )(?:{pattern})(?: OF| FOR)? (?P<stem>.+)"):
            if found := compiled(arrangement).fullmatch(words):
                return _Named(found["stem"], part)
    return _Named(words, "result")


def _test_of(stem: str) -> str | None:
    """Return the test that a stem names, perhaps with a prefix as in LBALT, or with a visit as in `ALT WEEK 4`."""
    context = convention("wide_labs")["context"]
    without_context = " ".join(word for word in stem.split() if not fits(context, word))
    for spelling in (stem, without_context, without_context.removeprefix("LB")):
        if spelling != "NONE" and (test := look_up_test(spelling)):
            return test
    return None
