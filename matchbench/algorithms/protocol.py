"""What an algorithm is, what it may know, and what it declares about itself.

An algorithm runs in three steps, so that slow work is done once and shared by many trials:

    plan = algorithm.prepare(forecast, rng)           # once for a forecast
    matcher = plan(TrialStart(supply, rng))           # once for a trial
    decisions = matcher(arrivals)                     # as often as arrivals come
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol, TypeVar, cast

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.clock.timetable import PROGRESS, Timetable
from matchbench.algorithms.size import Size
from matchbench.algorithms.supply import Supply, full_supply
from matchbench.core.graph import BUDGET, COUNT, FREE_DISPOSAL, VALUE, TypeGraph
from matchbench.support.arrays import Bools, Floats, Ints

Kept = TypeVar("Kept")
Model = Literal[
    "adversarial", "known horizon", "known i.i.d.", "known i.i.d., integral", "multi-pass", "user"
]
# The most that a rule carries over to. With "copies", a capacity is played as that many vertices.
Supplies = Literal["copies", "capacities", "budgets"]
# Who may order the arrivals, strongest first. A ratio proven under one holds under the next.
ARRIVAL_MODELS = ("adversarial", "random-order", "iid")

# The kinds of market are the objectives, and apart from them the paper's case.
PLAIN = "plain"
COUNTED_MARKETS = frozenset({PLAIN, COUNT})
VALUED_MARKETS = frozenset({VALUE, FREE_DISPOSAL, BUDGET})


class Complexity(IntEnum):
    """How much there is to build and to go wrong. Of two that do as well, the lower is advised."""

    FIXED_ORDER = 1  # each type tries its neighbours in an order that never changes
    RUNNING_COUNTS = 2  # it keeps a figure for each vertex, from what has arrived so far
    SIMPLE_FORECAST = 3  # it also puts expected numbers into a formula
    SOLVED_FORECAST = 4  # it solves a flow, or iterates weights or prices
    HEAVY_SOLVING = 5  # it solves many instances, a large LP, or a problem at every arrival
    UNKNOWN = 6  # a user's own


class TrialStart(NamedTuple):
    """What a plan is given at the start of a trial.

    Attributes:
        supply: The room that each offline vertex has. It belongs to the caller, and the matcher
            takes room from it with each match.
        rng: The source of this trial's random choices.
        greedy: Whether to play the (g) form, which takes the first free neighbour whenever the
            plain form would pass. A plan that never passes up a free neighbour ignores it.
        state: Where `changing` lists the matcher's state, for a caller that will save it.
        times: Where the forecast has a timetable, returns the time of each arrival that the
            matcher is being called with. Times never fall.
    """

    supply: Supply
    rng: Generator
    greedy: bool = False
    state: dict[str, Any] | None = None
    times: Callable[[], Floats] | None = None

    def changing(self, name: str, part: Kept) -> Kept:
        """Declare an array, or `Shelves`, that the matcher changes as it goes, and return it.

        With the supply and `rng`, these must be all its state. Pickled policies hold them by name,
        so a name keeps its meaning from one release to the next.
        """
        if self.state is not None:
            assert name not in self.state, name
            self.state[name] = part
        return part


class Matcher(Protocol):
    """One algorithm in the middle of one trial."""

    def __call__(self, arrivals: Ints, /) -> Ints:
        """Decide on the next arrivals, in order, and take the room that they use.

        Args:
            arrivals: The type of each arrival. An online algorithm gives the same answers however
                a trial's arrivals are cut into calls.

        Returns:
            For each arrival, the offline vertex that it is given, or `UNMATCHED`.
        """


class Plan(Protocol):
    """What an algorithm worked out from a forecast. Trials share it, so they never change it."""

    def __call__(self, trial: TrialStart, /) -> Matcher:
        """Start a trial, and return the matcher that plays it."""


class Skip(Exception):
    """The algorithm cannot run on this input; the message says why."""


class Conventions(NamedTuple):
    """The choices that papers leave open, and that runs and policies of a release still follow."""

    serve_unplanned: bool = True  # a type that a plan omits takes its first free neighbour
    round_rates: bool = True  # where whole rates are needed; otherwise the algorithm is skipped
    merge_long_horizons: bool = True  # so that work grows with the graph and not with arrivals
    sample_rare_types: bool = True  # more often than their rates alone would have them drawn
    step_by_arrivals: bool = True  # DualDescent's step ignores a huge value that has not come
    temper_prices: bool = True  # SoftPrices', where a vertex has few places
    spread_refreshes: bool = False  # of SoftPrices' prices, over later arrivals; for new policies
    own_simplex: bool = True  # for a large fluid LP, where it may find another of several optima


@dataclass(frozen=True, eq=False)
class Forecast:
    """All that is known ahead: the type graph, and how many of each type are expected.

    Attributes:
        rates: The flat forecast, which takes every hour and every day to be alike.
        timetable: The forecast with a clock, where arrivals will come with their times.
    """

    graph: TypeGraph
    rates: Floats
    conventions: Conventions = Conventions()  # noqa: RUF009 (immutable)
    timetable: Timetable | None = None
    _kept: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def uniform(cls, graph: TypeGraph) -> Forecast:
        """Make the paper's forecast, in which every type is expected once."""
        return cls(graph, np.ones(graph.n_online))

    @property
    def horizon(self) -> int:
        """The number of arrivals."""
        return round(float(self.rates.sum()))

    @cached_property
    def supply(self) -> Supply:
        """The supply that trials start with. A plan reads it, and takes nothing from it."""
        return full_supply(self.graph)

    @property
    def opening_rates(self) -> Floats:
        """The arrivals of each type that an algorithm that reads the clock expects at the start."""
        return self.rates if self.timetable is None else self.timetable.rates

    def replanning(
        self, trial: TrialStart, plan_again: Callable[[Floats], object], match: Matcher
    ) -> Matcher:
        """Play `match` by the timetable, and keep `plan_again` told of what is still to come."""
        assert self.timetable is not None and trial.times is not None
        progress = trial.changing("next plan and tally", np.zeros(PROGRESS))
        return self.timetable.replanning(progress, trial.times, plan_again, match)

    def unplanned(self, planned: Bools) -> Bools:
        """Mark the types that a plan knows nothing of, and that take their first free neighbour."""
        return ~planned if self.conventions.serve_unplanned else np.zeros_like(planned)

    def once(self, key: Hashable, compute: Callable[[], Kept]) -> Kept:
        """Compute something that draws nothing, such as an LP, and keep it for the next plan."""
        if key not in self._kept:
            self._kept[key] = compute()
        return cast(Kept, self._kept[key])


@dataclass(frozen=True)
class Option:
    """A setting, written `Name:key=value`: one of `choices`, or else of its default's type."""

    default: str | int | float
    choices: tuple[str, ...] = ()
    positive: bool = True
    meaning: str = ""
    quickest: int | None = None  # a value that runs the same code sooner, for warming up


class Needs(NamedTuple):
    """What preparing takes, which decides how it is checked, ordered and shared among workers."""

    copies: bool = False  # a vertex for each unit of capacity, whatever `supplies` says
    lp: bool = False  # one LP, which uses one core and serves every later random draw
    samples: int = 0  # instances that it draws and solves


class Shortlisted(NamedTuple):
    """Where an algorithm runs when the user names none. One that can pass runs in its (g) form."""

    markets: frozenset[str]
    # (size, whether it is the paper's case) -> about how many edges one trial looks at
    steps: Callable[[Size, bool], int] = lambda size, is_plain: 0


@dataclass(frozen=True, kw_only=True, eq=False)
class Algorithm:
    """A matching algorithm, and everything that the rest of the package needs to know of it.

    Attributes:
        name: The name in results. In lower case, and as `short_name`, it is also what users type.
        summary: Its rule in one line, which reads on from its name.
        prepare: `prepare(forecast, rng, **options)` returns a `Plan`, or raises `Skip`.
        model: What it must know ahead.
        cost: How its work grows, in words.
        complexity: Its place in the fixed order from simple to elaborate.
        source: Where it was published.
        proven: Its proven ratios, by arrival model.
        proof_covers: Given the options and whether rates are whole, whether those proofs hold.
        can_pass: It may leave a free neighbour unused, and so has a (g) form.
        supplies: The most general supply that it handles.
        uses_values: It reads values, and so may pass up a neighbour that is not worth its room.
        reads_clock: It follows the forecast's timetable, where there is one.
        options: Its settings, which `prepare` takes as keywords.
        needs: Given the options, what preparing takes.
        shortlisted: Where it runs by default, if anywhere.
        caution: Given the edges and the options, a warning for a run that would take very long.
        compiled: It is ours, and runs in kernels: it is warmed up before it is timed, may share a
            trial with other threads, and decides the same whenever it is played again. A user's
            algorithm is plain Python, and none of this is assumed.
    """

    name: str
    summary: str
    prepare: Callable[..., Plan]
    model: Model
    cost: str
    source: str
    complexity: Complexity = Complexity.UNKNOWN
    proven: Mapping[str, float] = field(default_factory=dict)
    proof_covers: Callable[[Mapping[str, Any], bool], bool] = lambda options, integral: True
    short_name: str | None = None
    can_pass: bool = False
    supplies: Supplies = "copies"
    uses_values: bool = False
    reads_clock: bool = False
    options: Mapping[str, Option] = field(default_factory=dict)
    needs: Callable[[Mapping[str, Any]], Needs] = lambda options: Needs()
    shortlisted: Shortlisted | None = None
    caution: Callable[[int, Mapping[str, Any]], str | None] | None = None
    compiled: bool = True

    def ratio_under(self, model: str) -> float | None:
        """Return the best ratio proven under this arrival model or a stronger one."""
        if model not in ARRIVAL_MODELS:
            return None
        as_strong = ARRIVAL_MODELS[: ARRIVAL_MODELS.index(model) + 1]
        return max((self.proven[each] for each in as_strong if each in self.proven), default=None)

    @property
    def online(self) -> bool:
        return self.model != "multi-pass"

    @property
    def needs_forecast(self) -> bool:
        """Whether it cannot run without each type's rate."""
        return self.model.startswith("known i.i.d.")

    @property
    def needs_horizon(self) -> bool:
        """Whether it reads the number of arrivals, and nothing else of the forecast."""
        return self.model == "known horizon"

    @property
    def needs_integral_rates(self) -> bool:
        return self.model.endswith("integral")
