-- What is each step of the recommended design worth at its date, and in how many scenarios is it proven to pay or lose?
SELECT site, reactor, action, period, day, count(*) AS scenarios,
    count(*) FILTER (proven AND verdict = 'take') AS pays,
    count(*) FILTER (proven AND verdict = 'tie') AS ties,
    count(*) FILTER (proven AND verdict = 'skip') AS loses,
    count(*) FILTER (reason = 'infeasible') AS infeasible_either_way,
    count(*) FILTER (NOT proven AND reason IS DISTINCT FROM 'infeasible') AS unproven,
    min(value_low) AS at_least, max(value_high) AS at_most, goes_with
FROM latest.step_values
WHERE plan = 'recommended' AND against = 'never'
GROUP BY ALL
ORDER BY day, site, reactor
