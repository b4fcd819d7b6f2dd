-- What is each step of the recommended design worth at its date, and in how many scenarios is it proven to pay or lose?
-- A step has one approval day. Where building times differ between scenarios, period and day are its earliest start-up.
SELECT site, reactor, action, arg_min(v.period, v.day) AS period, min(v.day) AS day, count(*) AS scenarios,
    count(*) FILTER (proven AND verdict = 'take') AS pays,
    count(*) FILTER (proven AND verdict = 'tie') AS ties,
    count(*) FILTER (proven AND verdict = 'skip') AS loses,
    count(*) FILTER (reason = 'infeasible') AS infeasible_either_way,
    count(*) FILTER (NOT proven AND reason IS DISTINCT FROM 'infeasible') AS unproven,
    min(value_low) AS at_least, max(value_high) AS at_most, goes_with, approval_day
FROM latest.step_values AS v
WHERE plan = 'recommended' AND against = 'never'
GROUP BY ALL
ORDER BY approval_day, site, reactor
