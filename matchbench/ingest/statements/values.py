"""From the weights of a file's entries to the edges' values: costs, and edges that repeat."""

import numpy as np

from matchbench.ingest.options import ReadOptions
from matchbench.ingest.readers.raw_graph import RawGraph
from matchbench.ingest.statements.formulas import rounded
from matchbench.ingest.tables.vocabulary import heading_words
from matchbench.support.arrays import Floats, Ints
from matchbench.support.errors import MatchbenchError

_COSTS = frozenset(
    "cost costs distance km miles delay wait eta latency penalty travel minutes duration rank "
    "ranking".split()
)


def is_cost(heading: str) -> bool:
    """Tell whether less is better under a heading. `cost_per_click` is what a platform earns."""
    words = set(heading_words(heading))
    return bool(words & _COSTS) and words.isdisjoint({"click", "mille", "saved", "saving"})


def worth_less_cost(raw: RawGraph, costs: Floats, options: ReadOptions) -> Floats:
    """Return what each entry gains, which is negative where it costs more than it is worth."""
    worth = options.worth_given if raw.worths is None else raw.worths
    if worth is None:
        most = costs[np.isfinite(costs)].max(initial=0)
        raise MatchbenchError(
            "--cost needs --worth, which is what a match is worth before its cost. The greatest "
            f"cost is {most:.15g}, so --worth {most + 1:.15g} makes every pair worth taking."
        )
    try:
        worths = np.broadcast_to(np.asarray(worth, np.float64), costs.shape)
    except (TypeError, ValueError):
        raise MatchbenchError(f"--worth takes a number or a column, not {worth!r}.") from None
    if not np.all(np.isfinite(worths) & (worths >= 0)):
        raise MatchbenchError("--worth must be a finite number of at least 0 for every pair.")
    return rounded(worths - costs)


def combined(tails: Ints, heads: Ints, values: Floats, how: str) -> tuple[Ints, Ints, Floats]:
    """Give each edge once, with the mean, the greatest or the sum of its entries' values."""
    keys = tails.astype(np.int64) << 32 | heads
    order = np.argsort(keys, kind="stable")
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    if how == "max":
        values = np.maximum.reduceat(values[order], firsts)
    else:
        counts = np.diff(firsts, append=len(keys)) if how == "mean" else 1
        values = rounded(np.add.reduceat(values[order], firsts) / counts)
    return tails[order[firsts]], heads[order[firsts]], values
