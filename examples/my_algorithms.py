"""Try: matchbench run markets --plugin examples/my_algorithms.py -a user,ranking,foresight"""

import matchbench


@matchbench.algorithm
def LastFree(arrival, free):
    """The free neighbour with the highest index."""
    return free[-1]


def offline_degrees(context):
    return context.graph.offline_degrees


@matchbench.algorithm(prepare=offline_degrees)
def Rarest(arrival, free, context):
    """The free neighbour of least degree; ties at random."""
    return min(free, key=lambda j: (context.prepared[j], context.rng.random()))


@matchbench.family
def markets(rng, n=200, skew=1.0):
    """Each type wants three offline vertices, and low indices are popular."""
    popularity = [1 / (j + 1) ** skew for j in range(n)]
    wanted = rng.choice(n, 3 * n, p=[p / sum(popularity) for p in popularity])
    return matchbench.TypeGraph.from_edges([k // 3 for k in range(3 * n)], wanted, n, n)
