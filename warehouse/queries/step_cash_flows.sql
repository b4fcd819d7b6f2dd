-- Which cash flows does each single step change, by period and item?
-- $scenario = base
SELECT plan, site, reactor, action, day, period, item, sum(amount) AS amount, sum(present_value) AS present_value
FROM latest.business_case_flows
JOIN latest.calendar USING (period)
WHERE scenario = $scenario
GROUP BY ALL
ORDER BY plan, site, reactor NULLS FIRST, action, day, min(first_day), item
