-- What are the NPV, IRR and payback of each single step, against nothing (stand-alone) and against never (the next best)?
-- Against nothing the capital is the whole, and against never the difference. A step that waits has the first only.
-- Steps that lean on each other are each credited with the whole gain: what_to_approve has them as one.
-- $scenario = base
SELECT against, site, reactor, action, period, npv, npv_low, npv_high, irr, irr_reason, payback_day, payback_reason,
    no_flows, displaces, capital
FROM (
    SELECT 'nothing' AS against, * FROM latest.standalone_cases
    UNION ALL BY NAME
    SELECT 'never' AS against, * FROM latest.business_cases WHERE plan = 'adaptive'
)
WHERE scenario = $scenario
ORDER BY against DESC, approval_day, site, reactor NULLS FIRST, action
