-- How far does each axis alone move the objective and the net profit from the base?
WITH base AS (SELECT * FROM latest.scenarios WHERE is_base),
moved AS (
    SELECT a.scenario, min(a.axis) AS axis, min(a.value) AS value, min(a.number) AS number
    FROM latest.scenario_axes AS a
    JOIN latest.scenario_axes AS b ON b.axis = a.axis AND b.scenario = (SELECT scenario FROM base)
    WHERE a.value <> b.value
    GROUP BY a.scenario
    HAVING count(*) = 1
)
SELECT axis, value, s.status, s.objective_value,
    CASE WHEN s.objective = base.objective THEN s.objective_value - base.objective_value END AS objective_change,
    s.net_profit - base.net_profit AS net_profit_change
FROM moved
JOIN latest.scenarios AS s USING (scenario)
CROSS JOIN base
ORDER BY axis, number, value
