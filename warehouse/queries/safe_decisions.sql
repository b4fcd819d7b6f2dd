-- Which decisions pay at some time in every scenario, or in none, and what is each worth at least and at most?
-- Each scenario takes its own best date, from first_period to last_period. For one date, see recommended_steps.
SELECT site, reactor, action, s.verdict, s.proven, voting, missing, first_period, last_period,
    min(value_low) AS least_value, max(value_high) AS most_value, first_approval_day
FROM latest.stability AS s
LEFT JOIN (
    SELECT site AS at_site, reactor AS of_reactor, action AS to_do, value_low, value_high FROM latest.decision_values
) ON at_site = site AND of_reactor IS NOT DISTINCT FROM reactor AND to_do = action
WHERE s.verdict IN ('always', 'never')
GROUP BY ALL
ORDER BY s.proven DESC, s.verdict, least_value DESC, site, reactor, action
