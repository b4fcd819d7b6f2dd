-- In each scenario, what does the advice give up against hindsight, and what would fixing all dates today give up?
SELECT scenario, counted, a.status, a.regret_low, a.regret_high,
    fixed.status AS fixed_status, fixed.regret_low AS fixed_low, fixed.regret_high AS fixed_high
FROM latest.advice_outcomes AS a
LEFT JOIN (FROM latest.regret WHERE design = 'recommended') AS fixed USING (scenario)
ORDER BY counted DESC, a.regret_high DESC NULLS FIRST, scenario
