-- Why has the advice's value changed since the previous sweep, cause by cause?
SELECT position, part, inputs, value - amount AS value_before, amount, value AS value_after, estimate, reason
FROM latest.bridge
ORDER BY position
