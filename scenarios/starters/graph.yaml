# A night watch in a small building. `roundsman plan` finds its route, and `roundsman run` drives it.

# The map: places, and the seconds between them. It can also be a file: `map: town.osm.pbf`, `map: warehouse.map`.
map:
  nodes:                              # x and y are only for the picture; leave them all out to have it laid out
    dock: {x: 0, y: 0}
    hall: {x: 2, y: 0}
    lab: {x: 2, y: 2}
    office: {x: 4, y: 2}
    store: {x: 4, y: 0}
    stairs: {x: 0, y: 2}
  edges:                              # one-way, unless two_way
    - {from: dock, to: hall, weight: 10, two_way: true}
    - {from: hall, to: lab, weight: 15, two_way: true}
    - {from: hall, to: store, weight: 20, two_way: true}
    - {from: lab, to: office, weight: 15, two_way: true}
    - {from: office, to: store, weight: 10}
    - {from: lab, to: stairs, weight: 5, two_way: true}
    - {from: stairs, to: dock, weight: 5, two_way: true}

start: dock

# A label names several places at once. Each place's own name works as one too.
labels:
  room: [lab, office, store]

# The mission: every clause must hold. The names are yours, and show in the window and in messages.
clauses:
  check every room: {patrol: each room}
  keep off the stairs: {avoid: stairs}
  # rooms in order: {patrol_in_order: [store, lab, office]}
  # lab first: {avoid: store, until: lab}
  # report after the office: {after: office, avoid: lab, until: dock}
  # written in LTL: G(lab -> F office)

# The route makes the longest time between two visits to these places as short as it can be.
optimize: dock
