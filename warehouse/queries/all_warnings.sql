-- Which warnings does the sweep have: on its input, on axes without effect, and on its plans?
SELECT 'input' AS about, concat_ws(', ', file, 'row ' || input_row, 'column ' || input_column) AS place,
    concat_ws(' ', message, nullif(remedy, '')) AS warning
FROM latest.grid_warnings
UNION ALL
SELECT 'axis', coalesce(story, axis), 'It has no effect on the model.' FROM latest.axis_effects WHERE NOT has_effect
UNION ALL
SELECT 'plan', scenario, message FROM latest.warnings
UNION ALL
SELECT 'solve', scenario, message FROM latest.scenarios WHERE message IS NOT NULL AND objective_value IS NOT NULL
