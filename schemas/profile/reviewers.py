"""One reviewer's settings."""

from typing import Literal

from cutreview.schemas.profile.base import Names, Section

# Under `formerly`, the one reviewer of a study that named none.
UNNAMED = "unnamed"

ReviewFiles = Literal["both", "worklist", "workbooks"]


class Reviewer(Section):
    """What one reviewer is given. By default that is a worklist and a workbook of every listing."""

    listings: Names = []
    # None leaves it to the study's `reviewers_get`.
    gets: ReviewFiles | None = None
    formerly: Names = []

    @property
    def former_folders(self) -> list[str]:
        """The reviewer's earlier names, with "" for the time before the study named its reviewers."""
        return ["" if name.lower() == UNNAMED else name for name in self.formerly]

    def is_given(self, listing: str) -> bool:
        """Return whether the reviewer reviews the listing of this name."""
        return not self.listings or listing.lower() in map(str.lower, self.listings)
