"""Refreshing SoftPrices' prices a slice at each arrival, so that no call of a policy waits long.

A round goes through the types, adding up their demand, and then through the vertices, moving their
prices. A refresh of three rounds over 10,000 edges takes a millisecond, which one arrival in ten
would have to wait for. Here a round is cut into slices of about equal work, and each arrival does
the next one for as long as a refresh is under way. Full vertices cost little, so an arrival does
more slices as they fill.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from matchbench.algorithms.protocol import Matcher, TrialStart
from matchbench.algorithms.solvers.pricing import (
    DEMAND_COLUMNS,
    Offers,
    add_demand,
    cap_prices,
    move_prices,
)
from matchbench.algorithms.supply import Supply
from matchbench.support.arrays import Floats, Ints, Longs

# Work is counted in edges of a type, each of which takes some 20 ns.
_SLICE = 1500
_WORK_OF_A_TYPE, _WORK_OF_A_VERTEX, _WORK_OF_AN_OFFER = 2, 4, 0.25
_LEAST_ROUNDS = 50  # in a horizon; slices grow where it is too short for that
_OPEN_SHARES = 0.6, 0.3  # of the vertices, below each of which an arrival does one more slice

# The numbers of types and of vertices that a round has gone through, before a slice and after it.
Slice = tuple[tuple[int, int], tuple[int, int]]


def would_stall(offers: Offers, rounds: int) -> bool:
    """Tell whether so many rounds at once would keep a caller waiting much longer than a slice."""
    return bool(rounds * sum(work[-1] for work in _work_so_far(offers)) > 2 * _SLICE)


def _work_so_far(offers: Offers) -> tuple[Floats, Floats]:
    """Return the work of a round before each type, and before each vertex."""
    by_type, by_vertex = offers.market.indptr, offers.starts.astype(np.float64)
    return (
        by_type + _WORK_OF_A_TYPE * np.arange(len(by_type), dtype=np.float64),
        _WORK_OF_AN_OFFER * by_vertex + _WORK_OF_A_VERTEX * np.arange(len(by_vertex)),
    )


def slices_of(offers: Offers, horizon: int) -> list[Slice]:
    """Cut a round into slices of about equal work."""
    by_type, by_vertex = _work_so_far(offers)
    n_types, work = len(by_type) - 1, np.append(by_type, by_type[-1] + by_vertex[1:])
    count = max(min(int(np.ceil(work[-1] / _SLICE)), horizon // _LEAST_ROUNDS), 1)
    cuts: Longs = np.searchsorted(work, np.linspace(0, work[-1], count + 1))
    places = [(min(cut, n_types), max(cut - n_types, 0)) for cut in np.unique(cuts).tolist()]
    return list(pairwise(places))


class RollingPrices:
    """Moves one trial's `prices`, a little at each call of `advance`."""

    def __init__(
        self,
        trial: TrialStart,
        offers: Offers,
        supply: Supply,
        softness: float,
        prices: Floats,
        slices: list[Slice],
    ) -> None:
        self._offers, self._supply, self._slices = offers, supply, slices
        self._expected = trial.changing("expected", np.zeros(len(offers.market.indptr) - 1))
        demand = trial.changing("demand", np.zeros((len(prices), DEMAND_COLUMNS)))
        self._progress = trial.changing("slices done, due and at once", np.zeros(3, np.int64))
        self._since_refresh = trial.changing("arrivals since a refresh", np.zeros(1, np.int64))
        self._prices, self._state = prices, (softness, prices, demand)
        self._no_ceilings = np.full(len(prices), np.inf)

    def refresh(self, rounds: int, expected: Floats) -> None:
        """Ask for so many whole rounds on a new outlook, after the one that is under way."""
        self._expected[:] = expected
        begun = -(-int(self._progress[0]) // len(self._slices))
        self._progress[1] = (begun + rounds) * len(self._slices)
        open_share = np.count_nonzero(self._supply.room) / len(self._prices)
        self._progress[2] = 1 + sum(open_share < each for each in _OPEN_SHARES)
        # This arrival has waited for the outlook, so it is spared its slices, unless most have.
        self._since_refresh[0] = -1 if self._since_refresh[0] > 2 else 0

    def advance(self) -> None:
        """Do one arrival's slices, if any are due. They end with the round, if that is sooner."""
        done, due, at_once = self._progress.tolist()
        self._since_refresh[0] = since = self._since_refresh.item() + 1
        if done == due or not since:
            return
        first = done % len(self._slices)
        taken = self._slices[first : first + at_once]
        (first_type, first_vertex), (type_stop, vertex_stop) = taken[0][0], taken[-1][1]
        market = self._offers, self._supply, self._expected
        if type_stop > first_type:
            add_demand(*market, *self._state, first_type, type_stop)
        if vertex_stop > first_vertex:
            # Capping comes last, as it can then stop once it knows that a price is low enough.
            span = first_vertex, vertex_stop
            move_prices(self._supply.room, self._no_ceilings, *self._state, *span)
            cap_prices(*market, self._prices, *span)
        self._progress[0] = done + len(taken)


def one_by_one(before: Callable[[], None], match: Matcher) -> Matcher:
    """Make a matcher that calls `before` ahead of each arrival."""

    def match_in_turn(arrivals: Ints) -> Ints:
        if len(arrivals) != 1:  # as when a pickled policy plays its history again
            return np.array([match_in_turn(one)[0] for one in arrivals[:, None]], np.int32)
        before()
        return match(arrivals)

    return match_in_turn
