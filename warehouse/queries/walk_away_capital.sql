-- What is the most that each approved opening or purchase may cost, and what is approved now in its place above that?
SELECT site, reactor, action, capital, walk_away_capital, walk_away_low, walk_away_high, proven, is_needed, no_plan_beyond,
    (
        SELECT string_agg(step, '; ' ORDER BY step)
        FROM (
            SELECT DISTINCT concat_ws(' ', o.action, concat_ws('/', o.site, o.reactor)) AS step
            FROM latest.other_steps AS o
            WHERE o.comparison = w.comparison AND o.change = 'added' AND o.now
        )
    ) AS approved_instead
FROM latest.walk_aways AS w
ORDER BY capital DESC, site, reactor
