"""Mask the treatment in a blinded study. The manual's page is `docs/blinding.md`.

`survey.py` looks at all datasets together, and adds what it finds to the profile's `blinding`. `masking.py` then masks
one dataset under those settings.
"""

from cutreview.tasks.blinding.columns import TreatmentColumns
from cutreview.tasks.blinding.masking import masked, subject_order
from cutreview.tasks.blinding.names import TreatmentNames
from cutreview.tasks.blinding.survey import combined, survey
from cutreview.tasks.blinding.wording import STILL_UNMASKED, MaskedColumns, what_is_masked

__all__ = [
    "STILL_UNMASKED",
    "MaskedColumns",
    "TreatmentColumns",
    "TreatmentNames",
    "combined",
    "masked",
    "subject_order",
    "survey",
    "what_is_masked",
]
