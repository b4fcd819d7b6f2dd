-- Item by item, how does the advised plan compare with fixed dates and with doing nothing, in present values?
-- A column is blank where that plan has no cash flows in this scenario: it is infeasible, or time ran out.
-- $scenario = base
WITH flows AS (FROM latest.plan_cash_flows WHERE scenario = $scenario),
filled AS (
    SELECT plan, item, coalesce(sum(present_value), 0) AS present_value
    FROM (SELECT DISTINCT plan FROM flows) CROSS JOIN (SELECT DISTINCT item FROM flows)
    LEFT JOIN flows USING (plan, item)
    GROUP BY ALL
)
SELECT coalesce(item, 'net_profit') AS item,
    sum(present_value) FILTER (plan = 'adaptive') AS adaptive,
    sum(present_value) FILTER (plan = 'recommended') AS recommended,
    sum(present_value) FILTER (plan = 'current') AS current
FROM filled
GROUP BY ROLLUP (filled.item)
HAVING count(*) > 0
ORDER BY grouping(filled.item), adaptive DESC, item
