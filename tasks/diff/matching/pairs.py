"""Ways to pair old and new records within groups, all close to linear in time."""

from collections.abc import Iterable

import numpy as np

Pairs = tuple[np.ndarray, np.ndarray]

# A group is searched in full while that costs at most this many pairs a record.
_PAIRS_PER_RECORD = 25
_NEIGHBOURS = 2


def group_sizes(groups: np.ndarray, old_count: int) -> Pairs:
    """How many old and how many new records each group has."""
    size = int(groups.max(initial=0)) + 1
    return np.bincount(groups[:old_count], minlength=size), np.bincount(groups[old_count:], minlength=size)


def only_pairs(groups: np.ndarray, old_count: int) -> tuple[Pairs, np.ndarray]:
    """The groups of exactly one old and one new record, and the records of groups that leave a choice."""
    old_of_group = np.full(int(groups.max(initial=0)) + 1, -1, dtype=np.int32)
    old_of_group[groups[:old_count]] = np.arange(old_count, dtype=np.int32)
    partners, has_new = old_of_group[groups[old_count:]], np.zeros(len(old_of_group), dtype=bool)
    has_new[groups[old_count:]] = True
    is_paired, repeated = partners >= 0, np.empty(0, dtype=np.int64)
    if np.count_nonzero(old_of_group >= 0) + np.count_nonzero(has_new) < len(groups):
        olds, news = group_sizes(groups, old_count)
        leaves_choice = (olds * news > 1)[groups]
        is_paired, repeated = is_paired & ~leaves_choice[old_count:], np.flatnonzero(leaves_choice)
    new = np.flatnonzero(is_paired)
    return (partners[new].astype(np.int64), new + old_count), repeated


def pairs_in_order(groups: np.ndarray, order: np.ndarray, records: np.ndarray, old_count: int) -> Pairs:
    """Pair each group's first old record with its first new one, the second with the second, and so on."""
    records = records[np.lexsort((order[records], groups[records]))]
    old, new = records[records < old_count], records[records >= old_count]
    place = np.arange(len(new)) - np.searchsorted(groups[new], groups[new])
    partner = np.searchsorted(groups[old], groups[new]) + place
    found = partner < np.searchsorted(groups[old], groups[new], side="right")
    return old[partner[found]], new[found]


def candidates(groups: np.ndarray, old_count: int, orders: Iterable[np.ndarray]) -> Pairs:
    """Every pair of a small group. In a large one, the records that sort close together in any of `orders`."""
    olds, news = group_sizes(groups, old_count)
    large = (olds * news > _PAIRS_PER_RECORD * (olds + news))[groups]
    by_group = np.argsort(groups[:old_count], kind="stable")
    new = np.flatnonzero(~large[old_count:]) + old_count
    counts, first = olds[groups[new]], (np.cumsum(olds) - olds)[groups[new]]
    offsets = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    found = [by_group[np.repeat(first, counts) + offsets] * len(groups) + np.repeat(new, counts)]
    if large.any():
        records = np.flatnonzero(large)
        near = [_neighbours(records[np.lexsort((order[records], groups[records]))], old_count) for order in orders]
        old, new = np.concatenate(near, axis=1)
        same = groups[old] == groups[new]
        found.append(np.unique(old[same] * len(groups) + new[same]))
    old, new = np.divmod(np.concatenate(found), len(groups))
    return old, new


def _neighbours(records: np.ndarray, old_count: int) -> np.ndarray:
    is_old = records < old_count
    old, olds_before = records[is_old], np.cumsum(is_old)[~is_old]
    near = np.clip(olds_before[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS), 0, len(old) - 1)
    return np.stack([old[near.ravel()], np.repeat(records[~is_old], 2 * _NEIGHBOURS)])


def best_first(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Positions of the pairs taken when each, in the order given, is taken if both its records are free."""
    positions, taken = np.arange(len(old)), []
    while len(positions):
        wins = _is_first(old[positions]) & _is_first(new[positions])
        taken.append(positions[wins])
        free = ~np.isin(old[positions], old[taken[-1]]) & ~np.isin(new[positions], new[taken[-1]])
        positions = positions[free]
        if free.mean() > 0.9:
            # A long chain of ties yields one pair a round, which would be quadratic.
            taken.append(positions[_one_by_one(old[positions], new[positions])])
            break
    return np.concatenate(taken) if taken else positions


def _is_first(records: np.ndarray) -> np.ndarray:
    first = np.zeros(len(records), dtype=bool)
    first[np.unique(records, return_index=True)[1]] = True
    return first


def _one_by_one(old: np.ndarray, new: np.ndarray) -> list[int]:
    used_old, used_new, taken = set(), set(), []
    for position, (one, other) in enumerate(zip(old.tolist(), new.tolist(), strict=True)):
        if one not in used_old and other not in used_new:
            used_old.add(one)
            used_new.add(other)
            taken.append(position)
    return taken
