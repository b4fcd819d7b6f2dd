# The same network under each objective of Kallrath's paper. Only net_profit chooses a design: the others plan
# today's reactors. Add `design: optimise` to let them all choose.
name: objectives
case: cases/butanediol
solver: {gap: 0.01%, time_limit: 60}
grid:
  objective:
    - margin
    - margin_min_demand
    - min_cost
    - sales
    - net_profit
    - profit_transport
    - production
    - demanded_production
    - turnover
