"""The decision table of review status, and the subjects' order of urgency."""

import numpy as np
import pandas as pd
import pytest

from cutreview.tasks.review.status.decision import Case, Facts, decide
from cutreview.tasks.review.status.urgency import by_urgency


@pytest.mark.parametrize(
    ("true_facts", "case", "flag"),
    [
        ("is_kept_for_later values_are_reviewed", Case.KEPT_FOR_LATER, "Y"),
        ("has_unreviewed_hit is_deleted deletion_is_reviewed", Case.UNREVIEWED_HIT, "Y"),
        ("is_deleted deletion_is_reviewed", Case.REVIEWED_DELETION, "N"),
        ("is_deleted values_are_reviewed", Case.DELETED, "Y"),
        ("is_derived_otherwise values_are_reviewed", Case.DERIVED_OTHERWISE, "Y"),
        ("has_new_field values_are_reviewed", Case.NEW_FIELD, "Y"),
        ("values_are_reviewed", Case.SAME_VALUES, "N"),
        ("deletion_is_reviewed", Case.ANYTHING_ELSE, "Y"),
    ],
)
def test_the_first_case_that_applies_decides(true_facts, case, flag):
    facts = dict.fromkeys(["is_kept_for_later", "values_are_reviewed"], np.array([False]))
    facts |= dict.fromkeys(true_facts.split(), np.array([True]))
    decision = decide(Facts(has_review=True, **facts))
    assert (decision.cases[0], decision.flags[0].as_py(), decision.is_pending[0]) == (case, flag, flag == "Y")
    decision = decide(Facts(has_review=False, **facts))
    assert (decision.flags[0].as_py(), decision.is_pending[0]) == ("NA", True)


def test_subjects_go_by_their_most_urgent_priority_then_their_next_and_then_their_id():
    hits = pd.DataFrame(
        [
            ("S-2", "out_of_range", "Range"),
            ("S-3", "custom:Withdrawals", "Withdrawals"),
            ("S-4", "serious", "Serious"),
            ("S-4", "serious", "Serious"),
            ("S-5", "severe_labs", "Labs"),
            ("S-5", "serious", "Serious"),
            ("S-6", "hys_law", "Liver"),
            ("unlisted", "deaths", "Death"),
        ],
        columns=["subject", "priority", "title"],
    )
    ordered = by_urgency(["S-10", "S-9", "S-2", "S-3", "S-4", "S-5", "S-6", "S-9"], hits)
    assert ordered["subject"].tolist() == ["S-6", "S-5", "S-4", "S-3", "S-2", "S-9", "S-10"]
    assert ordered["priorities"].tolist()[1:3] == [["Serious", "Labs"], ["Serious"]]
    assert by_urgency([], hits).empty
