"""Every built-in algorithm, and how a name such as `feldman-g` or `BrubachEtAl:lp=flow` is read."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any

from numpy.random import Generator

from matchbench.algorithms.adapters.copies import on_copies
from matchbench.algorithms.later.balance import BALANCE_OCS, BALANCE_SWOR
from matchbench.algorithms.later.balanced_rule import BALANCED_RULE
from matchbench.algorithms.later.correlated import CORRELATED, JAILLET_LU_NON_INTEGRAL
from matchbench.algorithms.later.haeupler import HAEUPLER
from matchbench.algorithms.later.min_degree import MIN_DEGREE, MIN_PREDICTED_DEGREE
from matchbench.algorithms.later.regularized_greedy import REGULARIZED_GREEDY
from matchbench.algorithms.later.stochastic_swor import POISSON_OCS, STOCHASTIC_SWOR
from matchbench.algorithms.later.top_half import TOP_HALF
from matchbench.algorithms.own.least_wanted import LEAST_WANTED
from matchbench.algorithms.own.lookahead import FORESIGHT, LOOKAHEAD
from matchbench.algorithms.own.online_optimum import ONLINE_OPTIMUM
from matchbench.algorithms.own.soft_prices import SOFT_PRICES
from matchbench.algorithms.paper.bahmani_kapralov import BAHMANI_KAPRALOV
from matchbench.algorithms.paper.brubach import BRUBACH
from matchbench.algorithms.paper.feldman import FELDMAN
from matchbench.algorithms.paper.greedy import RANKING, SIMPLE_GREEDY
from matchbench.algorithms.paper.jaillet_lu import JAILLET_LU
from matchbench.algorithms.paper.manshadi import MANSHADI
from matchbench.algorithms.paper.multi_pass import CATEGORY_ADVICE, THREE_PASS
from matchbench.algorithms.protocol import (
    Algorithm,
    Forecast,
    Matcher,
    Needs,
    Option,
    Plan,
    Skip,
    TrialStart,
)
from matchbench.algorithms.supply import Supply
from matchbench.algorithms.valued.balance import MSVV, RELATIVE_BALANCE
from matchbench.algorithms.valued.bayes_selector import BAYES_SELECTOR
from matchbench.algorithms.valued.dual_descent import DUAL_DESCENT
from matchbench.algorithms.valued.exponential_averaging import EXPONENTIAL_AVERAGING
from matchbench.algorithms.valued.fluid_plans import STATIC_PRICES, SUGGESTED_MATCHING
from matchbench.algorithms.valued.value_greedy import PERTURBED_GREEDY, VALUE_GREEDY
from matchbench.support.arrays import Floats
from matchbench.support.errors import MatchbenchError, unknown

PAPER = (
    FELDMAN,
    BAHMANI_KAPRALOV,
    MANSHADI,
    JAILLET_LU,
    BRUBACH,
    SIMPLE_GREEDY,
    RANKING,
    CATEGORY_ADVICE,
    THREE_PASS,
)
LATER = (
    MIN_DEGREE,
    MIN_PREDICTED_DEGREE,
    BALANCE_SWOR,
    BALANCE_OCS,
    STOCHASTIC_SWOR,
    POISSON_OCS,
    TOP_HALF,
    CORRELATED,
    JAILLET_LU_NON_INTEGRAL,
    HAEUPLER,
    REGULARIZED_GREEDY,
    BALANCED_RULE,
)
OWN = (LEAST_WANTED, LOOKAHEAD, FORESIGHT, ONLINE_OPTIMUM, SOFT_PRICES)
VALUED = (
    VALUE_GREEDY,
    RELATIVE_BALANCE,
    PERTURBED_GREEDY,
    MSVV,
    DUAL_DESCENT,
    EXPONENTIAL_AVERAGING,
    SUGGESTED_MATCHING,
    STATIC_PRICES,
    BAYES_SELECTOR,
)
BUILT_IN = PAPER + LATER + OWN + VALUED
GROUPS = {"paper": PAPER, "later": LATER, "own": OWN, "valued": VALUED, "all": BUILT_IN}
# These names came after the first release, so users' own algorithms may have them, and keep them.
_YIELDING = {"valued", *(algorithm.name.lower() for algorithm in (*VALUED, SOFT_PRICES))}


@dataclass(frozen=True)
class Variant:
    """One row of results: an algorithm, plain or (g), with the options that are not defaults."""

    algorithm: Algorithm
    greedy: bool = False
    changed: tuple[tuple[str, Any], ...] = ()
    swept: tuple[tuple[str, Any], ...] = ()  # options that are parameters of the point

    @property
    def label(self) -> str:
        return self.algorithm.name + ("(g)" if self.greedy else "") + self._suffix

    @property
    def plain_label(self) -> str:
        """The name under which both forms share their preprocessing and their random choices."""
        return self.algorithm.name + self._suffix

    @property
    def _suffix(self) -> str:
        return "".join(f":{key}={value}" for key, value in self.changed)

    @property
    def options(self) -> dict[str, Any]:
        defaults = {key: option.default for key, option in self.algorithm.options.items()}
        return defaults | dict(self.swept) | dict(self.changed)

    @property
    def needs(self) -> Needs:
        return self.algorithm.needs(self.options)

    def prepare(self, forecast: Forecast, rng: Generator) -> Plan:
        algorithm, graph, options = self.algorithm, forecast.graph, self.options
        if graph.budgets is not None and algorithm.supplies != "budgets":
            raise Skip("counts places, so it needs capacities and not budgets")
        needs_copies = algorithm.supplies == "copies" or self.needs.copies
        if graph.capacities is not None and needs_copies:
            return on_copies(
                forecast, lambda f: algorithm.prepare(f, rng, **options), algorithm.can_pass
            )
        return algorithm.prepare(forecast, rng, **options)

    def start(
        self, plan: Plan, supply: Supply, rng: Generator, times: Floats | None = None
    ) -> Matcher:
        """Start a trial of this form of the algorithm, on the caller's supply.

        With `times`, the matcher is to be called once, with the arrivals that come at those times.
        """
        trial = TrialStart(supply, rng, self.greedy)
        return plan(trial if times is None else trial._replace(times=lambda: times))

    def at(self, params: Mapping[str, Any]) -> Variant:
        """Return the variant with those of a point's parameters that are its options."""
        swept = tuple(item for item in params.items() if item[0] in self.algorithm.options)
        return replace(self, swept=swept)

    def prepare_or_refuse(self, forecast: Forecast, rng: Generator) -> Plan:
        try:
            return self.prepare(forecast, rng)
        except Skip as reason:
            raise self.refusal(reason) from None

    def refusal(self, reason: Skip) -> MatchbenchError:
        """Turn a skip into an error, for use outside a run, where no row can hold it."""
        return MatchbenchError(f"{self.label} cannot run here: {reason}.")


def forms(algorithms: Iterable[Algorithm]) -> list[Variant]:
    """List each algorithm, followed by its (g) form if it has one."""
    return [
        Variant(algorithm, greedy)
        for algorithm in algorithms
        for greedy in (False, True)[: 1 + algorithm.can_pass]
    ]


def select(names: str | Iterable[str], custom: Sequence[Algorithm] = ()) -> list[Variant]:
    """Read names, short forms and groups, each with any `:key=value` options, without repeats.

    An option may have several values, as in `manshadi:samples=10,100`.
    """
    spellings = _spellings(custom) if custom else _built_in_spellings()
    chosen: dict[str, Variant] = {}
    for item in _items(names, spellings):
        name, *settings = (part.strip() for part in item.split(":"))
        if name.lower() not in spellings:
            labels = [variant.label for variant in forms([*BUILT_IN, *custom])]
            raise unknown("algorithm", name, [*labels, *GROUPS, "user"])
        for variant in _with_settings(name, spellings[name.lower()], settings):
            chosen.setdefault(variant.label, variant)
    if not chosen:
        raise MatchbenchError("No algorithm was chosen. `matchbench algorithms` lists them.")
    return list(chosen.values())


def _items(names: str | Iterable[str], spellings: Mapping[str, list[Variant]]) -> list[str]:
    """Split at commas, except where what follows is one more value of an option."""
    items: list[str] = []
    for piece in filter(
        str.strip, (names if isinstance(names, str) else ",".join(names)).split(",")
    ):
        head = piece.partition(":")[0].strip().lower()
        if items and head not in spellings and _is_a_value(head, items[-1], spellings):
            items[-1] += "," + piece
        else:
            items.append(piece)
    return items


def _is_a_value(text: str, after: str, spellings: Mapping[str, list[Variant]]) -> bool:
    name, *settings = (part.strip().lower() for part in after.split(":"))
    options = _options_of(spellings.get(name, []))
    if not settings or (key := settings[-1].partition("=")[0].strip()) not in options:
        return False
    option = options[key][1]
    if isinstance(option.default, str):
        return text in option.choices or not option.choices
    return text[:1] in "0123456789+-."


def describe(label: str) -> Algorithm | None:
    """Find the built-in algorithm behind a stored label; None for a user's own."""
    name = plain_name(label)
    return next((algorithm for algorithm in BUILT_IN if algorithm.name == name), None)


def is_online(label: str) -> bool:
    algorithm = describe(label)
    return algorithm is None or algorithm.online


def guarantee(label: str, model: str, integral_rates: bool = True) -> float | None:
    """Return a stored label's proven ratio under "adversarial", "random-order" or "iid" arrivals.

    Under "iid" the forecast is taken to be right. None where no proof covers the case.
    """
    if (algorithm := describe(label)) is None:
        return None
    [variant] = select(label)
    if algorithm.needs_integral_rates and not integral_rates:
        return None
    covered = algorithm.proof_covers(variant.options, integral_rates)
    return algorithm.ratio_under(model) if covered else None


def plain_name(label: str) -> str:
    return label.partition(":")[0].removesuffix("(g)")


def short_form(variant: Variant) -> str:
    """Spell a variant so that it needs no shell quoting."""
    algorithm = variant.algorithm
    return (algorithm.short_name or algorithm.name.lower()) + ("-g" if variant.greedy else "")


def _spellings(custom: Sequence[Algorithm]) -> dict[str, list[Variant]]:
    yielded = _YIELDING & {algorithm.name.lower() for algorithm in custom}
    spellings = {
        name: forms(each for each in members if each.name.lower() not in yielded)
        for name, members in GROUPS.items()
        if name not in yielded
    }
    spellings["user"] = forms(custom)
    spellings["all"] += forms(custom)
    for variant in spellings["all"]:
        name = variant.algorithm.name.lower()
        stems = {name, variant.algorithm.short_name or name}
        for stem in stems:
            for spelling in (f"{stem}(g)", f"{stem}-g") if variant.greedy else (stem,):
                if spelling in spellings:
                    raise MatchbenchError(f"The name {variant.label!r} is taken. Choose another.")
                spellings[spelling] = [variant]
    return spellings


@cache
def _built_in_spellings() -> dict[str, list[Variant]]:
    return _spellings(())


def _options_of(variants: Iterable[Variant]) -> dict[str, tuple[str, Option]]:
    """Collect the variants' options, by their names in lower case."""
    return {
        key.lower(): (key, option) for v in variants for key, option in v.algorithm.options.items()
    }


def _with_settings(name: str, variants: list[Variant], settings: list[str]) -> Iterator[Variant]:
    """Apply settings. In a group, each applies to the members that have that option."""
    options, given = _options_of(variants), {}
    for setting in settings:
        key, _, texts = (part.strip() for part in setting.partition("="))
        if key.lower() not in options:
            raise unknown(f"option of {name}", key, [each for each, _ in options.values()])
        given[key.lower()] = [text.strip() for text in texts.split(",")]
    for values in product(*given.values()):
        for variant in variants:
            own, changed = _options_of([variant]), []
            for key, option, text in (
                (*own[k], t) for k, t in zip(given, values, strict=True) if k in own
            ):
                if (value := option_value(key, option, text)) != option.default:
                    changed.append((key, value))
            yield replace(variant, changed=tuple(sorted(changed)))


def option_value(key: str, option: Option, text: str) -> str | int | float:
    if option.choices:
        if text.lower() not in option.choices:
            raise unknown(f"value of {key}", text, option.choices)
        return text.lower()
    if isinstance(option.default, bool):
        if text.lower() not in ("true", "false"):
            raise unknown(f"value of {key}", text, ("true", "false"))
        return text.lower() == "true"
    if isinstance(option.default, str):
        return text
    whole = isinstance(option.default, int)
    try:
        value = int(text) if whole else float(text)
    except ValueError:
        value = math.nan
    if not (1e-12 if option.positive else -1e300) <= value <= 1e300:
        kind = "a whole number" if whole else "a number"
        if option.positive:
            kind = "a positive whole number" if whole else "a number of at least 1e-12"
        raise MatchbenchError(f"The option {key} takes {kind}, not {text!r}.")
    return value
