"""Who may serve whom, worked out from the user's expressions for a few requests at a time."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

import numpy as np

from matchbench.core.amounts import MOST_AMOUNT
from matchbench.core.scenario import PairBlock
from matchbench.ingest.scenarios.nearby import Places, nearby_pairs
from matchbench.ingest.scenarios.pair_formulas import PAIR, REQUEST, RESOURCE, PairFormula, Side
from matchbench.ingest.scenarios.pair_table import Join, JoinedPairs, expanded
from matchbench.ingest.scenarios.syntax import conditions, radius_of
from matchbench.store.expressions import Expression
from matchbench.support.arrays import Bools, Floats, Ints
from matchbench.support.errors import MatchbenchError

AMOUNTS = ("value", "cost", "duration")
_MOST_CANDIDATES = 1 << 22  # pairs that are tried at once


class FormulaPairs:
    """The `Pairs` of a scenario file.

    Pairs are first narrowed by the table of pairs or by a radius, and then by each condition.

    Args:
        expressions: Any of `eligible`, `value`, `cost` and `duration`.
        describe: Names a request or a resource for a message, given its side and position.
    """

    def __init__(
        self,
        sides: Mapping[str, Side],
        expressions: Mapping[str, Expression],
        join: Join,
        describe: Callable[[str, int], str],
    ) -> None:
        self._sides, self._join, self.describe = sides, join, describe
        eligible = conditions(expressions["eligible"]) if "eligible" in expressions else []
        self._conditions = [PairFormula(each, sides, is_condition=True) for each in eligible]
        self.amounts = {k: PairFormula(expressions[k], sides) for k in AMOUNTS if k in expressions}
        self.joined = JoinedPairs.of(sides, join) if PAIR in sides else None

    @property
    def has_values(self) -> bool:
        return "value" in self.amounts

    @property
    def has_costs(self) -> bool:
        return "cost" in self.amounts

    @property
    def has_durations(self) -> bool:
        return "duration" in self.amounts

    @property
    def uses_listed_columns(self) -> bool:
        """Whether an expression uses a column of the table of pairs."""
        return any(PAIR in each.sides for each in (*self._conditions, *self.amounts.values()))

    def block(self, first: int, stop: int, among: Ints, /) -> PairBlock:
        return self.of(np.arange(first, stop, dtype=np.int32), among)

    def of(self, requests: Ints, among: Ints) -> PairBlock:
        """Return the pairs of any requests. Those that are alike share a row."""
        _, firsts, row = np.unique(self._classes[requests], return_index=True, return_inverse=True)
        order = np.argsort(firsts)
        distinct, rows = requests[firsts[order]], np.argsort(order)[row].astype(np.int32)
        counts, indices = [np.zeros(1, np.int64)], [np.zeros(0, np.int32)]
        amounts = {key: [np.zeros(0)] for key in self.amounts}
        step = max(_MOST_CANDIDATES // max(len(among), 1), 1)
        for at in range(0, len(distinct), step):
            some = distinct[at : at + step]
            owners, positions = self._eligible(some, among)
            counts.append(np.bincount(owners, minlength=len(some)))
            indices.append(positions[RESOURCE])
            for key, formula in self.amounts.items():
                amounts[key].append(self._checked(key, formula.of(positions), positions))
        value, cost, duration = (
            np.concatenate(amounts[k]) if k in amounts else None for k in AMOUNTS
        )
        indptr = np.cumsum(np.concatenate(counts))
        return PairBlock(indptr, np.concatenate(indices), value, cost, duration, rows)

    def first_with_a_pair(self, requests: Ints) -> int | None:
        """Return the first of these requests that some resource may serve."""
        everyone = np.arange(self._sides[RESOURCE].rows, dtype=np.int32)
        step = max(_MOST_CANDIDATES // len(everyone), 1)
        for at in range(0, len(requests), step):
            owners, _ = self._eligible(requests[at : at + step], everyone)
            if len(owners):
                return int(requests[at + owners.min()])
        return None

    @cached_property
    def radius(self) -> dict[str, list[PairFormula | None]] | None:
        """For each side, its latitude, longitude and any limit, if a condition is a radius."""
        for radius in filter(None, (radius_of(each.expression) for each in self._conditions)):
            *coordinates, most = (
                PairFormula(each, self._sides) for each in (*radius.coordinates, radius.most)
            )
            for owners in (REQUEST, RESOURCE), (RESOURCE, REQUEST):
                places = dict(zip(owners, (coordinates[:2], coordinates[2:]), strict=True))
                limited = REQUEST if most.sides == {REQUEST} else RESOURCE
                parts = {s: [*places[s], most if s == limited else None] for s in owners}
                if all(p is None or p.sides <= {side} for side in owners for p in parts[side]):
                    return parts
        return None

    @cached_property
    def _places(self) -> dict[str, Places] | None:
        if self.radius is None:
            return None
        places = {}
        for side, parts in self.radius.items():
            latitude, longitude, most = (
                None if part is None else part.for_each(side) for part in parts
            )
            assert latitude is not None and longitude is not None
            places[side] = Places.of(latitude, longitude, most)
        return places

    @cached_property
    def _classes(self) -> Ints:
        formulas = [*self._conditions, *self.amounts.values()]
        headings = [each for formula in formulas for each in formula.headings(REQUEST)]
        headings += [heading for _, side, heading in self._join if side == REQUEST]
        return self._sides[REQUEST].classes(dict.fromkeys(headings))[0]

    def _eligible(self, requests: Ints, among: Ints) -> tuple[Ints, dict[str, Ints]]:
        """Return which of `requests` each eligible pair is of, and its row in each table."""
        if self.joined is not None:
            owners, at = expanded(self.joined.indptr, self.joined.groups[requests])
            positions = {RESOURCE: self.joined.resources[at], PAIR: self.joined.rows[at]}
        elif self._places is not None:
            places = self._places[REQUEST].take(requests), self._places[RESOURCE].take(among)
            owners, nearby = nearby_pairs(*places)
            positions = {RESOURCE: among[nearby]}
        else:
            owners = np.repeat(np.arange(len(requests), dtype=np.int32), len(among))
            positions = {RESOURCE: np.tile(among, len(requests))}
        positions[REQUEST] = requests[owners]
        for condition in self._quickest_first():
            if not (holds := condition.of(positions) > 0).all():
                owners = owners[holds]
                positions = {side: rows[holds] for side, rows in positions.items()}
        return owners, positions

    def _quickest_first(self) -> Iterator[PairFormula]:
        yield from (each for each in self._conditions if each.is_looked_up)
        yield from (each for each in self._conditions if not each.is_looked_up)

    def _checked(self, key: str, numbers: Floats, positions: Mapping[str, Ints]) -> Floats:
        is_wrong, problem = wrong_amounts(key, numbers)
        if problem:
            at = int(is_wrong.argmax())
            pair = " with ".join(
                self.describe(s, int(positions[s][at])) for s in (REQUEST, RESOURCE)
            )
            advice = "Correct it, or rule such pairs out with pairs.eligible."
            if np.isnan(numbers[at]):
                advice += " To take a blank as 0, write coalesce(..., 0) around the formula."
            raise MatchbenchError(f"pairs.{key}: {pair}: {problem} {advice}")
        return numbers


def wrong_amounts(key: str, numbers: Floats) -> tuple[Bools, str]:
    """Return which values, costs or durations are not allowed, and what is wrong with the first."""
    least = -MOST_AMOUNT if key == "cost" else 0
    is_wrong = ~((numbers >= least) & (numbers <= (np.inf if key == "duration" else MOST_AMOUNT)))
    if not is_wrong.any():
        return is_wrong, ""
    number = numbers[is_wrong.argmax()]
    problem = "missing" if np.isnan(number) else f"{number:g}, which is too large"
    problem = f"{number:g}, which is negative" if number < 0 == least else problem
    return is_wrong, f"it is {problem}."
