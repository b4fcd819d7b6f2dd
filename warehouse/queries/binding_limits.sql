-- Which limits bind, in how many scenarios, and what is one unit more room worth at most?
-- The value holds with all integer choices fixed, except for a limit on events alone. A horizon limit has no period.
WITH worth AS (
    SELECT scenario, resource AS priced, period AS priced_in, max(value) AS value
    FROM latest.bottlenecks
    WHERE kind = 'limit'
    GROUP BY ALL
)
SELECT "limit", used.period, count(*) FILTER (binds) AS binds_in, count(*) AS scenarios,
    max(value) AS most_value, first(used.scenario ORDER BY binds DESC, value DESC, used.scenario) AS tightest_scenario
FROM latest.limit_use AS used
LEFT JOIN worth
    ON worth.scenario = used.scenario AND priced = "limit" AND coalesce(priced_in, '') = coalesce(used.period, '')
LEFT JOIN latest.input_periods AS periods ON periods.scenario = used.scenario AND periods.period = used.period
GROUP BY ALL
HAVING bool_or(binds)
ORDER BY "limit", min(position)
