"""The algorithms and families on offer: tables for programs, and words for people."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from matchbench.algorithms import catalogue
from matchbench.algorithms.protocol import ARRIVAL_MODELS, Algorithm
from matchbench.dispatch import catalogue as dispatchers
from matchbench.dispatch.protocol import Dispatcher
from matchbench.ingest.families import families
from matchbench.reports.text.glossary import GREEDY_FORM
from matchbench.runs.plugins import load_plugins
from matchbench.support.table import Table

OVERVIEW_EXPLAINED = """\
A resource is whatever serves an arrival: a courier, an agent, an advertiser.
In a scenario, resources work shifts and come back. In a graph, they run out.
`matchbench algorithms NAME` gives the needs, guarantees, options and source."""
_KNOWS = {
    "adversarial": "nothing",
    "known horizon": "how many arrivals there will be",
    "known i.i.d.": "a forecast of the arrivals",
    "known i.i.d., integral": "a forecast of the arrivals, which it rounds to whole numbers",
    "multi-pass": "every arrival, so it is not online and cannot be put into service",
    "user": "whatever your code reads",
}
_SUPPLIES = {
    "copies": "capacities, as that many copies of a resource, but not budgets",
    "capacities": "capacities, but not budgets",
    "budgets": "capacities and budgets",
}
_ORDERS = {
    "adversarial": "in any order of arrivals",
    "random-order": "in a random order",
    "iid": "when arrivals are drawn independently at random",
}
_SYMBOLS = {
    "d": "d is the number of resources that may serve an arrival",
    "x": "x is the work of a fractional matching, by default from 100 sampled optima",
    "LP": "an LP is a linear programme",
}


def overview(plugins: Sequence[Any] = (), timed: bool = False) -> Table:
    """Say what each algorithm does and what it runs on. With `timed`, list only dispatchers."""
    own = load_plugins(plugins).algorithms
    static = {each.name: each for each in catalogue.BUILT_IN}
    rows = [
        (each.name, "both", (each if timed else static[each.name]).summary)
        if each.name in static
        else (each.name, "scenarios", each.summary)
        for each in dispatchers.DISPATCHERS
    ]
    rows += [
        (each.name, "graphs", each.summary + ("" if each.online else " (not online)"))
        for each in static.values()
        if not timed and dispatchers.describe(each.name) is None
    ]
    rows += [
        (each.name, "scenarios" if isinstance(each, Dispatcher) else "both", each.summary)
        for each in own
    ]
    return Table(["name", "runs on", "what it does"], rows)


def algorithm_details(name: str, plugins: Sequence[Any] = (), timed: bool = False) -> list[str]:
    """Tell all about an algorithm and any dispatcher of its name, or about those of a group."""
    lines: list[str] = []
    for algorithm in _named(name, plugins):
        if isinstance(algorithm, Dispatcher) or not timed:
            lines += ["", *_details(algorithm)]
    return lines[1:] or [f"{name} does not run on scenarios."]


def _named(name: str, plugins: Sequence[Any]) -> list[Algorithm]:
    own = load_plugins(plugins).algorithms
    found: list[Algorithm] = []
    for variant in catalogue.select(name, [*dispatchers.TIMED_ONLY, *own]):
        is_own = variant.algorithm in own
        for each in variant.algorithm, None if is_own else dispatchers.describe(variant.label):
            if each is not None and each not in found:
                found.append(each)
    return found


def _details(algorithm: Algorithm) -> Iterator[str]:
    is_timed, short = isinstance(algorithm, Dispatcher), algorithm.short_name
    place = "In a scenario" if is_timed else "On a graph"
    summary = algorithm.summary if algorithm.compiled else f"is your own. {algorithm.summary}"
    yield f"{place}, {algorithm.name} {summary.strip().removesuffix('.')}."
    yield f"- It must know in advance: {_KNOWS[algorithm.model]}."
    yield f"- It {'uses' if algorithm.uses_values else 'does not aim for'} the values of matches."
    if not is_timed:
        yield f"- It handles {_SUPPLIES[algorithm.supplies]}."
        yield f"- {_guarantee(algorithm)}"
    used = [text for key, text in _SYMBOLS.items() if re.search(rf"\b{key}(\b|²)", algorithm.cost)]
    yield f"- Its work: {algorithm.cost}{''.join(f' ({each})' for each in used)}."
    for key, option in algorithm.options.items():
        choices = f" It takes {' or '.join(option.choices)}." if option.choices else ""
        meaning = f" This is {option.meaning}." if option.meaning else ""
        written = f"{algorithm.name}:{key}={option.default}"
        yield f"- An option, with its default: {written}.{meaning}{choices}"
    if algorithm.can_pass:
        form = catalogue.short_form(catalogue.Variant(algorithm, greedy=True))
        yield f"- {algorithm.name}(g), which you can type as {form}, {GREEDY_FORM}."
    if short:
        yield f"- Its short name: {short}."
    if algorithm.compiled:
        yield f"- Source: {algorithm.source}."


def _guarantee(algorithm: Algorithm) -> str:
    """List the proven ratios, each under the strongest model that it is proven for."""
    models: dict[float, str] = {}
    for model in ARRIVAL_MODELS:
        if (ratio := algorithm.ratio_under(model)) is not None:
            models.setdefault(ratio, _ORDERS[model])
    if not models:
        return "No guarantee is listed for it."
    ratios = "; ".join(f"{ratio:.4g} {order}" for ratio, order in models.items())
    forecast = ", with a correct forecast and many arrivals" if algorithm.needs_forecast else ""
    return (
        f"Its proven share of the best result in hindsight, on average: {ratios}{forecast}. This "
        "holds without values and at capacity 1."
    )


def algorithm_table(
    plugins: Sequence[Any] = (), timed: bool = False, name: str | None = None
) -> Table:
    """List the static algorithms, or with `timed` the dispatchers, and then the user's own.

    With `name`, list only what it names. A name that only a dispatcher has needs no `timed`.
    """
    wanted = None if name is None else {each.name for each in _named(name, plugins)}
    timed = timed or bool(wanted and wanted <= {each.name for each in dispatchers.TIMED_ONLY})
    groups: dict[str, Sequence[Algorithm]] = {"timed": dispatchers.DISPATCHERS}
    if not timed:
        groups = {each: catalogue.GROUPS[each] for each in ("paper", "later", "valued", "own")}
    rows = [
        (
            variant.label,
            catalogue.short_form(variant),
            group,
            variant.algorithm.model,
            _proven_ratio(
                variant.algorithm, "iid" if variant.algorithm.needs_forecast else "adversarial"
            ),
            variant.algorithm.cost,
            variant.algorithm.source,
            variant.options,
            *(_proven_ratio(variant.algorithm, model) for model in ARRIVAL_MODELS),
            "uses" if variant.algorithm.uses_values else "ignores",
            variant.algorithm.supplies,
            variant.algorithm.summary,
        )
        for group, members in {
            **groups,
            "user": load_plugins(plugins).algorithms,
        }.items()
        for variant in catalogue.forms(members)
        if wanted is None or variant.algorithm.name in wanted
    ]
    columns = "name", "short_name", "group", "model", "proven_ratio", "cost", "source", "options"
    models = (model.replace("-", "_") for model in ARRIVAL_MODELS)
    return Table([*columns, *models, "values", "supplies", "description"], rows)


def _proven_ratio(algorithm: Algorithm, model: str) -> str:
    ratio = algorithm.ratio_under(model)
    return "none" if ratio is None else f"{ratio:.4f}"


def family_table(plugins: Sequence[Any] = ()) -> Table:
    return Table(
        ["name", "parameters", "random", "description"],
        [
            (family.name, family.checked({}), family.random, family.summary)
            for family in families(load_plugins(plugins).families).values()
        ],
    )
