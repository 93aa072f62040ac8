"""What a priority is made of."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cutreview.schemas.meanings import NotCheckedReason
from cutreview.schemas.profile.labs import Labs
from cutreview.tasks.columns.meanings import Answer, Meanings
from cutreview.tasks.coverage.datasets import Topic
from cutreview.tasks.coverage.records import NotExamined
from cutreview.tasks.flag.not_checked import Need

Change = Literal["becomes", "ceases", "deleted", "raised", "mentions"]


@dataclass(frozen=True)
class Rule:
    """A question about each record, and the change in its answer that makes a hit. `changes.py` has the cases."""

    change: Change
    # For `raised`, only the answer's columns count. For `mentions`, its yeses are no hits.
    asks: Callable[[Meanings, Labs], Answer]


@dataclass(frozen=True)
class Priority:
    """One kind of change that a monitor should see first. A record that meets any of its rules is a hit."""

    # Code uses the ID. People and `run --json` see the title.
    id: str
    title: str
    rules: tuple[Rule, ...]
    # What it is about. The changed records of a dataset that is unmapped for this topic are not examined.
    topic: Topic | None = None
    # The kinds of dataset that must be able to answer, each with the column that it needs for that.
    needs: tuple[Need, ...] = ()
    # If datasets of all other kinds are asked too: the column to suggest when none of them can answer.
    anywhere: Need | None = None
    # A study's own priority names its datasets.
    datasets: tuple[str, ...] = ()
    # In place of the reasons that come from `needs`: those among the new and changed rows of a dataset.
    reasons_among: Callable[[Meanings, Labs, np.ndarray], Iterable[NotExamined]] | None = None
    # The reason to give if there are datasets of the right kind, and none can answer.
    if_unanswered: NotCheckedReason | None = None
    # Whether it is left out when the profile turns lab grading off.
    needs_grades: bool = False
    # Whether the overview gives it a card.
    has_card: bool = True
    # For data that only some studies have: which datasets to ask. A study with none does not have the priority.
    only_if: Callable[[Meanings], bool] | None = None
    # A line for each hit among these row positions, where the record does not show why it is one.
    explains: Callable[[Meanings, np.ndarray], list[str]] | None = None

    @property
    def is_keyword_screen(self) -> bool:
        """Whether it searches the cells of every dataset."""
        return any(rule.change == "mentions" for rule in self.rules)

    @property
    def is_about_new_values(self) -> bool:
        """Whether a new record can be a hit."""
        return any(rule.change in ("becomes", "mentions") for rule in self.rules)

    def need_of(self, meanings: Meanings) -> Need | None:
        """Return the column that this dataset needs in order to answer, if its kind must."""
        kinds = (meanings.kind, "labs") if meanings.holds_labs else (meanings.kind,)
        return next((need for need in self.needs if need.kind in kinds), None)

    def applies_to(self, meanings: Meanings) -> bool:
        """Return whether this dataset is asked."""
        if self.only_if:
            return self.only_if(meanings)
        if self.anywhere or self.need_of(meanings) or self.is_keyword_screen:
            return True
        if self.topic == "events" and meanings.is_event_domain:
            return True
        names = {meanings.dataset.name.upper(), meanings.domain, meanings.kind.upper()}
        return not names.isdisjoint(self.datasets)


def reading(meanings: Meanings, columns: Iterable[str | None]) -> Answer:
    """Return an answer that only names the columns to read, as a `raised` rule needs."""
    present = tuple(column for column in columns if column is not None)
    return Answer(np.zeros(len(meanings.frame), dtype=bool), present, judged=bool(present))
