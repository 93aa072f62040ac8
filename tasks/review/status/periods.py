"""Which cuts' priority hits wait for a review."""

from cutreview.schemas.history import MAIN, Cut
from cutreview.tasks.cuts.stamped import Cuts


def starting_steps(cuts: Cuts) -> list[int]:
    """Return the steps of the data that the study started with: all that was stamped up to the main source's first.

    Their hits are the trial's past, which may be years long. They are no changes, and so do not wait for a review.
    """
    steps = {cut.ref: step for step, cut in enumerate(cuts.so_far)}
    starting = []
    for ref in cuts.stamp_order:
        if ref in steps:
            starting.append(steps[ref])
            if MAIN in cuts.cut(ref).by_source:
                break
    return sorted(starting)


def steps_since_start(cuts: Cuts) -> list[int]:
    """Return the steps whose hits wait until they are reviewed."""
    starting = starting_steps(cuts)
    return [step for step in range(len(cuts.so_far)) if step not in starting]


def start_of_news(cuts: Cuts, dataset: str, last_rendered: str | None) -> Cut | None:
    """Return the cut after which a dataset's changes are new even to someone who reads every cut's overview.

    That is the earliest of the baseline, the last cut that got outputs, and the cut before the dataset's latest
    delivery. So another source's delivery takes nothing away. With None, all of the data is new.
    """
    current = cuts.current
    earlier = [cut for cut in cuts.cuts() if cut.moment < current.moment]
    before_delivery = [cut for cut in earlier if not _has_same_delivery(cut, current, dataset)]
    if not before_delivery or (not last_rendered and _is_no_starting_point(earlier[0], current)):
        return None
    candidates = [before_delivery[-1], cuts.cut(last_rendered) if last_rendered else earlier[0]]
    if cuts.baseline:
        candidates.append(cuts.baseline)
    return min(candidates, key=lambda cut: cut.position)


def _is_no_starting_point(first: Cut, current: Cut) -> bool:
    """Return whether the main source had not delivered by the first cut, or has not delivered again since."""
    main_datasets = [name for name in first.datasets if first.source_of(name) == MAIN]
    return bool(current.deliveries) and all(current.as_of(name) == first.as_of(name) for name in main_datasets)


def _has_same_delivery(earlier: Cut, current: Cut, dataset: str) -> bool:
    """Return whether the current cut has only carried a dataset on from an earlier one."""
    if dataset not in earlier.datasets or dataset not in current.datasets:
        return False
    is_assembled = bool(current.deliveries or current.carried)
    return is_assembled and earlier.as_of(dataset) == current.as_of(dataset)
