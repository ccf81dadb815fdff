"""Queries that the app offers as starting points."""

from textwrap import dedent

_QUERIES = {
    "The latest run's ranking": """
        SELECT graph, params, algorithm, ratio, ci_low, ci_high
        FROM ratios
        WHERE run_id = (SELECT max(run_id) FROM runs)
        ORDER BY point, ratio DESC
    """,
    "The best algorithm at each point": """
        SELECT run_id, graph, params, arrival_model, algorithm, ratio
        FROM ratios
        QUALIFY rank() OVER (PARTITION BY run_id, point ORDER BY ratio DESC) = 1
        ORDER BY run_id, point
    """,
    "Erdős-Rényi, with a column for each algorithm": """
        PIVOT (FROM ratios WHERE family = 'erdos-renyi')
        ON algorithm USING first(ratio)
        GROUP BY run_id, point, n, c
        ORDER BY run_id, point
    """,
    "What the (g) form gains": """
        SELECT run_id, plain.graph, plain.params, plain.algorithm, g.ratio - plain.ratio AS gain
        FROM ratios plain JOIN ratios g USING (run_id, point)
        WHERE g.algorithm = plain.algorithm || '(g)'
        ORDER BY gain DESC
    """,
    "Trials without a result, and why": """
        SELECT run_id, graph, algorithm, status, any_value(message) AS message, count(*) AS trials
        FROM results
        WHERE status <> 'ok'
        GROUP BY ALL
    """,
}
EXAMPLES = {title: dedent(sql).strip() for title, sql in _QUERIES.items()}
