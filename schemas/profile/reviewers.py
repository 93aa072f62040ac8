"""One reviewer's settings."""

from typing import Literal

from cutreview.schemas.profile.base import Names, Section


class Reviewer(Section):
    """What one reviewer is given. By default that is a worklist and a workbook of every listing."""

    listings: Names = []
    gets: Literal["both", "worklist", "workbooks"] = "both"

    def is_given(self, listing: str) -> bool:
        """Return whether the reviewer reviews the listing of this name."""
        return not self.listings or listing.lower() in map(str.lower, self.listings)
