"""What names and labels alone say about a dataset. No row is read, so the answer is the same in every cut."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from cutreview.schemas.dataset import SUBJECT_NAMES
from cutreview.tasks.columns.meanings.conventions import compiled, convention, fits, has_signs, spaced, squeezed

SERIOUS_FORM = "serious adverse events"
# Each column's name and label.
Headers = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Structure:
    layout: str
    kind: str
    all_serious: bool
    # The columns that could play each role, the likeliest first.
    roles: dict[str, list[str]]
    # Each column that repeats another, with that other.
    twins: dict[str, str]


@lru_cache(maxsize=512)
def structure_of(name: str, label: str, headers: Headers, kind: str | None, layout: str) -> Structure:
    """`kind` is what the profile states, and `layout` what the reader knows."""
    names = [squeezed(column) for column, _ in headers]
    layouts = convention("layouts")
    # The readers of EDC exports put the subject first.
    rules: dict[str, Any] = {"subject_is_first": True} if layout else {}
    layout = layout or next((own for own, usual in layouts.items() if has_signs(usual["signs"], names)), "")
    rules |= layouts.get(layout, {})
    all_serious = kind == SERIOUS_FORM if kind else _is_serious_form(name, label)
    kind = "adverse events" if all_serious else kind or _kind(name, label, headers)
    twins = _twins([column for column, _ in headers], rules.get("twins", "STD|RAW"))
    finder = _RoleFinder(name, kind, all_serious, tuple(own for own in headers if own[0] not in twins), rules)
    return Structure(layout, kind, all_serious, finder.roles(), twins)


def _is_serious_form(name: str, label: str) -> bool:
    words = spaced(re.sub(r"\d+", " ", name)).split()
    return "AE" not in words and fits(convention("names")["serious_form"], *words, "".join(words), squeezed(label))


def _kind(name: str, label: str, headers: Headers) -> str:
    kinds, words = convention("kinds"), spaced(re.sub(r"\d+", " ", name)).split()
    names = [squeezed(column) for column, _ in headers]
    unprefixed = [squeezed(spaced(column).partition(" ")[2]) for column, _ in headers]
    if not fits(convention("names")["not_of_a_kind"], "".join(words)):
        for text in ("".join(words), squeezed(label), *words):
            if found := next((kind for kind, rules in kinds.items() if fits(rules.get("names"), text)), None):
                return found
    # A form may name an event that it relates to, so the first column that is a sign of any kind decides.
    for count in range(1, len(names) + 1):
        for kind, rules in kinds.items():
            if has_signs(rules.get("signs", []), [names[count - 1], unprefixed[count - 1]]):
                return str(kind)
    plain = [*names, *(squeezed(own) for _, own in headers)]
    if has_signs(kinds["adverse events"]["signs"], plain) and "QNAM" not in names:
        return "adverse events"
    # Visit forms may repeat the age.
    return "subjects" if is_subject_level([own for own in names if own != "AGE"]) else "other"


def is_subject_level(names: list[str]) -> bool:
    of_subjects, of_records = convention("names")["subject_level"]
    return fits(of_subjects, *names) and not fits(of_records, *names)


def is_date_part(twin: str) -> bool:
    """A year, month or day alone, or a date whose unknown parts the system made up."""
    return str(twin).upper().endswith(("_INT", "_YY", "_YYYY", "_MM", "_DD"))


def _twins(columns: list[str], endings: str) -> dict[str, str]:
    by_name = {str(column).upper(): column for column in columns}
    found = {column: compiled(f"(.+?)_(?:{endings})").fullmatch(name) for name, column in by_name.items()}
    return {column: by_name[match[1]] for column, match in found.items() if match and match[1] in by_name}


class _RoleFinder:
    def __init__(self, name: str, kind: str, all_serious: bool, headers: Headers, layout: dict[str, Any]) -> None:
        self._kind, self._layout, self._columns = kind, layout, [column for column, _ in headers]
        rules, shared = convention("kinds")[kind], convention("names")
        prefixes = [*rules.get("domains", [])]
        # On a form of all events, the SAE columns are about the report and not the event.
        if kind == "adverse events" and (all_serious or not any(squeezed(own)[:2] == "AE" for own in self._columns)):
            prefixes.append("SAE")
        topics = (compiled(shared["topic"]).fullmatch(squeezed(column)) for column in self._columns)
        if kind != "subjects" and not any(squeezed(column).startswith(tuple(prefixes)) for column in self._columns):
            prefixes += [topic[1] for topic in topics if topic][:1]
        self._prefix = f"(?:{'|'.join(prefixes) or '(?!RF)[A-Z]{2}'})"
        fillers = (shared["serious_filler"] if all_serious else "", rules.get("filler"), shared["filler"])
        self._filler = compiled(rf"\b(?:{'|'.join(filter(None, fillers))})\b")
        # EDC systems put the form's name, or IT for item, before a field's own.
        form = compiled(f"^(?:{'|'.join(filter(None, (*prefixes, re.escape(spaced(name)), 'IT')))}) ")
        self._names, self._name_words, self._label_words = {}, {}, {}
        for column, label in headers:
            whole = re.sub(r" (STD|RAW)$", "", spaced(column))
            own = form.sub("", whole)
            self._names[column] = (squeezed(whole), squeezed(own))
            joined_on = re.sub(f"^{self._prefix}(?=.{{5}})", "", own) if prefixes else own
            self._name_words[column] = (self._words(own), self._words(joined_on))
            self._label_words[column] = (
                (self._words(label), self._words(re.sub(r"\(.*\)\W*$", "", label))) if label else ()
            )

    def _words(self, text: str) -> str:
        """A label that is only the form's name, like "Adverse event", names the thing itself."""
        return squeezed(self._filler.sub("", spaced(text))) or ("ITSELF" if spaced(text) else "")

    def _named(self, patterns: list[str]) -> list[str]:
        own = [pattern.replace("--", self._prefix) for pattern in patterns]
        return [column for pattern in own for column in self._columns if fits(pattern, *self._names[column])]

    def _worded(self, rules: dict[str, Any], words: dict[str, Any]) -> list[str]:
        if self._kind not in rules.get("of", [self._kind]):
            return []
        return [column for column in self._columns if fits(rules.get("words"), *words[column])]

    def roles(self) -> dict[str, list[str]]:
        roles, own = convention("roles"), self._layout.get("roles", {})
        labelled = {role: self._worded(rules, self._label_words) for role, rules in roles.items()}
        plainly = {column for role, columns in labelled.items() if "vague" not in roles[role] for column in columns}
        # A label that plainly names another role outranks the column's name, but "Lower limit" fits either unit.
        fitting = {role: {*columns, *labelled.get(f"original_{role}", [])} for role, columns in labelled.items()}
        named = {
            role: [c for c in self._named(rules.get("names", [])) if c in fitting[role] or c not in plainly]
            for role, rules in roles.items()
        }
        passes = (
            {"subject": self._subjects(self._named(own.get("subject", [])))},
            {role: self._named(patterns) for role, patterns in own.items()},
            named,
            labelled,
            {role: self._worded(rules, self._name_words) for role, rules in roles.items()},
        )
        taken: dict[str, str] = {}
        for number, found in enumerate(passes):
            settled = set(taken.values()) - {"criterion", "death_criterion", "coding"} if number > 2 else set()
            for role, columns in found.items():
                # Plain words are a weaker sign, and add no column to a role that a name has filled.
                for column in columns if role not in settled else ():
                    if number < 2 or not fits(self._layout.get("bookkeeping"), self._names[column][0]):
                        taken.setdefault(column, role)
        return {role: [column for column, own in taken.items() if own == role] for role in set(taken.values())}

    def _subjects(self, of_layout: list[str]) -> list[str]:
        by_name = {str(column).upper(): column for column in self._columns}
        first = self._columns[:1] if "subject_is_first" in self._layout else []
        return [*first, *of_layout, *(by_name[name] for name in SUBJECT_NAMES if name in by_name)]
