"""The words in which the model of meanings, and a study profile, describe a dataset."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

DatasetKind = Literal[
    "subjects",
    "adverse events",
    "serious adverse events",
    "deaths",
    "dosing",
    "medications",
    "history",
    "disposition",
    "labs",
    "vital signs",
    "findings",
    "visits",
    "other",
]

# fmt: off
Role = Literal[
    "subject", "other_id", "study", "domain", "site", "record_id", "sequence", "line_number",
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
    "fasting",
]
# fmt: on


class NotCheckedReason(BaseModel):
    """Something that was not checked: why, and the line of the study profile that would mend it."""

    model_config = ConfigDict(frozen=True)

    reason: str
    line: str = ""
    # What can stand for MEANING in the line.
    choices: tuple[str, ...] = ()

    @property
    def hint(self) -> str:
        return f"MEANING is one of: {', '.join(self.choices)}." if self.choices else ""

    def __str__(self) -> str:
        return " ".join(filter(None, (self.reason, self.line and f"In study.yaml: {self.line}", self.hint)))
