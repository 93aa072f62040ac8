"""Recognise the columns that tell a subject's treatment, from names and labels.

The cases of `_is_masked` are those of the table "Which columns are masked" in docs/blinding.md, in the same order.
"""

from functools import cached_property

from cutreview.schemas.meanings import Role
from cutreview.schemas.profile.blinding import Blinding
from cutreview.tasks.blinding.names import TreatmentNames
from cutreview.tasks.columns.meanings import Meanings
from cutreview.tasks.columns.meanings.conventions import compiled, convention, fits, spaced, squeezed
from cutreview.tasks.columns.names import matches_any

ARM_ROLES: tuple[Role, ...] = ("planned_arm", "actual_arm", "arm_code")
# No text is searched for names in these. A study's ID may well have the drug's code in it.
IDENTIFIERS: tuple[Role, ...] = ("subject", "other_id", "study", "domain", "site", "record_id", "case_number")
# fmt: off
# What every form keeps: which record it is, when it was, who the subject is, and what safety review reads.
_NEUTRAL_ROLES: tuple[Role, ...] = (
    *IDENTIFIERS, "sequence", "line_number", "visit", "visit_number", "epoch", "timepoint",
    "date", "time", "day", "start", "start_time", "start_day", "end", "end_time", "end_day", "ongoing",
    "first_dose", "last_dose", "reference_start", "reference_end", "consent_date", "occurred", "mood",
    "age", "sex", "race", "ethnicity", "country", "birth_date", "no_arm_reason", "safety_flag",
    "serious", "death_criterion", "criterion", "severity", "outcome", "action", "other_action", "causality",
    "treated", "emergent", "reason", "left_study", "death_flag", "death_date",
)
# fmt: on
# A form of these kinds is never masked as a whole, whatever its name.
_CLINICAL_KINDS = ("subjects", "adverse events", "safety cases", "deaths", "disposition", "medications", "history")


def has_words(entry: str, *texts: str) -> bool:
    """Return whether any of these names or labels fits an entry of conventions/treatment.yaml."""
    patterns = convention("treatment")[entry]
    words = compiled(patterns["words"])
    return any(fits(patterns.get("names"), squeezed(text)) or words.search(spaced(text)) for text in texts if text)


class TreatmentColumns:
    """Which columns of one dataset are masked, and why."""

    def __init__(self, meanings: Meanings, settings: Blinding) -> None:
        self.meanings = meanings
        self._settings = settings
        self._names = TreatmentNames(settings.names, with_ordinary=False)

    @cached_property
    def form(self) -> str | None:
        """What the dataset is a form of, if all its answers tell the treatment."""
        meanings = self.meanings
        dataset = meanings.dataset
        if meanings.kind in (*_CLINICAL_KINDS, "queries") or meanings.is_event_domain or meanings.subject is None:
            return None
        titles = [dataset.name, dataset.label, meanings.domain, *spaced(dataset.name).split()]
        if has_words("concentration form", *titles):
            return "concentrations"
        if meanings.holds_labs:
            return None
        if has_words("element form", *titles):
            return "elements"
        if self._names.are_in(f"{dataset.name} {dataset.label}"):
            return "one treatment"
        if meanings.kind == "dosing":
            return "dosing"
        return "randomisation" if has_words("randomisation form", *titles) else None

    @property
    def holds_safety_data(self) -> bool:
        """Whether the priorities read its records for deaths, events or lab results."""
        meanings = self.meanings
        is_read = meanings.holds_events or meanings.holds_labs or meanings.kind in ("subjects", "deaths", "disposition")
        return is_read and not self.rows_may_tell

    @property
    def rows_may_tell(self) -> bool:
        """Whether it is a form that some arms may have more rows of than others."""
        return self.form in ("concentrations", "elements", "one treatment")

    @cached_property
    def masked(self) -> list[str]:
        """The columns of which every value is masked."""
        return [column for column in self.meanings.frame.columns if self._is_masked(column)]

    def _is_masked(self, column: str) -> bool:
        # Case 1. The subject is never masked.
        if column == self.meanings.subject:
            return False

        # Case 2. The profile unmasks it.
        if self.is_unmasked(column):
            return False

        # Case 3. The profile masks it, or the survey found that its values follow the arm.
        if self._is_listed(column, self._settings.mask):
            return True

        # Case 4. It has the role of an arm.
        if self.meanings.role_of(column) in ARM_ROLES:
            return True

        # Case 5. It says who, when, or how an event went, or it is about other medication.
        if self.is_neutral(column):
            return False

        # Case 6. It is on a form of dosing, randomisation, supplies, elements or concentrations.
        if self.form:
            return True

        # Case 7. Its name or label speaks of an arm, the study drug, a dose, a lot, a kit or a concentration.
        return self.is_arm(column) or self._speaks_of_treatment(column)

    def is_unmasked(self, column: str) -> bool:
        """Return whether the profile says that a column is shown as it was sent."""
        return self._is_listed(column, self._settings.unmask)

    def _is_listed(self, column: str, patterns: list[str]) -> bool:
        names = (column, self.meanings.companions.get(column, column))
        dataset = self.meanings.dataset.name
        return any(matches_any(name, patterns) or matches_any(f"{dataset}.{name}", patterns) for name in names)

    def is_neutral(self, column: str) -> bool:
        """Return whether a column's role, type or name shows that it does not tell the treatment."""
        meanings = self.meanings
        info = meanings.column_info(column)
        if self.form and meanings.role_of(column) == "line_number" and squeezed(column).endswith("REFID"):
            # On these forms it is the number of a kit or a sample.
            return False
        if meanings.role_of(column) in _NEUTRAL_ROLES or column in self._system_columns:
            return True
        if info.kind in ("date", "datetime", "time"):
            return True
        if meanings.kind == "medications" and not self.is_arm(column):
            return True
        if meanings.kind in _CLINICAL_KINDS and meanings.role_of(column) not in (None, "dose", *ARM_ROLES):
            return True
        # On these forms, "Reason not done" says that a subject had placebo.
        return self.form not in ("concentrations", "elements") and has_words("harmless", *self._titles(column))

    @cached_property
    def _system_columns(self) -> set[str]:
        return {*self.meanings.bookkeeping, *(self.meanings.record_key or [])}

    def is_arm(self, column: str) -> bool:
        """Return whether a column holds the arm, by its role, its name or its label."""
        return self.meanings.role_of(column) in ARM_ROLES or has_words("arm", *self._titles(column))

    def is_drug(self, column: str) -> bool:
        """Return whether a column holds the study drug's name."""
        is_dosing_term = self.meanings.kind == "dosing" and self.meanings.role_of(column) == "term"
        return is_dosing_term or has_words("drug", *self._titles(column))

    def _speaks_of_treatment(self, column: str) -> bool:
        is_known_test = any(field.column == column and field.test for field in self.meanings.lab_fields)
        if is_known_test or (self.meanings.holds_labs and self.meanings.role_of(column)):
            return False
        titles = self._titles(column)
        return has_words("drug", *titles) or has_words("follows", *titles) or any(map(self._names.are_in, titles))

    def _titles(self, column: str) -> list[str]:
        """Return a column's name and label, and those of the column that it repeats."""
        names = dict.fromkeys([column, self.meanings.companions.get(column, column)])
        return [*map(str, names), *(self.meanings.column_info(name).label for name in names)]
