"""The one place that says what a dataset is, which role each column plays, and what its values stand for.

Start at `model.py`, whose `Meanings` is what the stages use. `clinical_rules.py` says what counts as a death and as a
serious event. The manual's page is `docs/meanings.md`.
"""

from cutreview.tasks.columns.meanings.answers import Answer, UnmappedValues
from cutreview.tasks.columns.meanings.keys import named_as_identifiers, suggests_several_records
from cutreview.tasks.columns.meanings.model import Meanings, meanings_of
from cutreview.tasks.columns.meanings.ranks import badness
from cutreview.tasks.columns.meanings.summaries import summaries

__all__ = [
    "Answer",
    "Meanings",
    "UnmappedValues",
    "badness",
    "meanings_of",
    "named_as_identifiers",
    "suggests_several_records",
    "summaries",
]
