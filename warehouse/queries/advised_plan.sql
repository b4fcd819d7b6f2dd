-- What does the advised plan make, buy, ship, sell, emit and pay in tax, period by period?
-- $scenario = base
WITH tons(what, scenario, period, product, amount) AS (
    SELECT 'tons made', scenario, period, product, quantity FROM latest.adaptive_production
    UNION ALL SELECT 'tons piped', scenario, period, product, quantity FROM latest.adaptive_pipe_flows
    UNION ALL SELECT 'tons of raw material', scenario, period, product, quantity FROM latest.adaptive_raw_materials
    UNION ALL SELECT 'tons bought in', scenario, period, product, quantity FROM latest.adaptive_purchases
    UNION ALL SELECT 'tons shipped', scenario, period, product, quantity FROM latest.adaptive_shipments
    UNION ALL SELECT 'tons disposed of', scenario, period, product, disposed FROM latest.adaptive_stock
    UNION ALL SELECT 'tons sold', scenario, period, product, quantity FROM latest.adaptive_sales
),
figures(what, scenario, period, amount) AS (
    SELECT what, scenario, period, amount FROM tons JOIN latest.input_products USING (scenario, product) WHERE unit = 't'
    UNION ALL SELECT 'reactor days used', scenario, period, used_days FROM latest.adaptive_reactor_states
    UNION ALL SELECT 'changeovers', scenario, period, quantity FROM latest.adaptive_changeovers
    UNION ALL SELECT 'reactors retired', scenario, period, 1 FROM latest.adaptive_retirements
    UNION ALL SELECT 'contracts signed', scenario, period, signed::INTEGER FROM latest.adaptive_contracts
    UNION ALL SELECT 'tons emitted', scenario, period, quantity FROM latest.adaptive_emissions
    UNION ALL SELECT 'depreciation', scenario, period, depreciation FROM latest.adaptive_write_offs
    UNION ALL SELECT 'tax', scenario, period, tax FROM latest.adaptive_taxable_profit
    UNION ALL SELECT 'limits that bind', scenario, period, binds::INTEGER FROM latest.adaptive_limit_use
)
SELECT what, period, sum(amount) AS amount
FROM figures
LEFT JOIN latest.calendar USING (period)
WHERE scenario = $scenario
GROUP BY ALL
HAVING sum(amount) <> 0
ORDER BY what, min(first_day)
