-- In a scenario, where would one more reactor day, ton of raw material or unit of a limit gain most?
-- Integer choices stay fixed, except for a limit on events alone. A limit has no site, and one over the horizon no period.
-- $scenario = base
SELECT kind, site, resource, period, max(value) AS value_of_one_more
FROM latest.bottlenecks
WHERE scenario = $scenario AND value > 0
GROUP BY ALL
ORDER BY kind, value_of_one_more DESC, min(day), site, resource
