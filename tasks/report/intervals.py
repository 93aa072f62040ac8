"""The difference between two proportions, with Newcombe's 95% interval."""

from statistics import NormalDist

import numpy as np

_Z = NormalDist().inv_cdf(0.975)
_Counts = np.ndarray | float


def risk_difference(
    affected: _Counts, size: _Counts, affected_in_control: _Counts, control_size: _Counts
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return an arm's proportion less the control's, with its lower and upper limit.

    The interval combines the two Wilson score intervals, with no continuity correction. It holds for a count of 0 too.
    """
    share, low, high = _wilson(affected, size)
    control_share, control_low, control_high = _wilson(affected_in_control, control_size)
    difference = share - control_share
    lower = difference - np.hypot(share - low, control_high - control_share)
    upper = difference + np.hypot(high - share, control_share - control_low)
    return difference, lower, upper


def _wilson(affected: _Counts, size: _Counts) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a proportion with the limits of its Wilson score interval."""
    share = np.asarray(affected / size)
    centre = (affected + _Z**2 / 2) / (size + _Z**2)
    half_width = _Z * np.sqrt(size * share * (1 - share) + _Z**2 / 4) / (size + _Z**2)
    return share, centre - half_width, centre + half_width
