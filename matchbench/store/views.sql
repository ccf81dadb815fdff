-- The users' SQL interface, rebuilt after every migration. Columns may be added, never removed.

-- The 97.5% quantile of Student's t: tabulated, then a Cornish-Fisher series good to 0.001.
CREATE OR REPLACE MACRO t_quantile(df) AS CASE
    WHEN df < 1 THEN NULL
    WHEN df <= 4 THEN [12.7062, 4.3027, 3.1824, 2.7764][df]::DOUBLE
    ELSE 1.959964 + 2.372271 / df + 2.822499 / pow(df, 2) + 2.555850 / pow(df, 3)
        + 1.589534 / pow(df, 4)
END;

-- Half the 95% interval of sum(x) / sum(y) over n independent draws, from their sums of products.
CREATE OR REPLACE MACRO ratio_margin(n, x, y, xx, xy, yy) AS
    t_quantile(floor(n + 1e-9)::BIGINT - 1) / nullif(y, 0)
    * sqrt(greatest(xx - 2 * xy * (x / nullif(y, 0)) + yy * pow(x / nullif(y, 0), 2), 0)
           * n / nullif(n - 1, 0));

CREATE OR REPLACE MACRO kind_of_optimum(opt, is_bound, objective) AS CASE
    WHEN opt IS NULL THEN NULL
    WHEN coalesce(is_bound, objective = 'budget') THEN 'bound'
    ELSE 'exact'
END;

CREATE OR REPLACE VIEW point_details AS
SELECT
    run_id, point, graph, family, points.params, arrival_model, graph_id, conversion, foreseeing,
    timed,
    try_cast(points.params ->> 'n' AS DOUBLE) AS n,
    try_cast(points.params ->> 'c' AS DOUBLE) AS c,
    try_cast(points.params ->> 'd' AS DOUBLE) AS d,
    try_cast(points.params ->> 'tau' AS DOUBLE) AS tau,
    try_cast(points.params ->> 'kappa' AS DOUBLE) AS kappa,
    try_cast(points.params ->> 'forecast_error' AS DOUBLE) AS forecast_error,
    try_cast(points.params ->> 'plan_error' AS DOUBLE) AS plan_error
FROM points LEFT JOIN graphs USING (graph_id);

CREATE OR REPLACE VIEW results AS
SELECT
    run_id, graph, family, params, trial, algorithm, matched, opt, prepare_ms, online_ms, opt_ms,
    status, message, arrival_model, arrivals, online, offline, edges, graph_hash,
    point, graph_id, conversion, n, c, d, tau, kappa, forecast_error, plan_error, block,
    coalesce(value, matched) AS value, coalesce(opt_value, opt) AS opt_value, objective,
    supply AS total_supply, list_contains(foreseeing, algorithm) AS sees_future,
    matched / nullif(arrivals, 0) AS share_served, mean_wait, p95_wait, utilisation, mean_cost,
    kind_of_optimum(opt, opt_is_bound, objective) AS opt_kind, timed
FROM outcomes JOIN trials USING (run_id, point, trial) JOIN point_details USING (run_id, point);

-- The 95th percentile of the waits in all of a point's trials, which no mean of percentiles gives.
-- It comes from their histograms, so it is up to 2% too long. Where it is zero there is no row.
CREATE OR REPLACE VIEW pooled_waits AS
WITH parts AS (
    SELECT run_id, point, algorithm, true AS whole, NULL::VARCHAR AS type, NULL::INTEGER AS hour,
        matched AS served, waits
    FROM outcomes WHERE mean_wait IS NOT NULL
    UNION ALL
    SELECT run_id, point, algorithm, false, type, hour, served, waits FROM breakdowns
), bins AS (
    SELECT * EXCLUDE (waits), unnest(waits) AS bin FROM (
        SELECT *, sum(served) OVER (PARTITION BY run_id, point, algorithm, whole, type, hour) AS total
        FROM parts
    )
)
SELECT run_id, point, algorithm, whole, type, hour, max(bin[1]) AS pooled_wait FROM (
    SELECT * FROM bins QUALIFY total - ceil(95 * total / 100) < sum(bin[2]) OVER (
        PARTITION BY run_id, point, algorithm, whole, type, hour ORDER BY bin[1] DESC
    )
) GROUP BY ALL;

-- `own` is the longest of `trials` percentiles, and is exact if there is only one.
CREATE OR REPLACE MACRO wait_percentile(trials, own, pooled) AS
    CASE WHEN trials <= 1 THEN own ELSE coalesce(pooled, 0) END;

-- An algorithm is compared with OPT only on the trials that it finished. A draw is one trial, or
-- a block of trials that share random preprocessing; unequal blocks count as fewer draws. If OPT
-- was too costly in some trials there is no ratio, since the others would be the quiet periods.
CREATE OR REPLACE VIEW ratios AS
WITH paired AS NOT MATERIALIZED (
    SELECT
        run_id, point, algorithm, block, prepare_ms, online_ms, message, edges, objective,
        supply AS total_supply,
        coalesce(value, matched) AS x,
        CASE WHEN matched IS NOT NULL THEN coalesce(opt_value, opt) END AS y,
        CASE WHEN objective = 'budget' THEN value ELSE matched END AS used,
        CASE WHEN matched IS NOT NULL AND utilisation IS NULL THEN coalesce(supply, offline) END
            AS room,
        matched, CASE WHEN matched IS NOT NULL THEN arrivals END AS arrivals,
        mean_wait, p95_wait, utilisation, mean_cost,
        coalesce(kind_of_optimum(opt, opt_is_bound, objective), '') AS opt_kind
    FROM outcomes JOIN trials USING (run_id, point, trial)
), draws AS (
    SELECT
        run_id, point, algorithm, objective, 1 AS played, (x IS NOT NULL)::BIGINT AS done, x, y,
        used, room, prepare_ms, online_ms, edges, message, total_supply, matched, arrivals,
        opt_kind, mean_wait, p95_wait, utilisation, mean_cost
    FROM paired WHERE block IS NULL
    UNION ALL
    SELECT
        run_id, point, algorithm, objective, count(*), count(x), sum(x), sum(y), sum(used),
        sum(room), sum(prepare_ms), sum(online_ms), sum(edges)::BIGINT, min(message),
        sum(total_supply), sum(matched)::BIGINT, sum(arrivals)::BIGINT, min(opt_kind),
        NULL, NULL, NULL, NULL  -- timed trials have no blocks
    FROM paired WHERE block IS NOT NULL GROUP BY run_id, point, algorithm, objective, block
), sums AS (
    SELECT
        run_id, point, algorithm, objective,
        sum(done)::BIGINT AS trials,
        sum(played - done)::BIGINT AS unfinished,
        pow(sum(done), 2) / nullif(sum(done * done), 0) AS independent,
        nullif(min(opt_kind), '') AS weakest_opt,  -- none sorts before bound, and that before exact
        sum(x) AS all_x, sum(y) AS all_y, sum(x * x) AS xx, sum(x * y) AS xy, sum(y * y) AS yy,
        sum(used) AS all_used, sum(room) AS all_room,
        sum(used * used) AS used_used, sum(used * room) AS used_room, sum(room * room) AS room_room,
        sum(x) / nullif(sum(done), 0) AS value,
        CASE WHEN weakest_opt IS NOT NULL THEN sum(y) / nullif(sum(done), 0) END AS opt_value,
        sum(total_supply) / sum(played) AS total_supply,
        sum(prepare_ms) / nullif(sum(done), 0) AS prepare_ms,
        sum(online_ms) / nullif(sum(done), 0) AS online_ms,
        sum(edges) / sum(played) AS edges,
        min(message) AS message,
        sum(matched) / nullif(sum(arrivals), 0) AS share_served,
        sum(mean_wait * matched) / nullif(sum(matched), 0) AS mean_wait,
        count(p95_wait) AS with_waits, max(p95_wait) AS longest_p95,
        avg(utilisation) AS utilisation,
        sum(mean_cost * matched) / nullif(sum(matched), 0) AS mean_cost
    FROM draws
    GROUP BY run_id, point, algorithm, objective
), margins AS (
    SELECT *,
        CASE WHEN weakest_opt IS NOT NULL THEN all_x / nullif(all_y, 0) END AS ratio,
        ratio_margin(independent, all_x, all_y, xx, xy, yy) AS margin,
        all_used / nullif(all_room, 0) AS fraction_matched,
        ratio_margin(independent, all_used, all_room, used_used, used_room, room_room)
            AS fraction_margin
    FROM sums
)
SELECT
    run_id, graph, family, params, algorithm, trials, ratio,
    CASE WHEN margin > ratio THEN 0 ELSE ratio - margin END AS ci_low,
    CASE WHEN margin > 1 - ratio THEN greatest(1, ratio) ELSE ratio + margin END AS ci_high,
    fraction_matched, prepare_ms, online_ms, arrival_model, unfinished, message,
    fraction_margin, edges, point, graph_id, conversion, n, c, d, tau, kappa, forecast_error,
    plan_error, value, opt_value, objective, total_supply,
    list_contains(foreseeing, algorithm) AS sees_future,
    share_served, mean_wait, wait_percentile(with_waits, longest_p95, pooled_wait) AS p95_wait,
    utilisation, mean_cost, weakest_opt AS opt_kind, timed, ceiling, ceiling_low, ceiling_high
FROM margins JOIN point_details USING (run_id, point) LEFT JOIN ceilings USING (run_id, point)
LEFT JOIN (FROM pooled_waits WHERE whole) USING (run_id, point, algorithm);

-- Counts and values are totals over the trials. A type uses nothing in a trial that it is not in.
CREATE OR REPLACE VIEW service_details AS
SELECT
    run_id, graph, params, algorithm, type, hour,
    sum(requests)::BIGINT AS requests, sum(served)::BIGINT AS served, sum(value) AS value,
    sum(served) / nullif(sum(requests), 0) AS share_served,
    sum(mean_wait * served) / nullif(sum(served), 0) AS mean_wait,
    wait_percentile(count(p95_wait), max(p95_wait), max(pooled_wait)) AS p95_wait,
    sum(utilisation) / CASE WHEN type IS NULL THEN count(utilisation) ELSE any_value(staffed) END
        AS utilisation,
    sum(mean_cost * served) / nullif(sum(served), 0) AS mean_cost,
    point
FROM (SELECT *, coalesce(type, '') AS its_type, coalesce(hour, -1) AS its_hour FROM breakdowns)
JOIN point_details USING (run_id, point) JOIN (
    SELECT run_id, point, algorithm, count(utilisation) AS staffed FROM outcomes GROUP BY ALL
) USING (run_id, point, algorithm)
LEFT JOIN (
    SELECT run_id, point, algorithm, coalesce(type, '') AS its_type,
        coalesce(hour, -1) AS its_hour, pooled_wait
    FROM pooled_waits WHERE NOT whole
) USING (run_id, point, algorithm, its_type, its_hour)
GROUP BY run_id, point, graph, params, algorithm, type, hour;

CREATE OR REPLACE VIEW service_by_type AS
SELECT * EXCLUDE (hour) FROM service_details WHERE type IS NOT NULL;

CREATE OR REPLACE VIEW service_by_hour AS
SELECT * EXCLUDE (type) FROM service_details WHERE hour IS NOT NULL;
