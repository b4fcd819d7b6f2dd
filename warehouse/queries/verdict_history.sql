-- How did each verdict move over the last days? A row is a run of sweeps with one verdict, in the latest sweep's grid.
-- The times are those of the sweeps. A verdict and a value are for a decision taken at some time.
-- $days = 30
WITH history AS (
    SELECT site, reactor, action, verdict, base_value, finished_at,
        verdict IS DISTINCT FROM lag(verdict) OVER (PARTITION BY site, reactor, action ORDER BY finished_at) AS moved
    FROM stability
    JOIN sweeps USING (sweep_id)
    WHERE state IN ('finished', 'deadline')
        AND name = (SELECT name FROM latest.sweeps)
        AND epoch(finished_at) >= epoch(now()) - 86400 * $days::DOUBLE
),
runs AS (
    SELECT *, sum(moved::INTEGER) OVER (PARTITION BY site, reactor, action ORDER BY finished_at) AS run FROM history
)
SELECT site, reactor, action, verdict, min(finished_at) AS since, max(finished_at) AS until, count(*) AS sweeps,
    arg_max(base_value, finished_at) AS last_base_value
FROM runs
GROUP BY site, reactor, action, verdict, run
ORDER BY site, reactor, action, since
