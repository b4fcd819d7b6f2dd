-- Which demand goes unserved, in how many scenarios, and how much revenue is lost in the worst?
WITH lost AS (
    SELECT scenario, demand_point, product, category, sum(unserved) AS tons, sum(lost_revenue) AS revenue
    FROM latest.unserved_demand
    GROUP BY ALL
)
SELECT demand_point, product, category, count(*) AS scenarios, max(tons) AS most_tons, max(revenue) AS most_revenue,
    first(scenario ORDER BY revenue DESC, tons DESC, scenario) AS worst_scenario
FROM lost
GROUP BY ALL
ORDER BY most_revenue DESC, demand_point, product, category
