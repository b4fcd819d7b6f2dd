-- With what is approved now in place, which steps does each scenario take later, and for what gain?
-- The gain is its stand-alone NPV at its date there. A step counts if it pays in a scenario that approves it with this one.
SELECT e.site, e.reactor, e.action, e.scenario, period, approval_day, value_low, value_high, counts, horizon_effect
FROM latest.adaptive_events AS e
LEFT JOIN latest.later_values AS v
    ON (v.scenario, v.site, v.action) = (e.scenario, e.site, e.action) AND v.reactor IS NOT DISTINCT FROM e.reactor
WHERE NOT approved
ORDER BY e.site, e.reactor NULLS FIRST, e.action, approval_day, e.scenario
