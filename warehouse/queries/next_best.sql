-- By how much is each approved package better than the next best plan, and what does that plan do instead?
-- The gain goes by the advice's criterion, over all its scenarios. The other figures are differences in one scenario.
-- $scenario = base
WITH instead AS (
    SELECT comparison,
        string_agg(concat_ws(' ', change, action, concat_ws('/', site, reactor), 'in', period), '; ' ORDER BY change, day, action, site, reactor) AS other_steps
    FROM latest.other_steps
    WHERE scenario = $scenario AND change <> 'same'
    GROUP BY comparison
)
SELECT c.package, gain, gain_low, gain_high, other_steps, capital AS more_capital, npv, npv_low, npv_high, irr
FROM latest.comparisons AS c
JOIN latest.package_cases AS p ON p.comparison = c.comparison AND p.scenario = $scenario
LEFT JOIN instead ON instead.comparison = c.comparison
ORDER BY c.package
