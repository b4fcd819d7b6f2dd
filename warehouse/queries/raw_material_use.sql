-- How much of each raw material does a scenario take, against what is available?
-- The price is as the case gives it: in the site's currency, and before any index and inflation.
-- $scenario = base
WITH taken AS (
    SELECT scenario, site, product, period, sum(quantity) AS tons FROM latest.raw_materials GROUP BY ALL
)
SELECT site, product, period, rule, price, available, coalesce(tons, 0) AS taken,
    coalesce(tons, 0) / nullif(available, 0) AS share
FROM latest.input_raw_materials AS offer
LEFT JOIN taken USING (scenario, site, product, period)
WHERE scenario = $scenario
    AND scenario IN (SELECT scenario FROM latest.scenarios WHERE status IN ('optimal', 'feasible'))
ORDER BY offer.position
