-- What does each of the grid's options lose against the advice, through which item most, and is a limit behind that?
-- The loss goes by the advice's criterion. An option with a forecast of its own is compared with the advice under that.
WITH worst AS (
    SELECT option, arg_min(scenario, difference) AS worst_scenario, min(difference) AS worst_difference
    FROM latest.options
    WHERE counted
    GROUP BY option
), items AS (
    SELECT option, scenario AS worst_scenario, arg_min(item, difference) AS through_item
    FROM latest.option_items
    GROUP BY ALL
), limits AS (
    SELECT option, string_agg(name, '; ' ORDER BY name) AS limits_behind FROM latest.option_limits GROUP BY option
)
SELECT option, status, capital, gain AS loss, gain_low AS loss_low, gain_high AS loss_high,
    worst_scenario, worst_difference, through_item, limits_behind, message
FROM latest.option_totals
LEFT JOIN latest.comparisons ON against = 'option' AND name = option
LEFT JOIN worst USING (option)
LEFT JOIN items USING (option, worst_scenario)
LEFT JOIN limits USING (option)
ORDER BY loss, option
