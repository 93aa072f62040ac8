"""Ways to pair old and new records within groups. All take close to linear time.

`groups` has a group number for each record. The first `old_count` records are old, and the rest are new.
"""

from collections.abc import Iterable

import numpy as np

# The old records and the new records of some pairs, as two arrays of the same length.
Pairs = tuple[np.ndarray, np.ndarray]

# A group is searched in full while that costs at most this many pairs per record.
_PAIRS_PER_RECORD = 25
# In a larger group, a new record is tried with this many old records on each side of it.
_NEIGHBOURS = 2


def group_sizes(groups: np.ndarray, old_count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return how many old and how many new records each group has."""
    group_count = int(groups.max(initial=0)) + 1
    old_sizes = np.bincount(groups[:old_count], minlength=group_count)
    new_sizes = np.bincount(groups[old_count:], minlength=group_count)
    return old_sizes, new_sizes


def only_pairs(groups: np.ndarray, old_count: int) -> tuple[Pairs, np.ndarray]:
    """Pair the groups of exactly one old and one new record. Also return the records of groups that leave a choice."""
    group_count = int(groups.max(initial=0)) + 1
    old_of_group = np.full(group_count, -1, dtype=np.int32)
    old_of_group[groups[:old_count]] = np.arange(old_count, dtype=np.int32)
    has_new = np.zeros(group_count, dtype=bool)
    has_new[groups[old_count:]] = True

    partners = old_of_group[groups[old_count:]]
    is_paired = partners >= 0
    repeated = np.empty(0, dtype=np.int64)
    any_group_repeats = np.count_nonzero(old_of_group >= 0) + np.count_nonzero(has_new) < len(groups)
    if any_group_repeats:
        old_sizes, new_sizes = group_sizes(groups, old_count)
        leaves_choice = (old_sizes * new_sizes > 1)[groups]
        is_paired &= ~leaves_choice[old_count:]
        repeated = np.flatnonzero(leaves_choice)

    new_rows = np.flatnonzero(is_paired)
    pairs = (partners[new_rows].astype(np.int64), new_rows + old_count)
    return pairs, repeated


def pairs_in_order(groups: np.ndarray, order: np.ndarray, records: np.ndarray, old_count: int) -> Pairs:
    """Pair each group's first old record with its first new one, the second with the second, and so on."""
    records = _sorted_within_groups(records, groups, order)
    old = records[records < old_count]
    new = records[records >= old_count]
    place_in_group = np.arange(len(new)) - np.searchsorted(groups[new], groups[new])
    partner = np.searchsorted(groups[old], groups[new]) + place_in_group
    has_partner = partner < np.searchsorted(groups[old], groups[new], side="right")
    return old[partner[has_partner]], new[has_partner]


def _sorted_within_groups(records: np.ndarray, groups: np.ndarray, order: np.ndarray) -> np.ndarray:
    # `lexsort` sorts by its last key first.
    sorted_records: np.ndarray = records[np.lexsort((order[records], groups[records]))]
    return sorted_records


def candidates(groups: np.ndarray, old_count: int, orders: Iterable[np.ndarray]) -> Pairs:
    """Return the pairs that are worth weighing.

    These are all pairs of a small group. In a large group, they are the records that sort close together in any of
    `orders`.
    """
    old_sizes, new_sizes = group_sizes(groups, old_count)
    in_large_group = (old_sizes * new_sizes > _PAIRS_PER_RECORD * (old_sizes + new_sizes))[groups]

    new_in_small_group = np.flatnonzero(~in_large_group[old_count:]) + old_count
    old, new = _all_pairs(groups, old_count, old_sizes, new_in_small_group)
    if in_large_group.any():
        near_old, near_new = _close_pairs(groups, old_count, np.flatnonzero(in_large_group), orders)
        old = np.concatenate([old, near_old])
        new = np.concatenate([new, near_new])
    return old, new


def _all_pairs(groups: np.ndarray, old_count: int, old_sizes: np.ndarray, new: np.ndarray) -> Pairs:
    """Pair each of the `new` records with every old record of its group."""
    old_by_group = np.argsort(groups[:old_count], kind="stable")
    group_starts = (np.cumsum(old_sizes) - old_sizes)[groups[new]]
    pair_counts = old_sizes[groups[new]]
    # This counts 0, 1, 2 and so on through the pairs of each new record.
    offsets = np.arange(pair_counts.sum()) - np.repeat(np.cumsum(pair_counts) - pair_counts, pair_counts)
    old = old_by_group[np.repeat(group_starts, pair_counts) + offsets]
    return old, np.repeat(new, pair_counts)


def _close_pairs(groups: np.ndarray, old_count: int, records: np.ndarray, orders: Iterable[np.ndarray]) -> Pairs:
    """Return each pair of these records that is of one group and sorts close together in any of the orders."""
    neighbours = [_neighbours(_sorted_within_groups(records, groups, order), old_count) for order in orders]
    old, new = np.concatenate(neighbours, axis=1)
    is_same_group = groups[old] == groups[new]
    # One integer for each pair makes it quick to drop the repeats.
    pair_numbers = np.unique(old[is_same_group] * len(groups) + new[is_same_group])
    old, new = np.divmod(pair_numbers, len(groups))
    return old, new


def _neighbours(records: np.ndarray, old_count: int) -> np.ndarray:
    """Pair each new record of a sorted list with the old records around it. The result's rows are old and new."""
    is_old = records < old_count
    old = records[is_old]
    new = records[~is_old]
    old_records_before = np.cumsum(is_old)[~is_old]
    positions = old_records_before[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS)
    positions = np.clip(positions, 0, len(old) - 1)
    return np.stack([old[positions.ravel()], np.repeat(new, 2 * _NEIGHBOURS)])


def best_first(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """Choose one-to-one pairs from candidates that are sorted best first, and return their positions.

    A pair is taken if neither of its records is in a better pair that was taken.
    """
    positions = np.arange(len(old))
    taken = []
    while len(positions):
        winners = positions[_is_first(old[positions]) & _is_first(new[positions])]
        taken.append(winners)
        is_free = ~np.isin(old[positions], old[winners]) & ~np.isin(new[positions], new[winners])
        positions = positions[is_free]
        if is_free.mean() > 0.9:
            # A long chain of ties yields one pair per round, which would take quadratic time.
            taken.append(positions[_one_by_one(old[positions], new[positions])])
            break
    return np.concatenate(taken) if taken else positions


def _is_first(records: np.ndarray) -> np.ndarray:
    """Return whether each value is the first occurrence of its record."""
    is_first = np.zeros(len(records), dtype=bool)
    _, first_positions = np.unique(records, return_index=True)
    is_first[first_positions] = True
    return is_first


def _one_by_one(old: np.ndarray, new: np.ndarray) -> list[int]:
    """Do the work of `best_first` in a plain loop."""
    used_old = set()
    used_new = set()
    taken = []
    for position, (old_record, new_record) in enumerate(zip(old.tolist(), new.tolist(), strict=True)):
        if old_record not in used_old and new_record not in used_new:
            used_old.add(old_record)
            used_new.add(new_record)
            taken.append(position)
    return taken
