-- With what is approved now in place, which steps does each scenario take later, and for what gain?
-- The gain is that of the decision at its best date there. A step that does not count gains nothing that matters.
SELECT e.site, e.reactor, e.action, e.scenario, period, approval_day, value_low, value_high, counts, horizon_effect
FROM latest.adaptive_events AS e
LEFT JOIN latest.later_values AS v
    ON (v.scenario, v.site, v.action) = (e.scenario, e.site, e.action) AND v.reactor IS NOT DISTINCT FROM e.reactor
WHERE NOT approved
ORDER BY e.site, e.reactor NULLS FIRST, e.action, approval_day, e.scenario
