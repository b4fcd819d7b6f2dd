-- How was the advice found, is it proven best, and what is being able to wait worth?
SELECT criterion, worst_share, scenarios, missing, serves_all, method, proven, regret_low, regret_high, bound,
    waiting_value_low, waiting_value_high
FROM latest.commitment
