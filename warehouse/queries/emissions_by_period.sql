-- In a scenario, how many tons does each location emit in each period, and what does it pay for them?
-- $scenario = base
SELECT period, location, production, freight, quantity, coalesce(-amount, 0) AS carbon_cost
FROM latest.emissions
LEFT JOIN (SELECT scenario, period, position FROM latest.input_periods) USING (scenario, period)
LEFT JOIN (FROM latest.cash_flows WHERE item = 'carbon') USING (scenario, period, location)
WHERE scenario = $scenario
ORDER BY position NULLS LAST, location
