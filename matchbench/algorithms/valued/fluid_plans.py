"""SuggestedMatching and StaticPrices: solve the fluid LP once, and follow its x or its duals."""

import math
from functools import partial

import numpy as np
from numpy.random import Generator

from matchbench.algorithms.protocol import (
    VALUED_MARKETS,
    Algorithm,
    Complexity,
    Forecast,
    Matcher,
    Plan,
    Shortlisted,
    TrialStart,
)
from matchbench.algorithms.rules.neighbour_rules import new_draws
from matchbench.algorithms.rules.suggestions import position_under
from matchbench.algorithms.rules.value_rules import (
    Market,
    Terms,
    at_face_value,
    best_edge,
    market_of,
    on_fixed_terms,
)
from matchbench.algorithms.size import Size
from matchbench.algorithms.solvers.fluid import Fluid, Scale, solved_once
from matchbench.algorithms.supply import UNMATCHED, Supply, edge_values, is_open, take
from matchbench.support.arrays import Floats, Ints
from matchbench.support.kernels import RandomState, kernel, uniform

_UNEXPECTED = 1e-5  # a rate too small for the plan to say anything of its type
_ZERO_SCORE = -1e-7  # a score of zero matches, to within the solvers' tolerances


def suggested(forecast: Forecast, rng: Generator) -> Plan:
    graph, market = forecast.graph, market_of(forecast.graph)
    plan = _plan(forecast).x, forecast.rates

    def start(trial: TrialStart) -> Matcher:
        return partial(_follow, market, trial.supply, at_face_value(graph), plan, new_draws(trial))

    return start


def static_prices(forecast: Forecast, rng: Generator) -> Plan:
    graph, market = forecast.graph, market_of(forecast.graph)
    terms = at_face_value(graph)._replace(price=_plan(forecast).prices)
    top = float(edge_values(graph).max(initial=0.0)) or 1.0
    floor = _ZERO_SCORE * (Scale.of(graph, forecast.rates).unit(top) / top)
    return lambda trial: partial(on_fixed_terms, market, trial.supply, terms, floor)


def _plan(forecast: Forecast) -> Fluid:
    own_simplex = forecast.conventions.own_simplex
    return solved_once(forecast.graph, forecast.rates, forecast.supply.room, own_simplex)


def _steps(size: Size, is_plain: bool) -> int:
    """Estimate the LP's work. It is several times this where supply and demand are in balance."""
    return 3 * size.edges * math.isqrt(size.online + size.offline)


@kernel
def _follow(
    market: Market,
    supply: Supply,
    face_value: Terms,
    plan: tuple[Floats, Floats],
    state: RandomState,
    arrivals: Ints,
) -> Ints:
    x, rates = plan
    matching = np.empty_like(arrivals)
    for step, i in enumerate(arrivals):
        first, edge = market.indptr[i], UNMATCHED
        position = position_under(x[first : market.indptr[i + 1]], uniform(state) * rates[i])
        if rates[i] < _UNEXPECTED:
            edge = best_edge(market, supply, face_value, i, 0.0)
        elif position != UNMATCHED and is_open(
            supply, first + position, market.indices[first + position]
        ):
            edge = first + position
        matching[step] = take(supply, market.indices, edge)
    return matching


SUGGESTED_MATCHING = Algorithm(
    name="SuggestedMatching",
    summary="tries one resource, drawn from the best plan for the expected arrivals",
    prepare=suggested,
    model="known i.i.d.",
    cost="one fluid LP",
    complexity=Complexity.SOLVED_FORECAST,
    source="Feldman, Mehta, Mirrokni, Muthukrishnan 2009",
    supplies="budgets",
    uses_values=True,
    shortlisted=Shortlisted(VALUED_MARKETS, _steps),
)


STATIC_PRICES = Algorithm(
    name="StaticPrices",
    summary="weighs value against a price for each resource, fixed once from the forecast",
    prepare=static_prices,
    model="known i.i.d.",
    cost="one fluid LP",
    complexity=Complexity.SOLVED_FORECAST,
    source="after Devanur, Hayes 2009",
    supplies="budgets",
    uses_values=True,
    shortlisted=Shortlisted(VALUED_MARKETS, _steps),
)
