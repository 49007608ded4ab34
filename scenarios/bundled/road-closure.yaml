# The paper's mission while the south road is shut for a time: the car plans round it, and back again.
map: tabletop-city.yaml
start: I1
labels:
  gather: [P1, P4, P5]
  upload: [P2, P3]
clauses:
  keep gathering at P1: GF P1
  keep gathering at P4: GF P4
  keep gathering at P5: GF P5
  upload after each gather: G(gather -> X(!gather U upload))
  gather between uploads: G(upload -> X(!upload U gather))
optimize: upload
disturbances:
  closures:
    - {road: south, at: 2 min, lasts: 18 min}
