-- How far may each assumption move before the stand-alone NPV of what is approved now reaches 0?
-- The crossing lies from low to high. Without one, searched_low and searched_high give the range that was tried.
WITH packages AS (
    SELECT package, count(*) AS size,
        string_agg(concat_ws(' ', action, concat_ws('/', site, reactor)), '; ' ORDER BY day, action, site, reactor) AS steps
    FROM latest.approved_steps
    GROUP BY package
),
crossings AS (
    SELECT s.package, b.*
    FROM latest.break_evens AS b
    JOIN latest.approved_steps AS s
        ON (s.site, s.action, s.approval_day) = (b.site, b.action, b.approval_day) AND s.reactor IS NOT DISTINCT FROM b.reactor
    JOIN packages ON packages.package = s.package
    WHERE plan = 'adaptive' AND size = 1
    UNION ALL BY NAME
    FROM latest.package_break_evens
)
SELECT package, steps, axis, description AS pays_with, low, high, proven, pays_at_base, searched_low, searched_high,
    point, no_plan_beyond
FROM crossings
JOIN packages USING (package)
ORDER BY package, low IS NULL, axis, low
