-- Which decisions wait, and for what? Which are dropped, and why?
-- A decision has a row for each trigger. The crossing of a point lies from low to high.
SELECT a.site, a.reactor, a.action, advice, a.proven, capital, later, description AS trigger, low, high, accuracy,
    reason, beaten_by
FROM latest.advice AS a
LEFT JOIN latest.triggers AS t ON (t.site, t.action) = (a.site, a.action) AND t.reactor IS NOT DISTINCT FROM a.reactor
WHERE advice <> 'approve'
ORDER BY advice DESC, approval_day, a.site, a.reactor, a.action, axis, low
