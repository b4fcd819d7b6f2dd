-- Which decisions pay at some time in only some of the scenarios, and where do they flip?
SELECT site, reactor, action, proven, taken, voting, base_value, recommended,
    (
        SELECT string_agg(description, '; ' ORDER BY axis, low)
        FROM latest.switching_points AS p
        WHERE p.site = s.site AND p.reactor IS NOT DISTINCT FROM s.reactor AND p.action = s.action
    ) AS pays
FROM latest.stability AS s
WHERE verdict = 'depends'
ORDER BY share DESC, site, reactor, action
