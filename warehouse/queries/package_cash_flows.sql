-- Which cash flows does each approved package change, by period and item?
-- They are against nothing (the stand-alone case), or with --set against=never against the next best.
-- $scenario = base
-- $against = nothing
SELECT package, period, item, sum(amount) AS amount, sum(present_value) AS present_value, against
FROM (
    SELECT 'nothing' AS against, * FROM latest.standalone_package_flows
    UNION ALL BY NAME
    SELECT 'never' AS against, * FROM latest.package_flows
)
LEFT JOIN latest.calendar USING (period)
WHERE scenario = $scenario AND against = $against
GROUP BY ALL
ORDER BY package, min(first_day), item
