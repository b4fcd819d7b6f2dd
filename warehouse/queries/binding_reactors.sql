-- Which reactor binds first when one axis moves and the others stay at base, and what is one more day of it worth?
-- $axis = demand
-- $value = +20%
WITH base AS (
    SELECT axis, value FROM latest.scenario_axes JOIN latest.scenarios USING (scenario) WHERE is_base
),
matching AS (
    SELECT scenario
    FROM latest.scenario_axes AS a
    JOIN base USING (axis)
    GROUP BY scenario
    HAVING bool_or(axis = $axis) AND bool_and(a.value = CASE WHEN axis = $axis THEN $value ELSE base.value END)
),
others AS (
    SELECT coalesce(string_agg(DISTINCT axis || '=' || value, ', ' ORDER BY axis || '=' || value), 'none') AS listed
    FROM latest.scenario_axes
    ANTI JOIN base USING (axis, value)
),
chosen AS (
    SELECT coalesce(min(scenario), error(format(
        'No scenario has {} at {} and all else at base. Use --set axis=... --set value=...; the sweep has: {}',
        $axis, $value, (SELECT left(listed, 300) FROM others)
    ))) AS scenario
    FROM matching
),
worth AS (
    SELECT scenario, site, resource AS reactor, max(value) AS value_of_a_day
    FROM latest.bottlenecks
    WHERE kind = 'reactor'
    GROUP BY ALL
)
SELECT scenario, site, reactor,
    arg_min(period, day) FILTER (utilisation >= 0.999) AS first_full_period,
    count(*) FILTER (utilisation >= 0.999) AS full_periods,
    max(utilisation) AS peak_utilisation,
    value_of_a_day
FROM chosen
JOIN latest.utilisation USING (scenario)
LEFT JOIN worth USING (scenario, site, reactor)
WHERE available_days > 0
GROUP BY ALL
ORDER BY min(day) FILTER (utilisation >= 0.999) NULLS LAST, value_of_a_day DESC, peak_utilisation DESC, site, reactor
