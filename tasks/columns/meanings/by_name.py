"""Find the roles of columns from their names and labels, by the patterns in conventions/roles.yaml."""

import re
from typing import Any, cast

from cutreview.schemas.dataset import SUBJECT_NAMES
from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.meanings.conventions import compiled, convention, fits, spaced, squeezed
from cutreview.tasks.columns.meanings.safety_cases import line_listing_roles

# Each column's name and label.
Headers = tuple[tuple[str, str], ...]
ColumnsByRole = dict[Role, list[str]]
# For each column, the spellings of its name or label that are tried against a pattern.
Spellings = dict[str, tuple[str, ...]]

# The roles that many columns of one form can share.
_SHARED_ROLES = {"criterion", "death_criterion", "coding"}
# A dataset's prefix if none is known: any two letters, but not those of the reference dates such as RFSTDTC.
_ANY_PREFIX = "(?!RF)[A-Z]{2}"


class RoleFinder:
    """Matches the names and labels of one dataset's columns with the patterns of every role."""

    def __init__(self, name: str, kind: str, all_serious: bool, headers: Headers, layout_rules: dict[str, Any]) -> None:
        self._kind = kind
        self._headers = headers
        self._layout_rules = layout_rules
        self._columns = [column for column, _ in headers]
        self._filler = _filler_words(kind, all_serious)

        prefixes = _column_prefixes(kind, all_serious, self._columns)
        # What `--` stands for in a pattern.
        self._prefix = f"(?:{'|'.join(prefixes) or _ANY_PREFIX})"
        # EDC systems put the form's name, or IT for item, or both, before the name of a field.
        form_names = filter(None, [*prefixes, re.escape(spaced(name)), "IT"])
        form_name = compiled(f"^(?:IT )?(?:{'|'.join(form_names)}) ")

        self._names: Spellings = {}
        self._name_words: Spellings = {}
        self._label_words: Spellings = {}
        for column, label in headers:
            whole_name = re.sub(r" (STD|RAW)$", "", spaced(column))
            field_name = form_name.sub("", whole_name)
            self._names[column] = (squeezed(whole_name), squeezed(field_name))

            # The prefix may be joined to a word, as in AEOUTCOME.
            without_prefix = re.sub(f"^{self._prefix}(?=.{{5}})", "", field_name) if prefixes else field_name
            self._name_words[column] = (self._plain_words(field_name), self._plain_words(without_prefix))

            if label:
                without_brackets = re.sub(r"\(.*\)\W*$", "", label)
                self._label_words[column] = (self._plain_words(label), self._plain_words(without_brackets))
            else:
                self._label_words[column] = ()

    def roles(self) -> ColumnsByRole:
        """Return the columns of each role, the likeliest first.

        There are six steps, from the strongest evidence to the weakest. A column keeps the first role that it gets.
        """
        layout_names: dict[Role, list[str]] = self._layout_rules.get("roles", {})
        if self._kind == "subjects":
            layout_names = layout_names | self._layout_rules.get("subject_roles", {})
        by_layout = {role: self._columns_named(patterns) for role, patterns in layout_names.items()}
        if self._kind == "safety cases":
            by_layout |= line_listing_roles(self._headers)
        by_label = self._roles_by_words(self._label_words)
        role_of: dict[str, Role] = {}

        # 1. The subject.
        for column in self._subject_columns(by_layout.get("subject", [])):
            role_of.setdefault(column, "subject")

        # 2. The layout's names, such as Rave's, or the headers of a safety database.
        for role, columns in by_layout.items():
            for column in columns:
                role_of.setdefault(column, role)

        # 3. The standard names, such as SDTM's.
        self._assign(role_of, self._roles_by_standard_name(by_label), closed_roles=set())

        # 4 and 5. Plain words in the labels, and then in the names. They add no column to a role that is filled.
        # 6. Nor do the weak names.
        by_weak_name = {role: self._columns_named(rules.get("weak", [])) for role, rules in convention("roles").items()}
        for found in (by_label, self._roles_by_words(self._name_words), by_weak_name):
            self._assign(role_of, found, closed_roles=set(role_of.values()) - _SHARED_ROLES)

        roles: ColumnsByRole = {}
        for column, role in role_of.items():
            roles.setdefault(role, []).append(column)
        return roles

    def _assign(self, role_of: dict[str, Role], found: ColumnsByRole, closed_roles: set[Role]) -> None:
        """Add the `found` roles to `role_of`, except for bookkeeping columns and columns that have a role."""
        bookkeeping = self._layout_rules.get("bookkeeping")
        for role, columns in found.items():
            if role in closed_roles:
                continue
            for column in columns:
                whole_name = self._names[column][0]
                if not fits(bookkeeping, whole_name):
                    role_of.setdefault(column, role)

    def _subject_columns(self, named_by_layout: list[str]) -> list[str]:
        first_column = self._columns[:1] if "subject_is_first" in self._layout_rules else []
        by_name = {str(column).upper(): column for column in self._columns}
        usually_named = [by_name[name] for name in SUBJECT_NAMES if name in by_name]
        if self._kind == "safety cases":
            return [*usually_named, *named_by_layout]
        return [*first_column, *named_by_layout, *usually_named]

    def _roles_by_standard_name(self, by_label: ColumnsByRole) -> ColumnsByRole:
        """Return the columns whose names fit each role, unless a column's label clearly names another role."""
        role_rules = convention("roles")
        clearly_labelled: set[str] = set()
        for role, columns in by_label.items():
            if "vague" not in role_rules[role]:
                clearly_labelled.update(columns)

        found: ColumnsByRole = {}
        for role, rules in role_rules.items():
            # A label such as "Lower limit" fits both the standard unit and the original unit.
            original_role = cast(Role, f"original_{role}")
            label_agrees = by_label.get(role, []) + by_label.get(original_role, [])
            named = self._columns_named(rules.get("names", []))
            found[role] = [column for column in named if column in label_agrees or column not in clearly_labelled]
        return found

    def _columns_named(self, patterns: list[str]) -> list[str]:
        """Return the columns whose names fit the patterns, in the order of the patterns."""
        columns = []
        for pattern in patterns:
            # Compiling is slow. This first pattern is the same for all datasets, and seldom leaves a candidate.
            with_any_prefix = compiled(pattern.replace("--", ".*"))
            candidates = [column for column, names in self._names.items() if any(map(with_any_prefix.fullmatch, names))]
            with_prefix = pattern.replace("--", self._prefix)
            columns += [column for column in candidates if fits(with_prefix, *self._names[column])]
        return columns

    def _roles_by_words(self, words: Spellings) -> ColumnsByRole:
        """Return the columns whose plain words fit each role that applies to this kind of dataset."""
        kind = convention("kinds")[self._kind].get("like", self._kind)
        found: ColumnsByRole = {}
        for role, rules in convention("roles").items():
            if kind in rules.get("of", [kind]):
                found[role] = [column for column in self._columns if fits(rules.get("words"), *words[column])]
        return found

    def _plain_words(self, text: str) -> str:
        """Return a name or a label without its filler words.

        A label that is only the form's name, such as "Adverse event", names the thing itself. It gives `ITSELF`.
        """
        words = spaced(text)
        if not words:
            return ""
        return squeezed(self._filler.sub("", words)) or "ITSELF"


def _column_prefixes(kind: str, all_serious: bool, columns: list[str]) -> list[str]:
    """Return the prefixes with which this dataset's columns may begin, such as AE."""
    prefixes = list(convention("kinds")[kind].get("domains", []))
    names = [squeezed(column) for column in columns]

    # On a form of all events that has AE columns, the SAE columns are about the report and not the event.
    has_ae_columns = any(name.startswith("AE") for name in names)
    if kind == "adverse events" and (all_serious or not has_ae_columns):
        # A form that is split into parts numbers them, as in SAE1_TERM.
        numbered = dict.fromkeys(match[0] for name in names if (match := re.match(r"SAE\d+", name)))
        prefixes += ["SAE", *numbered]

    # If no column has a usual prefix, the first topic column, such as EGTESTCD, shows the prefix.
    has_usual_prefix = any(name.startswith(tuple(prefixes)) for name in names)
    if kind != "subjects" and not has_usual_prefix:
        topic_pattern = compiled(convention("names")["topic"])
        for name in names:
            topic = topic_pattern.fullmatch(name)
            if topic:
                prefixes.append(topic[1])
                break
    return prefixes


def _filler_words(kind: str, all_serious: bool) -> re.Pattern[str]:
    """Return a pattern for the words that do not help to tell one label from another, such as "of" and "the"."""
    general = convention("names")
    patterns = [
        general["serious_filler"] if all_serious else "",
        convention("kinds")[kind].get("filler"),
        general["filler"],
    ]
    alternatives = "|".join(filter(None, patterns))
    return compiled(rf"\b(?:{alternatives})\b")
