-- Which reactor binds first when one axis moves and the others stay at base, and what is one more day of it worth?
-- A reactor that ramps up never reaches a utilisation of 1. It counts as full where more days would pay in every slice.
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
),
scarce AS (
    SELECT s.scenario, s.site, s.reactor, s.period, bool_and(b.value IS NOT NULL) AS in_every_slice
    FROM latest.reactor_states AS s
    JOIN chosen USING (scenario)
    LEFT JOIN latest.bottlenecks AS b
        ON b.kind = 'reactor' AND (b.scenario, b.site, b.resource, b.slice) = (s.scenario, s.site, s.reactor, s.slice)
    WHERE s.available_days > 0
    GROUP BY ALL
),
periods AS (
    SELECT *, utilisation >= 0.999 OR in_every_slice AS is_full
    FROM latest.utilisation
    JOIN scarce USING (scenario, site, reactor, period)
)
SELECT scenario, site, reactor,
    arg_min(period, day) FILTER (is_full) AS first_full_period,
    count(*) FILTER (is_full) AS full_periods,
    max(utilisation) AS peak_utilisation,
    value_of_a_day
FROM periods
LEFT JOIN worth USING (scenario, site, reactor)
GROUP BY ALL
ORDER BY min(day) FILTER (is_full) NULLS LAST, value_of_a_day DESC, peak_utilisation DESC, site, reactor
