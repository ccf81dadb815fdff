"""Telling from the arrivals so far how today differs from a usual day.

By nine o'clock, 40 orders have come where 100 usually have. Today may be quiet, or its rush may be
an hour late, and the two call for opposite plans. So a few kinds of day are weighed by how well
each explains the times of the arrivals: a usual one, one of unusual volume, and some that run early
or late.

A *tally* is all that has to be remembered of the arrivals. For each delay, from the earliest day to
the latest, it has the sum of their `log_rates`. Its last number is their count.
"""

import math

import numpy as np

from matchbench.support.arrays import Floats
from matchbench.support.kernels import kernel

STEP = 1800.0  # seconds, from one delay to the next
ON_TIME = 4  # the position of no delay, and so the most steps by which a day is early or late
N_DELAYS = 2 * ON_TIME + 1
_DELAY_CHANCES = 0.01, 0.01, 0.02, 0.03, 0.76, 0.03, 0.02, 0.01, 0.01  # before anything has come
# Any day may be unlike all earlier ones: the chance of that, and the variance of its volume then.
_UNUSUAL, _UNUSUAL_VARIANCE = 0.1, 0.25
_LEAST_RATE = 0.05  # as a share of the mean, so that one arrival in a dead hour rules nothing out


def new_tally() -> Floats:
    return np.zeros(N_DELAYS + 1)


def log_rates(rates: Floats) -> Floats:
    """Return how well an arrival fits each of these usual rates of all traffic."""
    return np.log(np.maximum(rates / (rates.mean() or 1.0), _LEAST_RATE))


@kernel
def weigh_delays(
    tally: Floats, expected: Floats, variance: float, bunching: float, weights: Floats
) -> float:
    """Estimate how busy today is, as a multiple of a usual day, and how late it runs.

    On each kind of day, arrivals are Poisson and the volume has a gamma law.

    Args:
        expected: The arrivals that a usual day would have brought by now, at each delay.
        variance, bunching: The `Rhythm`'s.
        weights: Filled with each delay's chance times its volume. Their sum is returned.
    """
    seen = tally[N_DELAYS] / bunching
    size, wide = 1 / variance, 1 / (variance + _UNUSUAL_VARIANCE)
    ways = math.lgamma(size + seen) - math.lgamma(size) + size * math.log(size)
    mean = expected[ON_TIME] / bunching
    unusual = math.lgamma(wide + seen) - math.lgamma(wide) + wide * math.log(wide)
    unusual += tally[ON_TIME] / bunching - (wide + seen) * math.log(wide + mean)
    best = unusual
    for at in range(N_DELAYS):
        weights[at] = ways + tally[at] / bunching
        weights[at] -= (size + seen) * math.log(size + expected[at] / bunching)
        best = max(best, weights[at])
    total = unusual = _UNUSUAL * math.exp(unusual - best)
    for at in range(N_DELAYS):
        chance = _DELAY_CHANCES[at] * math.exp(weights[at] - best)
        weights[at] = chance * (size + seen) / (size + expected[at] / bunching)
        total += chance
    weights[ON_TIME] += unusual * (wide + seen) / (wide + mean)
    volume = 0.0
    for at in range(N_DELAYS):
        weights[at] /= total
        volume += weights[at]
    return volume
