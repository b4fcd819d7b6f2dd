-- How busy is each reactor while it runs, in its quietest and its busiest scenario?
WITH load AS (
    SELECT scenario, site, reactor, sum(used_days) / sum(available_days) AS utilisation
    FROM latest.utilisation
    WHERE available_days > 0
    GROUP BY ALL
)
SELECT site, reactor, count(*) AS scenarios_running, min(utilisation) AS lowest, max(utilisation) AS highest,
    first(scenario ORDER BY utilisation, scenario) AS quietest_scenario
FROM load
GROUP BY ALL
ORDER BY highest, site, reactor
