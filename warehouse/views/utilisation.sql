-- A row is a reactor in a period of a scenario.
WITH reactors AS (
    SELECT sweep_id, scenario, site, reactor, period,
        min(day) AS day, sum(available_days) AS available_days, sum(used_days) AS used_days
    FROM main.reactor_states
    GROUP BY sweep_id, scenario, site, reactor, period
),
made AS (
    SELECT sweep_id, scenario, site, reactor, period, sum(quantity) AS quantity
    FROM main.production JOIN main.input_products USING (sweep_id, scenario, product)
    WHERE unit = 't'
    GROUP BY sweep_id, scenario, site, reactor, period
)
SELECT reactors.*, used_days / nullif(available_days, 0) AS utilisation, coalesce(quantity, 0) AS quantity
FROM reactors
LEFT JOIN made USING (sweep_id, scenario, site, reactor, period)
