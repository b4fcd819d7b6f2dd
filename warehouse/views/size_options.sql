-- A row is a size of a project in the base case, with what the sweep says of opening it.
WITH options AS (
    SELECT sweep_id, site, reactor AS project, size, reactor || ' (' || size || ')' AS reactor, 'open' AS action,
        scale, opening_cost
    FROM main.input_sizes JOIN main.scenarios USING (sweep_id, scenario)
    WHERE is_base
)
SELECT sweep_id, site, project, size, reactor, scale, opening_cost, advice, reason, later, taken, voting, base_value
FROM options
LEFT JOIN main.advice USING (sweep_id, site, reactor, action)
LEFT JOIN main.stability USING (sweep_id, site, reactor, action)
ORDER BY sweep_id, site, project, scale
