"""What each reviewer is called today. The history keeps a review under the name of the folder that it came back to."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from cutreview.schemas.notes import CompletedReview
from cutreview.schemas.profile.reviewers import Reviewer


@dataclass(frozen=True)
class ReviewerNames:
    """The reviewers' names, present and former. The one reviewer of a study that names none is ""."""

    present: tuple[str, ...] = ("",)
    # Each former name, with the present one.
    former: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, reviewers: Mapping[str, Reviewer]) -> Self:
        """Return the names that a profile's `reviewers` give."""
        former = [(earlier, name) for name, settings in reviewers.items() for earlier in settings.former_folders]
        return cls(tuple(reviewers) or ("",), tuple(former))

    def today(self, name: str) -> str:
        """Return a reviewer's present name, or the name itself if it is nobody's former one."""
        return next((present for earlier, present in self.former if earlier.lower() == name.lower()), name)

    def is_known(self, name: str) -> bool:
        """Return whether a name is a reviewer's present or former one."""
        return self.today(name).lower() in map(str.lower, self.present)

    def are_same(self, name: str, other_name: str) -> bool:
        """Return whether two names are of one reviewer."""
        return self.today(name).lower() == self.today(other_name).lower()

    def all_of(self, reviewer: str) -> list[str]:
        """Return a reviewer's present name, and then their former ones."""
        return [reviewer, *(earlier for earlier, present in self.former if present == reviewer)]

    def renamed(self, review: CompletedReview) -> CompletedReview:
        """Return a review under its reviewer's present name. Anyone may have typed in an output."""
        name = self.today(review.reviewer)
        if name == review.reviewer or review.is_of_output:
            return review
        return review.model_copy(update={"reviewer": name})
