-- Which decisions wait, and for what? Which are dropped, and why?
-- A decision has a row for each trigger, with the period in which it has to be approved. A crossing lies from low to high.
-- With `unless`, it is approved then unless the trigger's scenario comes, or the axis leaves the range that it names.
SELECT a.site, a.reactor, a.action, advice, a.proven, capital, a.later, description AS trigger, low, high, accuracy,
    reason, beaten_by, t.period AS approve_in, t.unless, exceptions,
    EXISTS (
        FROM latest.advice_rivals AS r
        WHERE equally_good AND (r.site, r.action) = (a.site, a.action) AND r.reactor IS NOT DISTINCT FROM a.reactor
    ) AS equally_good
FROM latest.advice AS a
LEFT JOIN latest.triggers AS t ON (t.site, t.action) = (a.site, a.action) AND t.reactor IS NOT DISTINCT FROM a.reactor
WHERE advice <> 'approve'
ORDER BY advice DESC, a.approval_day, a.site, a.reactor, a.action, t.approval_day, axis, low
