-- Which cash flows does each single step change, by period and item?
-- They are against nothing (the stand-alone case), or with --set against=never against the next best.
-- $scenario = base
-- $against = nothing
SELECT against, site, reactor, action, day, period, item, sum(amount) AS amount, sum(present_value) AS present_value
FROM (
    SELECT 'nothing' AS against, * FROM latest.standalone_case_flows
    UNION ALL BY NAME
    SELECT 'never' AS against, * FROM latest.business_case_flows WHERE plan = 'adaptive'
)
LEFT JOIN latest.calendar USING (period)
WHERE scenario = $scenario AND against = $against
GROUP BY ALL
ORDER BY site, reactor NULLS FIRST, action, day, min(first_day), item
