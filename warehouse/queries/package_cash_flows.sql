-- Which cash flows does each approved package change, by period and item?
-- $scenario = base
SELECT package, period, item, sum(amount) AS amount, sum(present_value) AS present_value
FROM latest.package_flows
JOIN latest.calendar USING (period)
WHERE scenario = $scenario
GROUP BY ALL
ORDER BY package, min(first_day), item
