-- In a scenario, where would one more reactor day or ton of raw material gain most, with all integer choices fixed?
-- $scenario = base
SELECT kind, site, resource, period, max(value) AS value_of_one_more
FROM latest.bottlenecks
WHERE scenario = $scenario AND value > 0
GROUP BY ALL
ORDER BY kind, value_of_one_more DESC, min(day), site, resource
