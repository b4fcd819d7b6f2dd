-- What makes up a scenario's net profit?
-- $scenario = base
SELECT coalesce(item, 'net_profit') AS item,
    round(sum(amount), 6) + 0 AS amount,  -- working capital adds up to 0, but for rounding
    sum(present_value) AS present_value
FROM latest.cash_flows AS flows
WHERE scenario = $scenario
GROUP BY ROLLUP (flows.item)
HAVING count(*) > 0
ORDER BY grouping(flows.item), present_value DESC
