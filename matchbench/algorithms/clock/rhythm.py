"""Learning how traffic rises and falls over a weekday and over a day of the weekend.

Learning starts from each type's flat mean, and corrects it from coarse to fine: by half days, and
so on down to hours. Each correction is kept only as far as it stands out from the way in which days
differ by chance. So thin or steady data give the flat mean, and a weekend like any other day.

Times are seconds since 1970 on the wall clock.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from matchbench.core.scenario import DAY, HOUR, HOURS
from matchbench.support.arrays import Floats, Ints, Longs
from matchbench.support.kernels import kernel

SLOTS = 2 * HOURS  # the hours of a weekday, and then those of a Saturday or Sunday
_MOST_DAYS = 56  # the latest, from which the shape is learned
_MOST_GROUPS = 500  # the rarest types beyond this number share one shape
_MARGIN = 2.0  # standard errors, by which a correction must stand out
# Each correction: the hours in a block, and whether weekends are taken apart.
_CORRECTIONS = (24, True), (12, False), (6, False), (3, False), (1, False), (6, True), (1, True)
# Any day may be unlike all earlier ones: the chance of that, and the variance of its volume then.
_UNUSUAL, _UNUSUAL_VARIANCE = 0.1, 0.25


class Rhythm(NamedTuple):
    """Type i arrives `mean[i] * shape[slot, group[i]]` times a second. Pickled policies hold this.

    Attributes:
        variance: Of a day's volume, as a multiple of what is expected.
        bunching: The variance of an hour's count over its mean, which is 1 for Poisson arrivals.
    """

    mean: Floats
    group: Ints
    shape: Floats
    variance: float
    bunching: float

    def rates(self) -> Floats:
        """Return each type's arrivals a second, with a row for each slot."""
        return self.mean * self.shape[:, self.group]


def slot_of(hour: Any) -> Any:
    """Return the slot of an hour since 1970, which began on a Thursday."""
    return hour % HOURS + HOURS * ((hour // HOURS + 3) % 7 >= 5)


@kernel
def volume_so_far(seen: float, expected: float, variance: float, bunching: float) -> float:
    """Estimate how busy today is, as a multiple of the forecast, from the arrivals so far.

    The prior is a gamma law as narrow as earlier days were, or with a small chance a wide one.
    """
    seen, expected = seen / bunching, expected / bunching
    narrow, wide = 1 / variance, 1 / (variance + _UNUSUAL_VARIANCE)
    log_odds = math.log(_UNUSUAL / (1 - _UNUSUAL))
    for sign, size in ((1.0, wide), (-1.0, narrow)):
        ways = math.lgamma(size + seen) - math.lgamma(size)
        log_odds += sign * (
            ways + size * math.log(size) - (size + seen) * math.log(size + expected)
        )
    unusual = 0.5 + 0.5 * math.tanh(log_odds / 2)
    as_usual = (narrow + seen) / (narrow + expected)
    return as_usual + unusual * ((wide + seen) / (wide + expected) - as_usual)


def starts_with_arrivals(times: Floats, origin: float, length: float) -> Floats:
    """Lay periods end to end from `origin`, and return the start of each that holds an arrival."""
    first, last = (times[[0, -1]] - origin) // length
    if last - first > len(times):  # then it is quicker to look at each arrival
        return origin + length * np.unique((times - origin) // length)
    edges = origin + length * np.arange(first, last + 2)
    return edges[:-1][np.diff(np.searchsorted(times, edges)) > 0]


def learn_rhythm(
    times: Floats,
    types: Ints,
    n_types: int,
    starts: Floats,
    ends: Floats,
    flat: bool = False,
    counts: Longs | None = None,
) -> Rhythm:
    """Learn from earlier arrivals, of which there is at least one.

    Args:
        times, types: Of each arrival, in order of time.
        starts, ends: The stretches of time that were watched, in order. They hold every arrival.
        flat: Make no correction, and take every day to be as busy as the mean.
        counts: Of each type, if the caller has them. Then only the latest arrivals are read.
    """
    if ends[-1] - times[0] >= DAY and times[0] < ends[0]:  # a log may begin at any hour
        starts = np.append(times[0], starts[1:])
    counts = np.bincount(types, minlength=n_types) if counts is None else counts
    mean = counts / (ends - starts).sum()
    if flat:
        return Rhythm(mean, np.zeros(n_types, np.int32), np.ones((SLOTS, 1)), 0.0, 1.0)
    group = np.empty(n_types, np.int32)
    group[np.argsort(-counts, kind="stable")] = np.minimum(np.arange(n_types), _MOST_GROUPS - 1)

    last_day = math.ceil(ends[-1] / DAY)
    days = np.arange(max(int(starts[0] // DAY), last_day - _MOST_DAYS), last_day)
    edges = days[0] * DAY + HOUR * np.arange(len(days) * HOURS + 1)
    seen = _counted(times, types, group, edges)
    watched = _seconds_watched(starts, ends, edges).reshape(-1, HOURS, 1)
    kinds, totals = slot_of(days * HOURS) // HOURS, seen.sum(axis=2, keepdims=True)

    level, flat_mean = np.ones((2, HOURS, 1)), watched * totals.sum() / watched.sum()
    for hours, apart in _CORRECTIONS:
        level *= _correction(totals, flat_mean * level[kinds], kinds * apart, hours)[_rows(apart)]
    # The mix of types is learned given each hour's total, so that a busy day does not blur it.
    shares = (seen.sum(axis=(0, 1)) + 1e-9) / (totals.sum() + 1e-9 * seen.shape[2])
    mix = np.ones((2, HOURS, len(shares)))
    for hours, apart in _CORRECTIONS if len(shares) > 1 else ():
        mix *= _correction(seen, totals * shares * mix[kinds], kinds * apart, hours)[_rows(apart)]
        mix /= (mix @ shares)[:, :, None]
    spreads = _spreads(totals[:, :, 0], (flat_mean * level[kinds])[:, :, 0])
    return Rhythm(mean, group, (level * mix).reshape(SLOTS, -1), *spreads)


def _rows(apart: bool) -> list[int]:
    return [0, int(apart)]


def _counted(times: Floats, types: Ints, group: Ints, edges: Floats) -> Floats:
    """Count arrivals by day, hour and group."""
    bounds, n_groups = np.searchsorted(times, edges), min(len(group), _MOST_GROUPS)
    cells = np.repeat(np.arange(len(edges) - 1) * n_groups, np.diff(bounds))
    cells += group[types[bounds[0] : bounds[-1]]]
    counts = np.bincount(cells, minlength=(len(edges) - 1) * n_groups)
    return counts.reshape(-1, HOURS, n_groups).astype(np.float64)


def _seconds_watched(starts: Floats, ends: Floats, edges: Floats) -> Floats:
    so_far = np.cumsum(ends - starts)
    times = np.column_stack([starts, ends]).ravel()
    watched = np.column_stack([so_far - (ends - starts), so_far]).ravel()
    return np.maximum(np.diff(np.interp(edges, times, watched)), 0.0)


def _correction(seen: Floats, expected: Floats, kinds: Longs, hours: int) -> Floats:
    """Return a factor for each kind of day, hour and group, the same within each block of hours.

    It is the mean of a gamma law about 1, given the counts. The law's variance is what is left of
    the squared differences once chance has had its part.
    """
    days, _, n_groups = seen.shape
    seen, expected = (x.reshape(days, -1, hours, n_groups).sum(axis=2) for x in (seen, expected))
    n, e = (np.stack([x[kinds == kind].sum(axis=0) for kind in (0, 1)]) for x in (seen, expected))
    noise, freedom = _dispersion(seen, expected * _ratio(n, e)[kinds], n)
    n, e = n / noise, e / noise
    weight = 1 / (1 + e)
    by_chance = (weight * e).sum()
    error = math.sqrt((weight**2 * (2 * e**2 + e)).sum() + 2 * by_chance**2 / max(freedom, 1))
    excess = (weight * (n - e) ** 2).sum() - by_chance
    # Far beyond the margin, nearly all of the excess is kept.
    kept = excess - (_MARGIN * error) ** 2 / excess if excess > _MARGIN * error else 0.0
    variance = kept / ((weight * e**2).sum() or 1.0)
    return np.repeat((1 + variance * n) / (1 + variance * e), hours, axis=1)


def _dispersion(seen: Floats, fitted: Floats, totals: Floats) -> tuple[float, float]:
    """Return how many times Poisson's variance the counts have, and the degrees of freedom.

    `totals` are the sums of counts that the fit was made to match.
    """
    freedom = float(np.count_nonzero(fitted) - np.count_nonzero(totals))
    if freedom < 1:
        return 1.0, math.inf
    return max(float(_ratio((seen - fitted) ** 2, fitted).sum()) / freedom, 1.0), freedom


def _spreads(seen: Floats, fitted: Floats) -> Iterator[float]:
    """Yield a `Rhythm`'s variance and bunching, from counts by day and hour."""
    n, e = seen.sum(axis=1), fitted.sum(axis=1)
    bunching, _ = _dispersion(seen, fitted * _ratio(n, e)[:, None], n)
    beyond_chance = max(float(((n - e) ** 2 - bunching * e).sum() / (e @ e or 1.0)), 0.0)
    yield beyond_chance + bunching / max(float(n.sum()), 1.0)  # the mean is uncertain too
    yield bunching


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.asarray(np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0))
