# The paper's mission, avoiding the road that connects I4 to I2.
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
avoid: [I4-I2]
optimize: upload
