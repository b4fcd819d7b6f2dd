-- What is each approved package worth in each scenario: against nothing, never (the next best) and waiting?
-- Package 0 is all that is approved, against approving nothing now. Values do not add up.
WITH packages AS (
    SELECT package, string_agg(concat_ws(' ', action, concat_ws('/', site, reactor)), '; ' ORDER BY day, action, site, reactor) AS steps
    FROM latest.approved_steps
    GROUP BY package
)
SELECT package, coalesce(steps, 'all that is approved') AS steps, against, scenario, value, value_low, value_high,
    verdict, proven, reason
FROM latest.package_values
LEFT JOIN packages USING (package)
ORDER BY package, against, value NULLS FIRST, scenario
