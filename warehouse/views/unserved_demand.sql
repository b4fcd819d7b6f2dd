-- A row is a demand in a period that is short by more than the solver's tolerance.
SELECT sweep_id, scenario, demand_point, product, category, period, demand,
    quantity AS sold,
    demand - quantity AS unserved,
    (demand - quantity) / demand AS share,
    (demand - quantity) * price AS lost_revenue
FROM main.sales
WHERE demand - quantity > 1e-6 * greatest(demand, 1)
