"""What can be known of one point of a sweep before it is played."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from matchbench.algorithms.catalogue import Variant, option_value
from matchbench.algorithms.protocol import PLAIN
from matchbench.algorithms.size import Size
from matchbench.core.graph import COUNT
from matchbench.ingest.families.model import Family
from matchbench.runs.arrivals.learning import build_model
from matchbench.runs.arrivals.models import IID_PARAMETERS, ArrivalModel
from matchbench.runs.design.experiment import DEFAULT_TRIALS, IID, Arrivals, Sweep, whole
from matchbench.runs.design.timed_parameters import LOAD, TIMED_PARAMETERS
from matchbench.runs.play.job import SWEEP_PARAMETERS, family_streams, generated
from matchbench.runs.play.markets import objective_with
from matchbench.store.records import StoredGraph
from matchbench.support.errors import MatchbenchError, unknown
from matchbench.support.phrases import period_word, plural

_MOST_TRIALS = 1_000_000_000


class PlannedPoint:
    """Sorts the given parameters: the family's own, those of any sweep, and algorithms' options."""

    def __init__(
        self, source: Family | StoredGraph, model: ArrivalModel, given: Mapping[str, Any]
    ) -> None:
        self._source, self._model, self._rest = source, model, dict(given)
        self.own: dict[str, Any] = {}
        if isinstance(source, Family):
            self.own = source.checked(
                {key: self._rest.pop(key) for key in source.parameters if key in given}
            )
        self.general: dict[str, Any] = {
            key: parameter.checked(key, self._rest.pop(key))
            for key, parameter in SWEEP_PARAMETERS.items()
            if key in self._rest
        }
        for key in IID_PARAMETERS:
            if key in self.general and model.kind != IID:
                raise MatchbenchError(f"The parameter {key} needs iid arrivals, not {model.kind}.")
        known = source.objective if isinstance(source, Family) else source.graph.objective
        objective_with(known, known != COUNT, self.general)
        self.size = self._size()

    def options(self, target: str, variants: Sequence[Variant]) -> dict[str, Any]:
        return options_of(self._rest, target, variants, [*self.own, *SWEEP_PARAMETERS, LOAD])

    def market(self, seed: int) -> str:
        """Return the kind of market: the objective, or PLAIN in the paper's case."""
        source, params = self._source, self.general
        if isinstance(source, Family) and source.edges:
            own, has_values, unit = source.objective, source.objective != COUNT, True
        else:  # only its graphs can tell what a user's family holds
            graph = (
                generated(source, family_streams(seed, source, self.own), 0)
                if isinstance(source, Family)
                else source.graph
            )
            own, has_values, unit = (
                graph.objective,
                graph.values is not None,
                graph.capacities is None,
            )
        objective = objective_with(own, has_values, params)
        capacity = params.get("capacity", 1 if unit else None)
        return (
            PLAIN if objective == COUNT and capacity == params.get("supply", 1) == 1 else objective
        )

    @property
    def may_be_fractional(self) -> bool:
        """Whether a type may be expected a number of times that is not whole."""
        model, params, size = self._model, self.general, self.size
        if not model.has_forecast:
            return False
        if model.periods or params.get("plan_error"):
            return True
        if model.traffic.rates is None:
            return "horizon" in params and (not size.edges or params["horizon"] % size.online > 0)
        rates = model.rates(size.online, params, 0)
        return not np.allclose(rates, np.rint(rates), rtol=0, atol=1e-9)

    def _size(self) -> Size:
        """Estimate the size of a trial. A user's family does not give one, and counts as small."""
        source, model = self._source, self._model
        if isinstance(source, StoredGraph):
            rates = model.rates(source.graph.n_online, self.general, (model.periods or 1) - 1)
            return Size.of(source.graph, rates)
        edges, n = (int(source.edges(**self.own)), self.own["n"]) if source.edges else (0, 1)
        arrivals = self.general.get("horizon", n)
        return Size(arrivals * edges // n, edges, n, n, arrivals)


def options_of(
    given: Mapping[str, Any], target: str, variants: Sequence[Variant], others: Sequence[str]
) -> dict[str, Any]:
    """Check the parameters that are algorithms' options. `others` are also valid names."""
    known = {key: option for v in variants for key, option in v.algorithm.options.items()}
    for key in given.keys() - known.keys():
        if key in TIMED_PARAMETERS and LOAD in others:
            raise MatchbenchError(f"The parameter {key} needs a scenario, or the parameter load.")
        raise unknown(f"parameter of {target}", key, [*others, *known])
    return {key: option_value(key, known[key], str(value)) for key, value in given.items()}


def arrival_model(source: Family | StoredGraph, asked: Arrivals) -> ArrivalModel:
    if isinstance(source, StoredGraph):
        return build_model(asked, None if source.redrawn else source.graph, source.headings)
    if asked.rates is None and asked.log is None:
        asked = replace(asked, arrivals=asked.arrivals or source.arrivals)
    return build_model(asked, None)


def trial_count(sweep: Sweep, model: ArrivalModel, notes: list[str]) -> int:
    asked = (model.periods or DEFAULT_TRIALS) if sweep.trials is None else sweep.trials
    trials = whole("--trials", asked, 1, _MOST_TRIALS)
    if model.periods and trials != model.periods:
        trials = min(trials, model.periods)
        word = period_word(str(sweep.arrivals.window))
        notes.append(
            f"Each {word} is one trial, so this run plays {trials:,} of the {model.periods:,} "
            f"{plural(word)} that can be replayed."
        )
    return trials
