"""Which earlier cut's outputs still stand for datasets that no delivery has touched since."""

from collections.abc import Collection, Sequence

from cutreview.schemas.history import Cut
from cutreview.tasks.cuts.datasets import StudyDataset
from cutreview.tasks.cuts.stamped import Cuts
from cutreview.tasks.history import History


def last_touched(
    history: History, cuts: Cuts, baseline: str, datasets: Sequence[StudyDataset], reviewed: Collection[str] = ()
) -> Cuts:
    """Return the cuts as they were when an output of these datasets was last made anew. Often that is `cuts` itself.

    The output's task then has the arguments that it had at that cut, so its cached files stand. `baseline` is the
    profile's choice. `reviewed` are the revisions that reviews came back from, all of which the result must know.
    """
    has_chosen_baseline = cuts.baseline_named or baseline.lower() not in ("previous", "first")
    # Findings and their like are made from all of a cut.
    is_plain = all(type(dataset) is StudyDataset for dataset in datasets)
    if not cuts.with_outputs or has_chosen_baseline or not is_plain or not datasets[0].is_in(cuts.current):
        return cuts

    stamped = {cut.ref: cut for cut in history.revisions()}
    last_made = cuts.current
    later_revisions = {cut.ref for cut in cuts.revisions() if cut.position > last_made.position}
    for cut in reversed(cuts.so_far[:-1]):
        is_reviewed_later = last_made.ref in reviewed or not later_revisions.isdisjoint(reviewed)
        if is_reviewed_later or not all(_is_same(dataset, stamped[cut.ref], cuts.current) for dataset in datasets):
            break
        if cut.ref in cuts.with_outputs and cuts.name_of(cut) == cut.name:
            last_made = cut
        else:
            later_revisions.add(cut.ref)
    if last_made is cuts.current:
        return cuts
    then = stamped[last_made.ref]
    return cuts.kept(
        f"as at {then.ref}", lambda: Cuts.of(history, then, history.baseline(then, baseline), without_later=True)
    )


def _is_same(dataset: StudyDataset, earlier: Cut, current: Cut) -> bool:
    """Return whether an earlier cut was stamped with the delivery of a dataset that the current one has."""
    name = dataset.source.name
    return earlier.as_of(name) == current.as_of(name) and dataset.at(earlier) == dataset.at(current)
