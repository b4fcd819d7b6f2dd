-- What is to be approved now, for how much capital, and with what stand-alone NPV, IRR and payback?
-- Steps that lean on each other share a row. The exact NPV lies from npv_low to npv_high.
-- The capital is the whole: capital_later is that of the later steps that cannot stand without these.
-- $scenario = base
WITH packages AS (
    SELECT package, sum(capital) AS approved, min(approval_day) AS approval_day,
        string_agg(concat_ws(' ', action, concat_ws('/', site, reactor), 'in', period), '; ' ORDER BY day, action, site, reactor) AS steps
    FROM latest.approved_steps
    GROUP BY package
)
SELECT package, steps, approval_day, coalesce(capital, approved) AS capital, npv, npv_low, npv_high, irr, irr_reason,
    payback_day, payback_reason, no_flows, capital_later
FROM packages
JOIN latest.scenarios AS s ON s.scenario = $scenario
LEFT JOIN latest.standalone_package_cases USING (package, scenario)
ORDER BY 4 DESC, package
