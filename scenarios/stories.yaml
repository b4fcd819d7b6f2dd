# yaml-language-server: $schema=grid.schema.json
# Which decisions hold in the futures that planners talk about? The base and twelve stories, all of them invented.
name: stories
case: cases/butanediol
solver: {gap: 0%, time_limit: 60}
analysis: {time_limit: 300}
scenarios:
  base: {weight: 3}
  Asia stalls:
    note: Growth in Asia ends in 2029, and new Chinese plants press on prices.
    changes:
      - {table: demand, column: quantity, where: {demand_point: Asia}, growth: -7%, from: 2029-30}
      - {table: demand, column: price, where: {demand_point: Asia, period: 2029-30..2035-36}, change: -8%}
  Batteries boom:
    note: Solvents for batteries pull GBL along.
    changes:
      - {table: demand, column: quantity, where: {product: GBL}, growth: +4%}
      - {table: demand, column: price, where: {product: GBL}, change: +10%}
  Long recession: {demand_growth: -1.5%, price: -6%}
  Gas stays dear:
    changes:
      - {table: raw_materials, column: price, where: {site: Antwerp}, change: +40%}
  Cheap gas returns:
    changes:
      - {table: raw_materials, column: price, where: {site: Antwerp, period: 2029-30..2035-36}, set: 330}
  Methanol glut: {index.methanol: -30%}
  Carbon doubles: {carbon_price: +100%}
  Trade war:
    duty: +200%
    changes:
      - {table: lanes, column: duty, where: {origin: Kuantan}, add: 10%}
  Red Sea closed:
    changes:
      - {table: lanes, column: cost, where: {origin: Antwerp, destination: Asia, period: 2027-28..2031-32}, add: 120}
      - {table: lanes, column: days, where: {origin: Antwerp, destination: Asia, period: 2027-28..2031-32}, add: 12}
  Dollar falls: {exchange_rate.USD: -20%}
  Projects run late: {build_delay: 360, opening_cost: +20%}
  Fire at Antwerp: {overlay: overlays/fire.xlsx, weight: 0.25}
