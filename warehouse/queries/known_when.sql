-- From which period on can each scenario be told from the base? It is blank for one that never can in time.
SELECT t.scenario, arg_min(t.period, first_day) FILTER (t.node <> base.node) AS known_from
FROM latest.scenario_tree AS t
JOIN latest.scenario_tree AS base ON base.period = t.period AND base.scenario = 'base'
JOIN latest.calendar AS c ON c.period = t.period
WHERE t.scenario <> 'base'
GROUP BY t.scenario
ORDER BY min(first_day) FILTER (t.node <> base.node), t.scenario
