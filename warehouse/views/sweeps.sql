-- A row is a run. One that has ended speaks for itself. Of any other there is only the row that it wrote at its start,
-- in a file that it touches every few seconds: after two minutes of silence it is taken for dead.
WITH ended AS (SELECT * FROM $ended),
silent AS (
    SELECT regexp_extract(filename, '([^/\\]+)\.parquet$$', 1) AS sweep_id
    FROM $heartbeats
    WHERE epoch_ms(last_modified) < epoch_ms(now()) - 120000
)
SELECT * FROM ended
UNION ALL
SELECT * REPLACE (
    CASE WHEN state = 'running' AND sweep_id IN (SELECT sweep_id FROM silent) THEN 'interrupted' ELSE state END AS state
)
FROM $started
WHERE sweep_id NOT IN (SELECT sweep_id FROM ended)
ORDER BY started_at
