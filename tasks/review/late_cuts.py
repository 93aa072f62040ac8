"""Cuts that were stamped after a later one. A workbook that was issued before then could not show what they hold."""

from functools import cached_property

from cutreview.schemas.history import Cut
from cutreview.schemas.notes import CompletedReview
from cutreview.tasks.history import History
from cutreview.tasks.history.issued_workbooks import issued_file


class LateCuts:
    """Tells from the audit log which earlier cuts a workbook knew nothing of."""

    def __init__(self, history: History) -> None:
        self._history = history

    @cached_property
    def _stamps(self) -> dict[str, tuple[int, Cut]]:
        """Each revision by its `ref`, with the number of the entry that first stamped it."""
        return {cut.ref: (number, cut) for number, cut in reversed(self._history.numbered_stamps())}

    @cached_property
    def _first_made(self) -> dict[str, int]:
        """Each output's path, with the number of the entry of the first run that made it."""
        runs = reversed(self._history.numbered_runs())
        return {file.path: number for number, run in runs for file in run.outputs}

    def unknown_to(self, review: CompletedReview) -> tuple[str, ...]:
        """Return the revisions before a review's cut that were stamped only after its workbook was issued."""
        stamped_at, reviewed_cut = self._stamps[review.cut]
        late = {
            cut.ref: number
            for number, cut in self._stamps.values()
            if number > stamped_at and cut.position < reviewed_cut.position
        }
        if not late:
            return ()
        issued_at = self._first_made.get(issued_file(review.issue, "json"), stamped_at)
        return tuple(sorted(ref for ref, number in late.items() if number > issued_at))
