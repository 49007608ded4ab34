# A tabletop city with a delivery round. `roundsman plan` finds its route, and `roundsman run` drives it.

map:
  units: cm                           # of every bare length below: mm, cm, m, km, in or ft
  speed: 4.2 cm/s
  lane_width: 16                      # it also sizes intersections, bends and lots
  traffic: right
  intersections:                      # [x, y], with y up; one to four roads meet at each
    west: [0, 0]
    east: [220, 0]
  roads:                              # two-way, unless one_way; `via` gives the corners
    high-street: {from: west, to: east}
    north-road: {from: west, to: east, via: [[0, 110], [220, 110]]}
    south-road: {from: east, to: west, via: [[220, -110], [0, -110]], one_way: true}
  lots:                               # a point beside a road, or a distance along one
    depot: [110, -25]
    school: [110, 135]
    market: {road: south-road, at: 205, side: left}

start: depot

# A label names several places at once. Each place's own name works as one too.
labels:
  customer: [school, market]

# The mission: every clause must hold. The names are yours, and show in the window and in messages.
clauses:
  serve every customer: {patrol: each customer}
  reload after each: {alternate: [customer, depot]}
  # written in LTL: G(school -> F market)

# dwell: {depot: 10 s}                # time spent at a place, which counts in the cost

# The route makes the longest time between two visits to these places as short as it can be.
optimize: depot
