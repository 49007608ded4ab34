# A second city for the Khepera: three-way junctions at odd angles, a one-way road, and a courier's round.
map:
  units: cm
  speed: 0.05 m/s
  lane_width: 16
  intersections:
    Cross: [210, 150]
    Hill: [150, 320]
    Quay: [90, 40]
    Bridge: [390, 110]
  roads:
    high-street: {from: Cross, to: Hill}
    fish-lane: {from: Cross, to: Quay, one_way: true}
    market-road: {from: Cross, to: Bridge}
    west-wall: {from: Quay, to: Hill, via: [[10, 90], [30, 290]]}
    waterfront: {from: Quay, to: Bridge, via: [[150, -30], [360, 10]]}
    ridge-road: {from: Hill, to: Bridge, via: [[260, 370], [450, 220]]}
  lots:
    Depot: [250, -35]
    Chapel: [-5, 190]
    Market: [305, 155]
    School: [370, 315]
start: Depot
clauses:
  keep calling at the chapel: GF Chapel
  keep calling at the market: GF Market
  keep calling at the school: GF School
  back to the depot after the market: G(Market -> X(!School U Depot))
optimize: Depot
