"""Settings for comparing the safety database and the vendors' samples with the EDC."""

from pydantic import NonNegativeInt

from cutreview.schemas.profile.base import Names, Section

# The codes of the findings, with their titles.
SAE_RULES = {
    "sae_only_in_safety": "A serious event is only in the safety database",
    "sae_only_in_edc": "A serious event is only in the EDC",
    "sae_differs": "A serious event differs in the safety database",
}
SAMPLE_RULES = {
    "sample_date_differs": "A sample's date differs from the EDC's",
    "sample_missing": "A sample is missing",
    "sample_unexpected": "A sample is not expected",
}
RECONCILIATION_RULES = SAE_RULES | SAMPLE_RULES


class Reconciliation(Section):
    """How the safety database and the vendors' samples are compared with the EDC."""

    events: Names = []
    onset_window: NonNegativeInt = 7
    # Each vendor's dataset, with the EDC's dataset of visits or samples, or `none`.
    samples: dict[str, str] = {}
    sample_visits: Names = []
