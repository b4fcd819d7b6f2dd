-- Which decisions have one verdict throughout, is that proven, and what is each worth at least and at most?
SELECT site, reactor, action, s.verdict, s.proven, voting, missing, first_period, last_period,
    min(value) AS least_value, max(value) AS most_value
FROM latest.stability AS s
LEFT JOIN (
    SELECT site AS at_site, reactor AS of_reactor, action AS to_do, value FROM latest.decision_values
) ON at_site = site AND of_reactor IS NOT DISTINCT FROM reactor AND to_do = action
WHERE s.verdict IN ('always', 'never')
GROUP BY ALL
ORDER BY s.proven DESC, s.verdict, least_value DESC, site, reactor, action
