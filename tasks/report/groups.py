"""The columns of a closed report: its arms, in their order, and its control."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from cutreview.schemas.errors import CutreviewError, nearest_name
from cutreview.tasks.columns.arrays import TEXT
from cutreview.tasks.columns.codes import natural_ranks
from cutreview.tasks.columns.meanings.conventions import spaced
from cutreview.tasks.columns.meanings.scales import meaning_on
from cutreview.tasks.flag.arms import UNKNOWN_ARM
from cutreview.tasks.flag.incidence import ALL
from cutreview.tasks.report.arms import Allocation, allocation_in_file, stored_allocation
from cutreview.tasks.report.data import ReportData
from cutreview.tasks.report.deaths import dead_by_cutoff
from cutreview.tasks.report.request import ReportRequest
from cutreview.tasks.report.same_records import renamed_subjects
from cutreview.tasks.report.tables import Groups, NotMade, attempt

# More than this are hardly the arms of a trial.
_MOST_ARMS = 30
_DOSE_WORDS = {"LOW": "1", "MID": "2", "MIDDLE": "2", "MEDIUM": "2", "HIGH": "3"}


def closed_groups(request: ReportRequest, data: ReportData, earlier: ReportData | None) -> Groups:
    """Return the arms of the subjects who are counted at either meeting, with the control first."""
    allocation = allocation_in_file(request.arms, data) if request.arms else _from_data(request, data, earlier)
    arm_of = allocation.arms.replace({ALL: f"{ALL} (arm)"})
    subjects = _counted_subjects(data)
    if earlier:
        subjects = subjects.union(_counted_subjects(earlier))
        # The last meeting's data has the former ID of a renamed subject, and a file of arms only the present one.
        arm_of_former = pd.Series(renamed_subjects(data, earlier), dtype="str").map(arm_of).dropna()
        if len(arm_of_former):
            arm_of = arm_of.combine_first(arm_of_former)
    counted_arms = arm_of.reindex(subjects).fillna(UNKNOWN_ARM)
    names = [arm for arm in counted_arms.unique() if arm != UNKNOWN_ARM]
    if len(names) > _MOST_ARMS:
        fix = "Check that the column contains arms. To use another, set overview.incidence.treatment in study.yaml."
        raise CutreviewError(f"the subjects have more than {_MOST_ARMS} different arms.", file=request.arms, fix=fix)
    names = _in_order(names)
    control, control_note = _control_among(names, request.control or allocation.control)
    names.sort(key=lambda arm: arm != control)

    notes = list(allocation.notes)
    if without_arm := int((counted_arms == UNKNOWN_ARM).sum()):
        names.append(UNKNOWN_ARM)
        notes.append(f"Subjects with no known arm, who count under {UNKNOWN_ARM}: {without_arm:,}.")
    return Groups(arm_of, tuple(names), control, f"{allocation.origin} {control_note}", tuple(notes))


def _from_data(request: ReportRequest, data: ReportData, earlier: ReportData | None) -> Allocation:
    """Return the arms of this cut, and those of the earlier cut for the subjects who have gone since."""
    allocation = stored_allocation(request.study, data)
    if allocation is None:
        fix = "Give a file of subjects and their arms as --arms, or name the column as overview.incidence.treatment."
        raise CutreviewError(f"no subject has an arm in cut {data.meeting.cut.name}.", file=request.study, fix=fix)
    before = stored_allocation(request.study, earlier) if earlier else None
    if before is None:
        return allocation
    notes = allocation.notes
    shared = allocation.arms.index.intersection(before.arms.index)
    if moved := int((allocation.arms[shared] != before.arms[shared]).sum()):
        notes += (f"Subjects who had another arm in the earlier cut: {moved:,}. Earlier values use the current arms.",)
    return replace(allocation, arms=allocation.arms.combine_first(before.arms), notes=notes)


def _counted_subjects(data: ReportData) -> pd.Index:
    subjects = data.enrolled
    if data.events:
        subjects = subjects.union(pd.Index(data.events.table["subject"][data.events.is_counted].unique()))
    dead = attempt(dead_by_cutoff, data)
    return subjects if isinstance(dead, NotMade) else subjects.union(dead)


def _in_order(arms: list[str]) -> list[str]:
    """Sort arms by name, with 5 mg before 10 mg, and a low dose before a high one."""
    arms = sorted(arms)
    keys = [" ".join(_DOSE_WORDS.get(word, word) for word in spaced(arm).split()) for arm in arms]
    return [arms[position] for position in np.argsort(natural_ranks(pa.array(keys, TEXT)), kind="stable")]


def _control_among(arms: list[str], named: str) -> tuple[str, str]:
    """Return the arm that the others are compared with, and the sentence that says so."""
    if named:
        matching = [arm for arm in arms if spaced(arm) == spaced(named)]
        if not matching:
            raise CutreviewError(
                "no subject is in the arm that is named as the control.", fix=nearest_name(named, arms)
            )
        return matching[0], f"The control is {matching[0]}."
    if len(arms) < 2:
        return "", "There is no second arm, so there are no risk differences."
    by_name = [arm for arm in arms if meaning_on("control", arm)]
    if len(by_name) == 1:
        return by_name[0], f"The control is {by_name[0]}."
    return arms[0], f"No control was named, so the other arms are compared with the first arm, {arms[0]}."
