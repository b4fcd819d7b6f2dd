-- Which design has the least worst regret, and what does it do?
SELECT objective, design, worst_regret, worst_scenario, mean_regret, infeasible, unvalued,
    coalesce((
        SELECT string_agg(
            concat_ws(' ', action, concat_ws('/', site, reactor), 'in', period)
                || CASE WHEN approval_day < day THEN format(' (approved on day {:g})', approval_day) ELSE '' END,
            '; ' ORDER BY day, site, reactor
        )
        FROM latest.designs AS d
        WHERE d.design = r.design
    ), 'no change') AS events
FROM latest.regret_summary AS r
ORDER BY objective <> (SELECT objective FROM latest.scenarios WHERE is_base), objective,
    worst_regret NULLS LAST, mean_regret, design
