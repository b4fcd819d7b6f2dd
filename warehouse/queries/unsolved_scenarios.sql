-- Which scenarios have no plan that is proven within the gap, and why?
SELECT scenario, status, gap, seconds, message
FROM latest.scenarios
WHERE status <> 'optimal'
ORDER BY position
