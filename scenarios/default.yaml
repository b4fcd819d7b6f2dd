# Which decisions hold if demand, the cost of capital or the aim of the business turn out otherwise? 27 scenarios.
name: default
case: cases/butanediol
solver: {gap: 0%, time_limit: 60}
analysis: {time_limit: 195}
grid:
  demand: [-20%, 0%, +20%]
  discount_rate: [5%, 8%, 12%]
  objective:
    - net_profit             # sell only what pays
    - net_profit_min_demand  # but keep the contracts
    - min_net_cost           # serve all demand, at the least cost
