-- Which budgets and limits decide the advice, what would lifting them gain, and where would the better plan miss them?
SELECT d.name, gain, gain_low, gain_high, m.scenario, m.period, m.allowed, m.excess
FROM latest.deciding_limits AS d
JOIN latest.limit_misses AS m USING (comparison)
ORDER BY gain DESC, d.name, abs(m.excess) DESC, m.scenario, m.period
