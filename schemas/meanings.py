"""The kinds of dataset and the roles of columns, as the model of meanings and the study profile name them."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

DatasetKind = Literal[
    "subjects",
    "adverse events",
    "serious adverse events",
    "safety cases",
    "deaths",
    "dosing",
    "medications",
    "history",
    "disposition",
    "labs",
    "vital signs",
    "findings",
    "visits",
    "queries",
    "other",
]

# fmt: off
Role = Literal[
    "subject", "other_id", "study", "domain", "site", "record_id", "sequence", "line_number", "case_number",
    "visit", "visit_number", "epoch", "timepoint", "category", "subcategory",
    "date", "time", "day", "start", "start_time", "start_day", "end", "end_time", "end_day", "ongoing",
    "term", "coded_term", "body_system", "coding",
    "serious", "death_criterion", "criterion", "severity", "grade", "outcome", "action", "causality",
    "treated", "emergent", "reason",
    "age", "sex", "race", "ethnicity", "country", "birth_date", "consent_date", "death_flag", "death_date",
    "first_dose", "last_dose", "reference_start", "reference_end",
    "planned_arm", "actual_arm", "arm_code", "no_arm_reason", "safety_flag",
    "dose", "dose_unit", "frequency", "route", "indication",
    "test", "test_code", "result", "result_text", "unit", "low", "high",
    "original_result", "original_unit", "original_low", "original_high",
    "range_flag", "baseline_flag", "baseline", "not_done", "specimen", "object", "position", "side", "derivation",
    "fasting", "occurred", "mood", "other_action", "left_study",
    "qtcf", "qt", "rr", "heart_rate",
    "form", "field", "query_id", "query_text", "query_status", "query_answer", "query_opened", "query_closed",
]
# fmt: on


class NotCheckedReason(BaseModel):
    """Why something was not checked, with the line of the study profile that corrects it."""

    model_config = ConfigDict(frozen=True)

    reason: str
    line: str = ""
    # What can stand for MEANING in the line.
    choices: tuple[str, ...] = ()
    # A sentence for the person who edits the profile.
    advice: str = ""
    # The overview joins such reasons into one, and lists each dataset with its records.
    is_about_unmapped_datasets: bool = False

    @property
    def hint(self) -> str:
        """The sentence to show after the line: the choices for MEANING, or the advice."""
        return f"Replace MEANING with one of: {', '.join(self.choices)}." if self.choices else self.advice

    def __str__(self) -> str:
        correction = f"In study.yaml: {self.line}" if self.line else ""
        return " ".join(part for part in (self.reason, correction, self.hint) if part)
