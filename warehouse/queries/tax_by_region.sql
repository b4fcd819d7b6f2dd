-- In a scenario, what does each tax region earn and pay over the horizon, and what loss is left unused at the end?
-- Nothing is discounted. The region is empty for the locations that name none.
-- $scenario = base
SELECT tax_region, t.rate, sum(operating) AS operating, sum(transfers) AS transfers, sum(depreciation) AS depreciation,
    sum(final_assets) AS final_assets, sum(taxable_profit) AS taxable_profit, sum(tax) AS tax,
    last(loss_carried ORDER BY position NULLS LAST) AS loss_left
FROM latest.taxable_profit AS t
LEFT JOIN latest.input_periods USING (scenario, period)
WHERE scenario = $scenario
GROUP BY ALL
ORDER BY tax DESC, tax_region
