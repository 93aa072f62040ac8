"""The rules for what counts as a death, a serious event, a disposition, a screen failure and an untreated subject.

The numbered cases are those of the tables "What counts as a death" and "What counts as serious" in docs/meanings.md.
Change a rule and its table together.

`as_hint()` marks a case that can only say yes. Such a column does not show that the other records are a no, and its
unmapped values are not reported.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

from cutreview.schemas.meanings import Role
from cutreview.tasks.columns.meanings.answers import (
    Answer,
    UnmappedValues,
    any_of,
    has_value,
    is_dated,
    says,
    unanswered,
)
from cutreview.tasks.columns.meanings.column_values import ColumnValues
from cutreview.tasks.columns.meanings.scales import FATAL, meaning_on

_TEST_ROLES: tuple[Role, ...] = ("test_code", "test")


def died(dataset: ColumnValues) -> Answer:
    """Answer whether each record says that the subject died. One case that says yes is enough."""
    # Case 1. The death flag says yes.
    death = says(dataset, "death_flag", ["yes", FATAL])

    # Case 2. There is a date of death.
    death |= is_dated(dataset, "death_date")

    if dataset.holds_events:
        # Case 3. The outcome is fatal. Where a subject went after a stay in hospital needs no mapping.
        fatal_outcome = says(dataset, "outcome", [FATAL])
        death |= fatal_outcome.as_hint() if dataset.domain == "HO" else fatal_outcome

        # Case 4. The grade is 5.
        death |= says(dataset, "grade", [FATAL])

        # Case 5. The seriousness criterion "results in death" says yes.
        death |= says(dataset, "death_criterion", ["yes", FATAL], scale="died")

        # Case 6. Another seriousness criterion, or the severity, names death.
        death |= says(dataset, "criterion", [FATAL]).as_hint()
        death |= says(dataset, "severity", [FATAL]).as_hint()

        # Case 7. The event itself is a death, by its reported or its coded term.
        is_death = says(dataset, "term", [FATAL], scale="death") | says(dataset, "coded_term", [FATAL], scale="death")
        death |= is_death.as_hint().among(~not_performed(dataset).yes)

    # Case 8. On a death form that has no column for case 1 or 2, the record has a test code or a date.
    if dataset.kind == "deaths" and not dataset.columns("death_flag", "death_date"):
        death |= has_value(dataset, "test_code", "date")

    # Case 9. In SDTM's Subject Status, the result says that the subject is dead.
    if dataset.kind == "findings" and dataset.domain == "SS":
        death |= _survival_status(dataset)

    # Case 10. The disposition, or a reason for leaving the study, is death.
    death |= disposition(dataset, [FATAL])

    # A safety database repeats a death beside each of the subject's events. If one was fatal, the others were not.
    if dataset.kind == "safety cases":
        was_fatal = says(dataset, "outcome", [FATAL]).yes
        death = death.among(was_fatal | ~_any_with_same(dataset, was_fatal, "subject"))
    return death


def _any_with_same(dataset: ColumnValues, flags: np.ndarray, identifier: Role, *other_roles: Role) -> np.ndarray:
    """Return whether any row is flagged that has each row's identifier, and its values in the other roles."""
    id_column = dataset.column(identifier)
    if id_column is None:
        return flags
    groups = [dataset.distinct(column).of_row for column in (id_column, *dataset.columns(*other_roles))]
    in_group = pd.Series(flags).groupby(groups).transform("any").to_numpy(dtype=bool)
    return np.where(dataset.filled(id_column), in_group, flags)


def _survival_status(dataset: ColumnValues) -> Answer:
    """Answer whether each result, standard or original, says dead. Only a survival status needs to be understood."""
    standard = says(dataset, "result_text", [FATAL], scale="died")
    original = says(dataset, "original_result", [FATAL], scale="died")
    has_standard = has_value(dataset, "result_text").yes
    is_survival = any_of(dataset, (says(dataset, role, ["survival"], scale="status test") for role in _TEST_ROLES)).yes
    return (standard | original.unmapped_only_in(~has_standard)).unmapped_only_in(is_survival)


def serious(dataset: ColumnValues) -> Answer:
    """Answer whether each event is serious. The first case that applies decides."""
    is_adverse_event = dataset.kind == "adverse events"
    # Another domain of events counts only if its form asks about seriousness.
    asks_about_it = dataset.is_event_domain and dataset.columns("serious", "criterion")
    if not (is_adverse_event or dataset.all_serious or asks_about_it):
        return unanswered(dataset)

    # Case 1. The investigator answered yes: serious.
    answered_yes = says(dataset, "serious", ["yes"])

    # Case 2. The investigator answered no: not serious, whatever cases 3 to 5 say.
    answered_no = says(dataset, "serious", ["no"]).yes

    # Case 3. A seriousness criterion is met: serious.
    implied = says(dataset, "criterion", ["yes", "serious", FATAL])

    # Case 4. The record counts as a death: serious.
    implied |= died(dataset).as_hint()

    # In a safety case a criterion outweighs a no, unless the case has it for another event, which is serious.
    if dataset.kind == "safety cases":
        is_for_another = _any_with_same(dataset, answered_yes.yes, "case_number", "criterion", "death_criterion")
        answered_no = answered_no & (is_for_another | ~implied.yes)

    # Case 5. The event is on an SAE form, or in a listing of safety cases: serious.
    if dataset.all_serious:
        implied |= _describes_an_event(dataset)

    # Case 6. The answer is "unknown", or the answer or a criterion is an unmapped value: not examined.
    # Cases 1 and 3 have already kept their unmapped values.
    answered_unknown = _unknown_as_unmapped(dataset)

    # Case 7. An adverse event has no answer: not examined.
    not_answered = _blank_as_unmapped(dataset) if is_adverse_event else unanswered(dataset)

    # Case 8. Any other event is not serious.
    return answered_yes | answered_unknown | not_answered | implied.among(~answered_no)


def _describes_an_event(dataset: ColumnValues) -> Answer:
    """Answer whether each row has a term, a start or an outcome. Every row counts if there is no such column."""
    roles: tuple[Role, ...] = ("term", "start", "outcome")
    if dataset.kind == "safety cases":
        roles += ("coded_term",)
    if dataset.columns(*roles):
        return has_value(dataset, *roles)
    return Answer(np.ones(len(dataset.frame), dtype=bool))


def _unknown_as_unmapped(dataset: ColumnValues) -> Answer:
    """Return an answer that has no yes, and that reports each seriousness of "unknown" as an unmapped value."""
    column = dataset.column("serious")
    if column is None:
        return unanswered(dataset)
    is_unknown = says(dataset, "serious", ["unknown"]).yes
    never = np.zeros(len(dataset.frame), dtype=bool)
    return Answer(never, (column,), (UnmappedValues(column, "yes or no", is_unknown),))


def _blank_as_unmapped(dataset: ColumnValues) -> Answer:
    """Return an answer that has no yes, and that reports each event whose seriousness is blank.

    For a checkbox, the study profile can say that a blank means no.
    """
    column = dataset.column("serious")
    if column is None or meaning_on("yes or no", dataset.stated_words(column).get("", "")) == "no":
        return unanswered(dataset)
    is_blank = np.all([dataset.understood(column).are("") for column in dataset.columns("serious")], axis=0)
    rows = is_blank & _describes_an_event(dataset).yes
    never = np.zeros(len(dataset.frame), dtype=bool)
    return Answer(never, (column,), (UnmappedValues(column, "yes or no", rows, is_blank=True),))


def disposition(dataset: ColumnValues, wanted: Collection[str]) -> Answer:
    """Answer whether each record's disposition is one of the `wanted` meanings, such as `screen failure`."""
    # The reason for leaving the study. Outside a disposition dataset nothing else is read.
    answer = says(dataset, "reason", wanted)
    if dataset.kind != "disposition":
        return answer.as_hint()

    # The coded term.
    answer |= says(dataset, "coded_term", wanted, scale="disposition")

    # The reported term, in the records that have neither a coded term nor a reason.
    reported = says(dataset, "term", wanted, scale="disposition")
    is_coded = has_value(dataset, "coded_term", "reason").yes
    answer |= reported.among(~is_coded)

    # For a death, the reported term in every record. The site may report a death that the coded reason does not show.
    if FATAL in wanted:
        answer |= reported.as_hint()

    # A milestone is no discontinuation, whatever its words.
    if {"discontinued", "adverse event"} & set(wanted):
        answer = answer.among(~says(dataset, "category", ["milestone"], scale="disposition category").yes)

    # A milestone is in the sponsor's words and never ends a subject's part in the study, so it needs no mapping.
    is_milestone = says(dataset, "category", ["milestone"], scale="disposition").yes
    return answer.unmapped_only_in(~is_milestone)


def not_performed(dataset: ColumnValues) -> Answer:
    """Answer whether each record is of a dose, visit or test that was only scheduled, or did not take place."""
    answer = says(dataset, "occurred", ["no"])
    answer |= says(dataset, "mood", ["not performed"], scale="performance")
    answer |= says(dataset, "not_done", ["not performed"], scale="performance")
    return answer.as_hint()


def screen_failure(dataset: ColumnValues) -> Answer:
    """Answer whether each record is that of a screen failure, by its arm or by its disposition."""
    arm_roles: list[Role] = ["planned_arm", "actual_arm", "arm_code", "no_arm_reason"]
    by_arm = any_of(dataset, [says(dataset, role, ["screen failure"], scale="arm") for role in arm_roles])
    # Every study has its own names for arms, so they need no mapping.
    return by_arm.without_unmapped() | disposition(dataset, ["screen failure"])


def untreated(dataset: ColumnValues) -> Answer:
    """Answer whether each record is that of a screen failure, or of another subject outside the safety set."""
    answer = screen_failure(dataset)
    answer |= says(dataset, "actual_arm", ["not treated"], scale="arm").as_hint()
    answer |= says(dataset, "no_arm_reason", ["not treated"], scale="arm").as_hint()
    answer |= says(dataset, "safety_flag", ["no"])
    return answer
