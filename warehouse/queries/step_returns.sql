-- What are the NPV, IRR and payback of each single step, with the plan's other steps in place?
-- Steps that lean on each other are each credited with the whole gain: what_to_approve has them as one.
-- $scenario = base
SELECT plan, site, reactor, action, period, npv, npv_low, npv_high, irr, irr_reason, payback_day, payback_reason,
    no_flows, displaces
FROM latest.business_cases
WHERE scenario = $scenario
ORDER BY plan, approval_day, site, reactor NULLS FIRST, action
