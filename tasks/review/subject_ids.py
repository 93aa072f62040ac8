"""The ID that a subject has now, for the notes and queries that were written on them under an earlier one."""

from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.stamped import Cuts


def present_id(subject: str, cut_ref: str, cuts: Cuts, demographics: StudyDataset | None) -> str:
    """Return the current cut's ID for a subject of an earlier cut. `demographics` is a dataset of subjects."""
    if demographics is None or not demographics.is_in(cuts.current):
        return subject
    cut = cuts.cut(cut_ref)
    if cut_ref != cuts.current_ref and demographics.is_in(cut):
        renamed = cuts.since(cut, demographics).renamed_subjects
        if subject in renamed:
            return renamed[subject]
    return demographics.settings.subject_ids.get(subject, subject)
