"""The public functions that make a policy to serve with, and a user's own dispatcher."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from matchbench.algorithms.catalogue import select
from matchbench.algorithms.protocol import Algorithm
from matchbench.api.decorators import public, public_with
from matchbench.ingest import stored_graphs
from matchbench.ingest.options import ReadOptions
from matchbench.runs.arrivals.learning import build_model
from matchbench.runs.design.experiment import Arrivals, FilePath
from matchbench.runs.plugins import algorithm
from matchbench.runs.serving import Policy
from matchbench.store import graphs
from matchbench.store.database import Database
from matchbench.store.records import StoredScenario
from matchbench.support.errors import MatchbenchError


@public_with(traffic=Arrivals)
def policy(
    graph: Any,
    algorithm: str | Algorithm,
    *,
    traffic: Arrivals,
    horizon: int | None = None,
    params: Mapping[str, Any] | None = None,
    seed: int = 0,
    trial: int = 0,
    db: FilePath | None = None,
) -> Any:
    """Prepare an algorithm to serve real arrivals, one at a time.

    On a graph, the policy decides as the same trial of a run with the same rates or log, horizon
    and seed does. The exception is SoftPrices on a graph of more than about 500 edges, which
    spreads its work over the arrivals, and so decides only nearly the same. With `window`, a
    policy plans for the next period from all the periods of the log.

    On a scenario, its forecast comes from all the scenario's requests, unless you give it the
    `window` or `train` of a run.

    Args:
        graph: The name of a stored graph or scenario, or any graph that `add_graph` takes.
        algorithm: The name of one online algorithm or dispatcher, or one of your own.
        horizon: On a graph, the number of arrivals to expect. The rates are scaled to it.
        params: One value for each parameter that you want to set. A graph takes those that set
            values and supply, such as `capacity`, which are in docs/values.md. A scenario takes
            `capacity`, `patience` and `shifts`. With `{"shifts": "told"}`, every resource is off
            shift until you call `start_shift`.
        trial: The trial whose random choices the policy makes, counted from 0.

    Returns:
        A `Policy` for a graph, or a `TimedPolicy` for a scenario.

    Examples:
        >>> pairs = [("sports", "ad1"), ("sports", "ad2"), ("news", "ad1")]
        >>> graph = matchbench.TypeGraph.from_pairs(pairs)
        >>> policy = matchbench.policy(graph, "leastwanted", rates={"sports": 1, "news": 1})
        >>> policy.match("sports")  # it keeps ad1 for the news
        'ad2'
    """
    given = dict(params or {}) | ({} if horizon is None else {"horizon": horizon})
    if isinstance(graph, str):
        database = Database(db)
        stored = graphs.load(database, graphs.find(database, graph)["graph_id"])
        if isinstance(stored, StoredScenario):
            from matchbench.runs.timed_serving import TimedPolicy

            return TimedPolicy(stored, algorithm, traffic, given, seed, trial)
        if stored.redrawn:
            raise MatchbenchError(f"{graph} has new sides in each trial: serve a `trial_graph`.")
        graph, headings = stored.graph, stored.headings
    else:
        graph, origin = stored_graphs.from_memory(graph, ReadOptions())
        headings = origin.details.get("headings", ())
    own = [algorithm] if isinstance(algorithm, Algorithm) else []
    variant, *others = select(own[0].name if own else str(algorithm), own)
    if others:
        raise MatchbenchError(f"A policy is one algorithm, and {algorithm!r} names several.")
    model = build_model(traffic, graph, headings, to_serve=True)
    return Policy(graph, variant, model, given, seed, trial)


@public
def dispatcher(
    choose: Callable[..., Any] | None = None,
    *,
    name: str | None = None,
    prepare: Callable[..., Any] | None = None,
    every: float | None = None,
    when: str | Iterable[str] | None = None,
) -> Any:
    """Make a dispatcher for scenarios out of your own function. Use it as a decorator.

    Pass the result to `run`, `choose` or `policy` as an algorithm. See docs/your-dispatcher.md.

    Args:
        choose: A function `choose(offers)` or `choose(offers, context)`. It gets a list with an
            `Offer` for each pair of a waiting request and a free resource, longest waiting first,
            and a `DispatchContext`. It returns one of the offers, a list of them, or None to
            wait. Keyword-only parameters whose default is a number or text become its options.
        name: Its name in results. The default is the function's name.
        prepare: A function `prepare(context)` that runs once for each forecast. What it returns
            becomes `context.prepared`.
        every: Ask at each multiple of this many seconds, if there are offers.
        when: Ask at any of these events: "arrival" of a request, a resource coming "free", and
            the "last call" before either of them leaves. The default is the first two, or none
            if `every` is given.

    Returns:
        The dispatcher, or a decorator that makes it if only keywords were given.

    Examples:
        >>> @matchbench.dispatcher(every=30)
        ... def BestPaid(offers):
        ...     return max(offers, key=lambda offer: offer.value)
        >>> params = {"n": 4, "horizon": 40, "load": 1, "patience": "1m"}
        >>> rows = matchbench.run("ut", params=params, algorithms=BestPaid, trials=1)
        >>> rows[["algorithm", "share_served"]]
          algorithm  share_served
        0  BestPaid          0.45
    """
    from matchbench.dispatch.plugins.timed import user_dispatcher

    def decorate(function: Callable[..., Any]) -> Algorithm:
        checked = algorithm(function, name=name)  # which also lets its code go to workers
        return user_dispatcher(checked.name, function, prepare, every, when)

    return decorate(choose) if choose else decorate
