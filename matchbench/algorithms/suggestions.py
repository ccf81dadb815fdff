"""Algorithms that only suggest a few offline vertices for each arrival, and how they are played."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.choosing import all_free, settle
from matchbench.algorithms.model import UNMATCHED, Forecast, Matcher, Plan, Skip
from matchbench.graph import Bools, Floats, Ints, Rows, TypeGraph
from matchbench.kernels import RandomState, kernel, random_state, row, uniform

# Arrivals -> one row of suggestions each, best first, with UNMATCHED for a dummy or a gap.
Suggest = Callable[[Ints], Ints]
Suggester = Callable[[Generator], Suggest]


def following(graph: TypeGraph, suggester: Suggester) -> Plan:
    """Give each arrival its first free suggestion."""

    def start(rng: Generator, greedy: bool) -> Matcher:
        suggest = suggester(rng)
        taken = all_free(graph)
        return lambda arrivals: _follow(graph.rows, taken, arrivals, suggest(arrivals), greedy)

    return start


@kernel
def _follow(graph: Rows, taken: Bools, arrivals: Ints, suggestions: Ints, greedy: bool) -> Ints:
    matching = np.empty_like(arrivals)
    for step, i in enumerate(arrivals):
        choice = UNMATCHED
        for j in suggestions[step]:
            if j != UNMATCHED and not taken[j]:
                choice = j
                break
        matching[step] = settle(choice, row(graph, i), taken, greedy)
    return matching


def on_unit_types(forecast: Forecast, build: Callable[[TypeGraph], Suggester]) -> Plan:
    """Play an algorithm that expects each type once, by splitting a type of rate k into k copies.

    An arrival becomes a random copy of its type. A type of rate 0 gets no suggestion.
    """
    graph, rates = forecast.graph, forecast.rates
    copies = np.rint(rates).astype(np.int64)
    if (fractional := np.flatnonzero(np.abs(rates - copies) > 1e-9)).size:
        i = fractional[0]
        raise Skip(
            f"needs integral arrival rates, but type {graph.online_labels[i]!r} "
            f"has rate {rates[i]:.6g}"
        )
    if np.all(copies == 1):
        return following(graph, build(graph))
    originals = np.repeat(np.arange(graph.n_online, dtype=np.int32), copies)
    first_copy = np.cumsum(copies) - copies
    suggester = build(graph.instance(originals))

    def start(rng: Generator) -> Suggest:
        suggest = suggester(rng)

        def suggest_for_copies(arrivals: Ints) -> Ints:
            offsets = rng.random(len(arrivals)) * copies[arrivals]
            expected = copies[arrivals] > 0
            rows = suggest((first_copy[arrivals] + offsets)[expected].astype(np.int32))
            suggestions = np.full((len(arrivals), rows.shape[1]), UNMATCHED, dtype=np.int32)
            suggestions[expected] = rows
            return suggestions

        return suggest_for_copies

    return following(graph, start)


def slots(owners: Ints, n_owners: int, width: int) -> Ints:
    """Row v lists the positions at which `owners` holds v, padded to `width` with UNMATCHED."""
    order = np.argsort(owners, kind="stable")
    counts = np.bincount(owners, minlength=n_owners)
    columns = np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts)
    table = np.full((n_owners, width), UNMATCHED, dtype=np.int32)
    table[owners[order], columns] = order
    return table


def look_up(values: np.ndarray, positions: Ints, missing: float) -> np.ndarray:
    """`values[positions]`, with `missing` where the position is UNMATCHED."""
    return np.append(values, np.array(missing, dtype=values.dtype))[positions]


def random_lists(candidates: Ints, weights: Floats) -> Suggester:
    """Jaillet and Lu's random lists: a type's candidates, drawn by weight without replacement."""

    def start(rng: Generator) -> Suggest:
        state = random_state(rng)
        return lambda arrivals: _draw_lists(candidates, weights, state, arrivals)

    return start


@kernel
def _draw_lists(candidates: Ints, weights: Floats, state: RandomState, arrivals: Ints) -> Ints:
    width = candidates.shape[1]
    lists = np.full((len(arrivals), width), UNMATCHED, dtype=np.int32)
    left = np.empty(width)
    for step, i in enumerate(arrivals):
        for column in range(width):
            left[column] = weights[i, column]
        for place in range(width):
            column = position_under(left, uniform(state) * left.sum())
            if column != UNMATCHED:
                lists[step, place] = candidates[i, column]
                left[column] = 0.0
    return lists


@kernel
def position_under(lengths: Floats, point: float) -> int:
    """Lay the lengths end to end from 0 and return the one under the point, if any."""
    for position, length in enumerate(lengths):
        if point < length:
            return position
        point -= length
    return UNMATCHED


@kernel
def vertex_under(neighbours: Ints, lengths: Floats, point: float) -> int:
    position = position_under(lengths, point)
    return UNMATCHED if position == UNMATCHED else neighbours[position]


def support(forecast: Forecast, x: Floats) -> tuple[TypeGraph, Floats]:
    """The edges that x uses, and each one's share of its type's rate; shares sum to at most 1."""
    used = forecast.graph.subgraph(x > 0)
    online, _ = used.edges()
    mass = x[x > 0]
    totals = np.bincount(online, mass, minlength=used.n_online)
    return used, mass / np.maximum(forecast.rates, totals)[online]
