-- A row is a location in a period, for a scenario's own plan and for the advised one.
WITH flows AS (
    SELECT sweep_id, 'own' AS plan, scenario, period, location, item, amount FROM main.cash_flows
    UNION ALL
    SELECT sweep_id, plan, scenario, period, location, item, amount FROM main.plan_cash_flows WHERE plan = 'adaptive'
),
sold AS (
    SELECT sweep_id, 'own' AS plan, scenario, period, demand_point, product, quantity FROM main.sales
    UNION ALL
    SELECT sweep_id, 'adaptive', scenario, period, demand_point, product, quantity FROM main.adaptive_sales
),
lines AS (
    SELECT sweep_id, plan, scenario, period, location, amount,
        CASE
            WHEN item IN ('revenue', 'tax', 'working_capital', 'residual_value') THEN item
            WHEN item IN ('opening', 'site_purchase') THEN 'capital'
            WHEN item IN ('fixed', 'site_annual', 'continuation', 'closing') THEN 'fixed'
            ELSE 'variable'
        END AS line
    FROM flows
    UNION ALL
    SELECT sweep_id, 'own', scenario, period, site, depreciation, 'depreciation' FROM main.write_offs
    UNION ALL
    SELECT sweep_id, 'adaptive', scenario, period, site, depreciation, 'depreciation' FROM main.adaptive_write_offs
    UNION ALL
    SELECT sweep_id, plan, scenario, period, demand_point, quantity, 'tons'
    FROM sold JOIN main.input_products USING (sweep_id, scenario, product)
    WHERE unit = 't' AND quantity > 0
),
totals AS (
    SELECT sweep_id, plan, scenario, period, location,
        sum(CASE WHEN line = 'revenue' THEN amount ELSE 0 END) AS revenue,
        sum(CASE WHEN line = 'variable' THEN -amount ELSE 0 END) AS variable_cost,
        sum(CASE WHEN line = 'fixed' THEN -amount ELSE 0 END) AS fixed_cost,
        sum(CASE WHEN line = 'depreciation' THEN amount ELSE 0 END) AS depreciation,
        sum(CASE WHEN line = 'tax' THEN -amount ELSE 0 END) AS tax,
        sum(CASE WHEN line = 'capital' THEN -amount ELSE 0 END) AS capital,
        sum(CASE WHEN line = 'working_capital' THEN -amount ELSE 0 END) AS working_capital,
        sum(CASE WHEN line = 'residual_value' THEN amount ELSE 0 END) AS residual_value,
        sum(CASE WHEN line = 'tons' THEN amount ELSE 0 END) AS tons_sold
    FROM lines
    GROUP BY sweep_id, plan, scenario, period, location
)
SELECT sweep_id, plan, scenario, period, location, revenue, variable_cost, fixed_cost,
    revenue - variable_cost - fixed_cost AS ebitda,
    -- Earlier versions of the model stored no write-offs.
    CASE WHEN (plan = 'own' OR has_tables) AND model_version >= 4 THEN depreciation END AS depreciation,
    tax, capital, working_capital, residual_value,
    revenue - variable_cost - fixed_cost - tax - capital - working_capital + residual_value AS free_cash_flow,
    CASE WHEN plan = 'own' OR has_tables THEN tons_sold END AS tons_sold
FROM totals
JOIN (SELECT sweep_id, model_version FROM main.sweeps) AS versions USING (sweep_id)
LEFT JOIN (SELECT sweep_id, scenario, has_tables FROM main.advice_outcomes) AS outcomes USING (sweep_id, scenario)
