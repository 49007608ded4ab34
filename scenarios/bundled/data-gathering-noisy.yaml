# The paper's mission on a rough day: speed that varies, time lost parking, and stray obstacles.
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
  speed: [0.9, 1.1]
  parked: 0 to 3 s
  random_obstacles: {every: 4 min, lasts: 3 to 15 s}
